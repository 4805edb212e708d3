"""A history: who could take part in each of an exchange's match runs, had nobody been matched before."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import ceil
from statistics import mean, variance

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.pool import Center, Pool, Vertex
from kexcheck.mechanism.simulation.arrivals import generator
from kexcheck.mechanism.simulation.copies import copied

MAX_RUNS = 1000


@dataclass(frozen=True)
class History:
    """All pools have the same centers. Unless `dated`, the `days` only number the runs."""

    pools: tuple[Pool, ...]
    days: tuple[int, ...]
    dated: bool = True

    @classmethod
    def of_pool(cls, pool: Pool, days: Sequence[int]) -> "History":
        """A pool whose vertices have dates."""
        _check(days)
        present = ([vertex.id for vertex in pool.vertices if vertex.present(day)] for day in days)
        return cls(tuple(map(pool.among, present)), tuple(days))

    @classmethod
    def of_runs(cls, pools: Sequence[Pool], days: Sequence[int] | None = None) -> "History":
        """One pool for each run. An id means the same vertex in all, and its first center stays its own."""
        if days is not None and len(days) != len(pools):
            raise InputError(f"there are {len(pools)} files, so give {len(pools)} days, not {len(days)}")
        numbered = tuple(range(1, len(pools) + 1) if days is None else days)
        _check(numbered)
        homes = {vertex.id: vertex.center for pool in reversed(pools) for vertex in pool.vertices}
        centers = tuple({center.id: center for pool in pools for center in pool.centers}.values())
        runs = (
            changed(
                pool,
                centers=centers,
                vertices=tuple(replace(vertex, center=homes[vertex.id]) for vertex in pool.vertices),
            ).under(pools[0].caps, pools[0].count)
            for pool in pools
        )
        return cls(tuple(runs), numbered, days is not None)

    @property
    def centers(self) -> tuple[Center, ...]:
        return self.pools[0].centers

    @property
    def day_zero(self) -> date | None:
        return self.pools[0].day_zero

    @cached_property
    def vertices(self) -> dict[str, Vertex]:
        """All that are present at some run, as they were at their first."""
        found: dict[str, Vertex] = {}
        for pool in self.pools:
            found |= {vertex.id: vertex for vertex in pool.vertices if vertex.id not in found}
        return found

    @cached_property
    def spans(self) -> dict[str, tuple[int, int]]:
        """The day on which each vertex begins to wait, and the last on which it is known to, if unmatched."""
        seen: dict[str, tuple[int, int]] = {}
        for day, pool in zip(self.days, self.pools, strict=True):
            seen |= {vertex: (seen.get(vertex, (day,))[0], day) for vertex in pool.index}
        for vertex in self.vertices.values():
            if self.dated and (stay := vertex.stay):
                first, last = seen[vertex.id]
                first = first if stay.arrival is None else min(first, stay.arrival)
                last = last if stay.departure is None else max(last, min(stay.departure, self.days[-1]))
                seen[vertex.id] = (first, last)
        return seen

    def mean_arrivals(self) -> dict[str, Fraction]:
        """Each center's new vertices a run. As k cannot be 0, one without any is given one in all."""
        arrived = Counter(v.center for v in self.vertices.values() if self.pools[0].counts(v))
        return {center.id: Fraction(arrived[center.id] or 1, len(self.days)) for center in self.centers}

    def dispersion(self) -> Fraction | None:
        """The variance of a center's new vertices a run over their mean, for all centers together.

        It is rounded up to a tenth. One run has none.
        """
        seen, arrived = set[str](), []
        for pool in self.pools:
            arrived.append(Counter(v.center for v in pool.vertices if pool.counts(v) and v.id not in seen))
            seen.update(pool.index)
        series = [[Fraction(run[center.id]) for run in arrived] for center in self.centers]
        if len(arrived) < 2 or not (total := sum(map(mean, series))):
            return None
        return Fraction(ceil(10 * sum(map(variance, series)) / total), 10)

    def with_k(self, k: Mapping[str, Fraction]) -> "History":
        centers = tuple(Center(center.id, k[center.id]) for center in self.centers)
        return replace(self, pools=tuple(changed(pool, centers=centers) for pool in self.pools))

    def resampled(self, seed: str) -> "History":
        """As many vertices, drawn with replacement.

        Each keeps its center and its dates, since a file may know the edges only of those who met.
        """
        ids = list(self.vertices)
        places = (generator(seed).random(len(ids)) * len(ids)).astype(int).tolist()
        originals = {f"v{number}": ids[place] for number, place in enumerate(places, start=1)}
        return replace(self, pools=tuple(copied(pool, originals) for pool in self.pools))


def days_every(pool: Pool, interval: int) -> range:
    """From `interval` days after the first arrival, until the last to arrive has had a run."""
    if interval < 1:
        raise InputError(f"runs must be at least 1 day apart, not {interval}")
    arrivals = [v.stay.arrival for v in pool.vertices if v.stay and v.stay.arrival is not None]
    if not arrivals:
        raise InputError("the file has no days of arrival to count from; give the runs' days with --runs")
    first = min(arrivals) + interval
    return range(first, max(first, *arrivals) + interval, interval)


def _check(days: Sequence[int]) -> None:
    if not 1 <= len(days) <= MAX_RUNS:
        raise InputError(f"a history has 1 to {MAX_RUNS:,} runs, not {len(days):,}")
    for number, (earlier, later) in enumerate(pairwise(days), start=1):
        if later <= earlier:
            when = "on the same day as" if later == earlier else "before"
            raise InputError(f"run {number + 1} is {when} run {number}; list the runs in order, once each")
