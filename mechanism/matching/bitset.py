"""The matcher for small pools: all coverable vertex sets in one big integer."""

from collections.abc import Collection, Iterator
from functools import cached_property, reduce
from operator import or_

from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.matching.candidates import Bound, Candidates, NoCandidateError
from kexcheck.mechanism.matching.families import (
    bits,
    coverable_sets,
    disjoint_from,
    set_of,
    sets_by_total,
    sets_lacking,
)
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.matching.totals import Catalog, Term, TooMany, Totals
from kexcheck.mechanism.model.exchange import Matching, exchanges_of
from kexcheck.mechanism.model.pool import Pool

MAX_VERTICES = 20


class _Table:
    """What all candidates of one pool share, whatever is hidden or bounded."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.size = len(pool.vertices)
        self.coverable = coverable_sets(pool)
        self._levels: dict[Score, dict[int, int] | None] = {}

    @cached_property
    def catalog(self) -> Catalog:
        return Catalog(self.pool)

    def ids(self, mask: int) -> list[str]:
        return [self.pool.vertices[vertex].id for vertex in bits(mask)]

    def levels(self, score: Score) -> dict[int, int] | None:
        """The vertex sets with each total, if a set settles the score and the totals are few."""
        levels = self._levels.get(score)
        if levels is None and score.on_vertices_alone:
            levels = self._levels[score] = sets_by_total(score.vertex_points(self.pool))
        return levels


class BitsetCandidates(Candidates):
    """`sets` holds the candidates' vertex sets. `terms` are the `bounds` that `levels` cannot apply."""

    def __init__(
        self,
        pool: Pool,
        table: _Table,
        sets: int,
        bounds: tuple[Bound, ...] = (),
        terms: tuple[tuple[Term, Bound], ...] = (),
    ) -> None:
        super().__init__(pool)
        self._table = table
        self._sets = sets
        self._bounds = bounds
        self._terms = terms

    @classmethod
    def of(cls, pool: Pool) -> "BitsetCandidates":
        if len(pool.vertices) > MAX_VERTICES:
            raise LimitError(f"the bitset matcher takes at most {MAX_VERTICES} vertices")
        table = _Table(pool)
        return cls(pool, table, table.coverable)

    def is_empty(self) -> bool:
        return not self._sets

    def covers(self, vertex_ids: Collection[str]) -> Iterator[frozenset[str]]:
        asked, family = set_of(self._table.pool, self.pool.index.keys() & vertex_ids), self._sets
        for vertex, lacking in enumerate(sets_lacking(self._table.size)):
            if not asked >> vertex & 1:
                family = (family | family >> (1 << vertex)) & lacking
        return (frozenset(self._table.ids(mask)) for mask in bits(family))

    def take(self) -> Matching:
        if not self._sets:
            raise NoCandidateError
        table, rest = self._table, next(bits(self._sets))
        if self._terms:
            totals = self._totals(self._terms)
            return totals.matching(rest, min(found for _, found in self._admitted(self._terms, 1 << rest)))
        matching = []
        while rest:
            for exchange in exchanges_of(table.pool, table.ids(rest)):
                if table.coverable >> (left := rest ^ set_of(table.pool, exchange.vertices)) & 1:
                    matching.append(exchange)
                    rest = left
                    break
        return tuple(sorted(matching))

    def _extreme(self, score: Score, highest: bool) -> int | None:
        if levels := self._table.levels(score):
            for total in reversed(levels) if highest else levels:
                if self._sets & levels[total]:
                    return total
            return None
        terms = (*self._terms, (Term(score, 1 if highest else -1), Bound(score, None, None)))
        try:
            values = [found[-1] for _, found in self._admitted(terms, self._sets)]
        except TooMany:
            return self._priced._extreme(score, highest)
        return (max if highest else min)(values, default=None)

    def _bound(self, bound: Bound) -> Candidates:
        score, low, high = bound
        sets, terms = self._sets, self._terms
        if levels := self._table.levels(score):
            if low is not None and low == high:
                sets &= levels.get(low, 0)
            else:
                sets &= reduce(or_, (family for total, family in levels.items() if bound.admits(total)), 0)
        elif sets:
            terms = (*terms, (Term(score, self._end_reached(bound)), bound))
            try:
                sets = sum(1 << mask for mask in {mask for mask, _ in self._admitted(terms, sets)})
            except TooMany:
                return self._priced.bound(*bound)
        return BitsetCandidates(self.pool, self._table, sets, (*self._bounds, bound), terms)

    def _among(self, part: Pool) -> Candidates:
        table = self._table
        outside = ((1 << table.size) - 1) ^ set_of(table.pool, part.index)
        sets = disjoint_from(self._sets, outside, table.size)
        return BitsetCandidates(part, table, sets, self._bounds, self._terms)

    def _end_reached(self, bound: Bound) -> int:
        """1 if the bound admits the highest score at most, -1 for the lowest, and otherwise 0."""
        score, low, high = bound
        # Each extreme costs a table, so the lowest is tried only where it is likely.
        if high is not None and (high <= 0 or (score, False) in self._extremes) and high <= self.least(score):
            return -1
        return int(low is not None and low >= self.most(score))

    def _totals(self, terms: tuple[tuple[Term, Bound], ...]) -> Totals:
        return self._table.catalog.totals(tuple(term for term, _ in terms))

    def _admitted(self, terms: tuple[tuple[Term, Bound], ...], sets: int) -> list[tuple[int, list[int]]]:
        bounds = [bound for _, bound in terms]
        return [
            entry for entry in self._totals(terms).within(sets) if all(map(Bound.admits, bounds, entry[1]))
        ]

    @cached_property
    def _priced(self) -> Candidates:
        """The same candidates on the matcher for large pools."""
        from kexcheck.mechanism.matching.priced.candidates import priced_matchings

        return priced_matchings(self.pool, self._bounds)
