"""A pool and all its reports, as far as the claims can see them. A report is the mask of its vertices.

No claim here reads more of a matching than each center's count, so that is what a rule chooses.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from kexcheck.mechanism import Pool
from kexcheck.mechanism.matching.families import bits, coverable_sets

# Each center's count, in the order of the pool's centers.
Outcome = tuple[int, ...]
# For each report, the probability of each outcome that has any.
Rule = list[dict[Outcome, Fraction]]


class Hiding(NamedTuple):
    """The center at this place hides the vertices of a mask, and matches `private` of them alone."""

    center: int
    hidden: int
    private: int


class Reports:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.whole = (1 << len(pool.vertices)) - 1
        self._owned = [self._mask(pool.owned_by(center)) for center in pool.center_ids]
        counted = self._mask(tuple(vertex.id for vertex in pool.vertices if pool.counts(vertex)))
        coverable = set(bits(coverable_sets(pool)))
        self.outcomes: list[frozenset[Outcome]] = []
        self._largest: list[int] = []
        for report, smaller in enumerate(_one_fewer(len(pool.vertices))):
            found = frozenset[Outcome]().union(*[self.outcomes[part] for part in smaller])
            if report in coverable:
                found |= {tuple([(report & counted & own).bit_count() for own in self._owned])}
            self.outcomes.append(found)
            self._largest.append(max(map(sum, found)))
        # Hiding any other set is hiding one of these after another, so it needs no constraint of its own.
        self._hidings = [
            Hiding(center, hidden, self._largest[hidden])
            for center, own in enumerate(self._owned)
            for hidden in sorted(coverable.union(1 << vertex for vertex in bits(own)))
            if hidden and hidden & own == hidden
        ]

    def floors(self, report: int) -> Outcome:
        return tuple([self._largest[report & own] for own in self._owned])

    def hidings(self, report: int) -> list[Hiding]:
        """The deviations from a truth that is `report`: any part of a pool can be a pool itself."""
        return [hiding for hiding in self._hidings if hiding.hidden & report == hiding.hidden]

    def ids(self, mask: int) -> list[str]:
        return [self.pool.vertices[vertex].id for vertex in bits(mask)]

    def by_center(self, counts: Sequence[int]) -> dict[str, int]:
        return dict(zip(self.pool.center_ids, counts, strict=True))

    def _mask(self, vertex_ids: tuple[str, ...]) -> int:
        return sum(1 << self.pool.index[vertex] for vertex in vertex_ids)


@cache
def _one_fewer(size: int) -> list[list[int]]:
    return [[report ^ 1 << vertex for vertex in bits(report)] for report in range(1 << size)]
