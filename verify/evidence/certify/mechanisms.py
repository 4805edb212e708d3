"""A mechanism as the checker gets it: by its form where it knows that, and otherwise decision by decision."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice, pairwise, product
from math import prod
from typing import Any, NamedTuple

from kexcheck.mechanism import Balances, Decision, Mechanism, Pool, Report, all_matchings, run_period
from kexcheck.mechanism.formats.rules import rule_to_json
from kexcheck.mechanism.model.chance import MAX_PATHS, Path, Points, all_paths
from kexcheck.mechanism.model.pool import Edge
from kexcheck.mechanism.saved_rule import SavedRule, appearance
from kexcheck.mechanism.variants.probation import PROBATION, Standing
from kexcheck.verify.evidence.certify.draft import NoCertificate
from kexcheck.verify.recheck import MAX_CENTERS, MAX_VERTICES

# Outcomes of listed decisions, and last candidates of one outcome.
MAX_OUTCOMES, MAX_COVERS = 100_000, 10_000

# For each center, the balances at which a new range begins.
Cuts = Sequence[Sequence[Fraction]]


class Told(NamedTuple):
    """A report: the pool at this place, without some vertices and edges."""

    pool: int
    hidden: frozenset[str] = frozenset()
    denied: frozenset[Edge] = frozenset()


def form_of(mechanism: Mechanism) -> str:
    if mechanism.is_algorithm_1:
        return "credit-ir" if "floors" in mechanism.traits else "credit"
    return "probation" if mechanism == PROBATION else "rule" if type(mechanism) is SavedRule else "listed"


def cells_of(cuts: Cuts) -> dict[tuple[int, ...], tuple[Fraction, ...]]:
    """Each cell, with balances that lie in it."""
    points = [[own[0] - 1, *own] if own else [Fraction(0)] for own in cuts]
    return dict(zip(product(*(range(len(own)) for own in points)), product(*points), strict=True))


class Decisions:
    """The periods that an argument rests on. Name them all with `need` before asking for anything else."""

    def __init__(self, mechanism: Mechanism, pools: Sequence[Pool], start: Hashable) -> None:
        if any(len(pool.vertices) > MAX_VERTICES or len(pool.centers) > MAX_CENTERS for pool in pools):
            raise NoCertificate(
                f"the checker runs pools of up to {MAX_VERTICES} vertices and {MAX_CENTERS} centers"
            )
        self.mechanism, self.pools, self.start = mechanism, pools, start
        self.form = form_of(mechanism)
        self.needed: dict[Told, dict[Hashable, None]] = {}
        # With cuts, a decision holds in a whole cell.
        self.cuts: Cuts | None = None
        self._serials: dict[Hashable, int] = {}

    @property
    def listed(self) -> bool:
        return self.form == "listed"

    @property
    def unbacked(self) -> tuple[str, ...]:
        """The checker knows `credit` by that name alone, whatever a copy of it is called."""
        return ("mechanism",) * (self.name != self.mechanism.name)

    @property
    def name(self) -> str:
        return self.mechanism.name if self.form in ("rule", "listed") else self.form

    def need(self, reports: Iterable[Told], states: Iterable[Hashable] = ()) -> None:
        visited = dict.fromkeys(states)
        for told in reports:
            self.needed.setdefault(told, {}).update(visited)

    def numbers(self, state: Any) -> list[Fraction | int]:
        """A state as the checker writes it. What it holds beside balances gets a serial number."""
        centers = self.pools[0].center_ids
        if self.form == "rule":
            return [state]
        if self.form == "probation":
            assert isinstance(state, Standing)
            return [state.period, *(state.shortfalls[center] for center in centers)]
        held = self.mechanism.balances(state)
        balances: list[Fraction | int] = [held[center] for center in centers] if held else []
        if type(self.start) is Balances:
            return balances
        return [*balances, self._serials.setdefault(state, len(self._serials))]

    def draw(self, points: Points) -> int:
        """The place of the draw in which these points fall. One that is not named takes its first option."""
        place = 0
        for name, ends in self._grid.items():
            place = place * (len(ends) - 1) + sum(end <= points.get(name, 0) for end in ends[1:])
        return place

    def to_json(self) -> dict[str, Any]:
        mechanism, head = self.mechanism, {"name": self.name, "form": self.form}
        if isinstance(mechanism, SavedRule) and not self.listed:
            return head | {"rule": rule_to_json(mechanism.rule)}
        if self.form == "probation":
            return head
        opening = head | {"start": self.numbers(self.start)}
        if not self.listed:
            assert mechanism.multiplier
            return opening | {"multiplier": [mechanism.multiplier.slope, mechanism.multiplier.offset]}
        draws = list(product(*map(pairwise, self._grid.values())))
        points = [dict(zip(self._grid, (low for low, _ in draw), strict=True)) for draw in draws]
        return opening | {
            "rate": mechanism.rate,
            "credits": bool(mechanism.balances(self.start)),
            "draws": [prod(high - low for low, high in draw) for draw in draws],
            "cuts": self.cuts,
            "decisions": self._listing(points),
        }

    @cached_property
    def _paths(self) -> dict[tuple[Told, Hashable], list[Path[Decision]]]:
        paths, everything = {}, [all_matchings(pool) for pool in self.pools]
        for told, visited in self.needed.items():
            report = Report(everything[told.pool], told.hidden, told.denied)
            # A known form has the same draws in every state, and none of its decisions is written.
            for state in (self._cells or visited) if self.listed else [self.start]:
                runs = all_paths(partial(run_period, self.mechanism, report, state))
                paths[told, state] = [Path(p, draws, period.decision) for p, draws, period in runs]
                self._refuse_beyond(len(paths))
        return paths

    @cached_property
    def _cells(self) -> dict[Hashable, list[int]]:
        centers, cells = self.pools[0].center_ids, cells_of(self.cuts) if self.cuts else {}
        return {Balances(zip(centers, point, strict=True)): list(cell) for cell, point in cells.items()}

    @cached_property
    def _grid(self) -> dict[str, list[Fraction]]:
        """Each named draw, cut wherever any decision cuts it. Two runs in one box of this are coupled."""
        ends: dict[str, set[Fraction]] = {}
        for path in (path for paths in self._paths.values() for path in paths):
            for name, interval in path.draws.items():
                ends.setdefault(name, set()).update(interval)
        if (boxes := prod(len(own) - 1 for own in ends.values())) > MAX_PATHS:
            raise NoCertificate(f"the mechanism's chance can fall in more than {MAX_PATHS:,} ways")
        self._refuse_beyond(boxes * len(self._paths))
        return {name: sorted(own) for name, own in ends.items()}

    def _refuse_beyond(self, outcomes: int) -> None:
        if outcomes > MAX_OUTCOMES:
            raise NoCertificate(f"it would list over {MAX_OUTCOMES:,} outcomes of {self.mechanism.name}")

    def _listing(self, draws: Sequence[Points]) -> list[dict[str, Any]]:
        listing: dict[Hashable, dict[str, Any]] = {}
        for (told, state), paths in self._paths.items():
            pool, outcomes = self.pools[told.pool], [self._outcome(state, path.value) for path in paths]
            decision = {
                "pool": told.pool,
                "hidden": pool.in_order(told.hidden),
                "denied": sorted(told.denied),
                "state": self._cells[state] if self.cuts else self.numbers(state),
                "outcomes": [outcomes[_falling(paths, points)] for points in draws],
            }
            look = appearance(pool.without(told.hidden).without_edges(told.denied))
            if listing.setdefault((look, state), decision)["outcomes"] != decision["outcomes"]:
                raise NoCertificate(f"{self.mechanism.name} reads more of a pool than its vertices and edges")
        return list(listing.values())

    def _outcome(self, state: Hashable, decision: Decision) -> dict[str, Any]:
        candidates = decision.candidates
        covers = sorted(map(sorted, islice(candidates.covers(candidates.pool.index), MAX_COVERS + 1)))
        if len(covers) > MAX_COVERS:
            raise NoCertificate(f"a decision of {self.mechanism.name} has over {MAX_COVERS:,} candidates")
        before, after = self.numbers(state), self.numbers(decision.state)
        return {"covers": covers, "change": [b - a for a, b in zip(before, after, strict=True)]}


def _falling(paths: Sequence[Path[Decision]], points: Points) -> int:
    return next(
        place
        for place, path in enumerate(paths)
        if all(low <= points[name] < high for name, (low, high) in path.draws.items())
    )
