"""The search for the pool with the lowest guarantee."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import count
from typing import Literal

from kexcheck.mechanism import InputError, LimitError, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.analyses.design.pool import PoolGuarantee
from kexcheck.verify.engines.design import families
from kexcheck.verify.engines.design.families import Batch
from kexcheck.verify.engines.design.guarantee import Guarantee, guarantee_of, parts_of, trivial_guarantee
from kexcheck.verify.engines.design.reports import MAX_REPORTS
from kexcheck.verify.engines.design.screen import can_screen, unproved
from kexcheck.verify.spec.scope import Scope, assumed, covered, left_out

Family = Literal["all", "trees", "paths", "sampled"]

MAX_CAP, SAMPLES, MAX_SAMPLES = 4, 2000, 1_000_000
# Every pool of a size is searched while there are about this many, and trees up to these sizes.
MAX_CLASSES = 2_000_000
LARGEST_TREES = {2: 11, 3: 9}
ATTEMPTS = 8
# The reports of all pools that are solved as linear programs.
MAX_SOLVED_REPORTS = 60_000


@dataclass
class Tally:
    """Of `pools` connected pools, `solved` needed a linear program, and `open` ones were not decided.

    All others have at least `share`, which is the lowest guarantee that was known by the end of this tally.
    """

    vertices: int
    family: Family
    pools: int = 0
    solved: int = 0
    open: int = 0
    finished: bool = False
    share: Fraction = Fraction(1)

    @property
    def complete(self) -> bool:
        return self.finished and not self.open


class WorstPool:
    """Pools without altruists, the smallest first. `worst` is the first found with the lowest guarantee."""

    def __init__(
        self,
        max_vertices: int,
        centers: int = 2,
        cap: int | None = 3,
        samples: int = SAMPLES,
        seed: int = 0,
        deadline: Deadline = Deadline(),
    ) -> None:
        if centers not in LARGEST_TREES:
            raise InputError(f"--centers: the search is for 2 or 3 centers, not {centers}")
        if cap is None or not 2 <= cap <= MAX_CAP:
            raise InputError(f"--cycle-cap: the search is for caps from 2 to {MAX_CAP}")
        most = next(n for n in count(2) if not all(map(can_screen, families.splits(n + 1, centers))))
        if not 2 <= max_vertices <= most:
            raise InputError(f"--max-vertices: for {centers} centers it must lie between 2 and {most}")
        if not 0 <= samples <= MAX_SAMPLES:
            raise InputError(f"--samples: it must lie between 0 and {MAX_SAMPLES:,}")
        self.max_vertices, self.centers, self.cap = max_vertices, centers, cap
        self.samples, self.seed, self.deadline = samples, seed, deadline
        self.worst: Guarantee = guarantee_of(parts_of(families.every_pool((1, 1), cap).essential().pool(0)))
        self.tallies: list[Tally] = []
        self.stopped: str | None = None
        self._solved_reports = 0

    @property
    def searched_in_full(self) -> int:
        """Every pool of up to this many vertices has at least the worst guarantee."""
        partial = (t.vertices for t in self.tallies if t.family != "all" or not t.complete)
        return min(partial, default=self.max_vertices + 1) - 1

    @property
    def answer(self) -> PoolGuarantee:
        scope = Scope.of(
            covered("every-pool", vertices=self.searched_in_full, centers=self.centers, cycle_cap=self.cap),
            *(covered("pool-family", **asdict(tally)) for tally in self.tallies),
            any(tally.family == "sampled" for tally in self.tallies)
            and covered("pools-drawn", seed=self.seed),
            assumed("lone-hiding"),
            left_out("altruists-in-search"),
            (undecided := sum(tally.open for tally in self.tallies))
            and left_out("pools-open", pools=undecided),
            self.stopped and left_out("design-stopped", limit=self.stopped),
        )
        return PoolGuarantee(self.worst, scope)

    def run(self, begin: Callable[[int], None] = lambda _: None) -> "WorstPool":
        try:
            for size in range(2, self.max_vertices + 1):
                begin(size)
                for family, batches in self._families(size):
                    self.tallies.append(tally := Tally(size, family, share=self.worst.high))
                    for batch in batches:
                        self._search(batch.essential(), tally)
                    tally.finished = True
        except LimitError as limit:
            self.stopped = str(limit)
        return self

    def _families(self, size: int) -> Iterator[tuple[Family, Iterable[Batch]]]:
        centers, cap = self.centers, self.cap
        if families.about_how_many(size, centers, cap) <= MAX_CLASSES:
            yield "all", (families.every_pool(s, cap, self.deadline) for s in families.splits(size, centers))
            return
        if cap == 2 and size <= LARGEST_TREES[centers]:
            yield "trees", families.trees(size, centers)
        elif cap == 2:
            yield "paths", families.paths(size, centers)
        yield "sampled", families.sampled(size, centers, cap, self.samples, self.seed)

    def _search(self, batch: Batch, tally: Tally) -> None:
        pools, reports = len(batch), 2 ** len(batch.owners)
        batch = self._screened(batch)
        while len(batch) and reports <= min(MAX_REPORTS, MAX_SOLVED_REPORTS - self._solved_reports):
            parts, batch = parts_of(batch.pool(0)), batch[1:]
            try:
                found = guarantee_of(parts, self.deadline)
            except SolverError:
                found = trivial_guarantee(parts)
            self._solved_reports, tally.solved = self._solved_reports + reports, tally.solved + 1
            if found.high < self.worst.high:
                self.worst, tally.share = found, found.high
                self._shrink(tally)
                batch = self._screened(batch)
            tally.open += found.low < self.worst.high
        tally.pools, tally.open = tally.pools + pools, tally.open + len(batch)

    def _shrink(self, tally: Tally) -> None:
        """Drop vertices while the guarantee stays as low. After a full search, no smaller pool can."""
        for vertex in self.worst.pool.index if tally.family != "all" else ():
            with suppress(SolverError):
                smaller = guarantee_of(parts_of(self.worst.pool.without([vertex])), self.deadline)
                if smaller.high <= self.worst.high:
                    self.worst = smaller

    def _screened(self, batch: Batch) -> Batch:
        for attempt in range(ATTEMPTS):
            batch = unproved(batch, self.worst.high, attempt, self.deadline)
        return batch
