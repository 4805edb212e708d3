"""The matcher for small pools: all coverable vertex sets in one big integer."""

from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from itertools import islice
from operator import add, or_, sub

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
from kexcheck.mechanism.model.exchange import Exchange, Matching, exchanges_of
from kexcheck.mechanism.model.pool import Pool

MAX_VERTICES = 20
MAX_LISTED_EXCHANGES = 100_000
MAX_LAYERS = 20_000

Layers = dict[tuple[int, ...], int]


class _Table:
    """What all candidates of one pool share, whatever is hidden or bounded."""

    def __init__(self, pool: Pool, forbidden: frozenset[Exchange] = frozenset()) -> None:
        self.pool = pool
        self.size = len(pool.vertices)
        self.forbidden = forbidden
        self._levels: dict[Score, dict[int, int]] = {}
        self._layers: dict[tuple[Score, ...], Layers] = {} if forbidden else {(): {(): coverable_sets(pool)}}

    def ids(self, mask: int) -> list[str]:
        return [self.pool.vertices[vertex].id for vertex in bits(mask)]

    def levels(self, score: Score) -> dict[int, int]:
        levels = self._levels.get(score)
        if levels is None:
            levels = self._levels[score] = sets_by_total(score.vertex_points(self.pool))
        return levels

    def exchanges(
        self, scores: tuple[Score, ...], within: int
    ) -> Iterator[tuple[Exchange, int, tuple[int, ...]]]:
        """Each allowed exchange inside a vertex set, with its own vertex set and its scores."""
        for exchange in exchanges_of(self.pool, self.ids(within)):
            if exchange not in self.forbidden:
                totals = tuple(score.of((exchange,), self.pool) for score in scores)
                yield exchange, set_of(self.pool, exchange.vertices), totals

    def layers(self, scores: tuple[Score, ...]) -> Layers:
        """The coverable sets, split by the totals of scores that a vertex set alone does not settle."""
        if scores not in self._layers:
            listed = list(islice(self.exchanges(scores, (1 << self.size) - 1), MAX_LISTED_EXCHANGES + 1))
            if len(listed) > MAX_LISTED_EXCHANGES:
                raise LimitError(
                    f"a score on edges needs the pool's over {MAX_LISTED_EXCHANGES} exchanges listed"
                )
            layers = {(0,) * len(scores): 1}
            for mask, gains in {(mask, gains) for _, mask, gains in listed}:
                if len(layers) > MAX_LAYERS:
                    raise LimitError(f"a score on edges takes over {MAX_LAYERS} values on this pool")
                for totals, family in list(layers.items()):
                    if grown := disjoint_from(family, mask, self.size) << mask:
                        key = tuple(map(add, totals, gains))
                        layers[key] = layers.get(key, 0) | grown
            self._layers[scores] = layers
        return self._layers[scores]


class BitsetCandidates(Candidates):
    """`sets` holds the candidates' vertex sets. Bounds on scores with edges are kept beside it."""

    def __init__(self, pool: Pool, table: _Table, sets: int, edge_bounds: tuple[Bound, ...] = ()) -> None:
        super().__init__(pool)
        self._table = table
        self._sets = sets
        self._edge_bounds = edge_bounds

    @classmethod
    def of(cls, pool: Pool) -> "BitsetCandidates":
        if len(pool.vertices) > MAX_VERTICES:
            raise LimitError(f"the bitset matcher takes at most {MAX_VERTICES} vertices")
        table = _Table(pool)
        return cls(pool, table, table.layers(())[()])

    def is_empty(self) -> bool:
        return not self._sets

    def forbid(self, exchanges: Iterable[Exchange]) -> Candidates:
        table = _Table(self._table.pool, self._table.forbidden.union(exchanges))
        return self._meeting(table, self._edge_bounds)

    def covers(self, vertex_ids: Collection[str]) -> Iterator[frozenset[str]]:
        asked, family = set_of(self._table.pool, self.pool.index.keys() & vertex_ids), self._sets
        for vertex, lacking in enumerate(sets_lacking(self._table.size)):
            if not asked >> vertex & 1:
                family = (family | family >> (1 << vertex)) & lacking
        return (frozenset(self._table.ids(mask)) for mask in bits(family))

    def take(self) -> Matching:
        if not self._sets:
            raise NoCandidateError
        table, scores = self._table, tuple(bound.score for bound in self._edge_bounds)
        layers, rest = table.layers(scores), next(bits(self._sets))
        totals = min(key for key, family in self._admitted(table, self._edge_bounds) if family >> rest & 1)
        matching = []
        while rest:
            for exchange, mask, gains in table.exchanges(scores, rest):
                remaining = tuple(map(sub, totals, gains))
                if layers.get(remaining, 0) >> (rest ^ mask) & 1:
                    matching.append(exchange)
                    rest, totals = rest ^ mask, remaining
                    break
        return tuple(sorted(matching))

    def _extreme(self, score: Score, highest: bool) -> int | None:
        if score.edges:
            layers = self._admitted(self._table, (*self._edge_bounds, Bound(score, None, None)))
            return (max if highest else min)((key[-1] for key, _ in layers), default=None)
        levels = self._table.levels(score)
        for total in reversed(levels) if highest else levels:
            if self._sets & levels[total]:
                return total
        return None

    def _bound(self, bound: Bound) -> Candidates:
        if bound.score.edges:
            return self._meeting(self._table, (*self._edge_bounds, bound))
        levels = self._table.levels(bound.score)
        if bound.low is not None and bound.low == bound.high:
            allowed = levels.get(bound.low, 0)
        else:
            allowed = reduce(or_, (family for total, family in levels.items() if bound.admits(total)), 0)
        return BitsetCandidates(self.pool, self._table, self._sets & allowed, self._edge_bounds)

    def _among(self, part: Pool) -> Candidates:
        table = self._table
        outside = ((1 << table.size) - 1) ^ set_of(table.pool, part.index)
        sets = disjoint_from(self._sets, outside, table.size)
        return BitsetCandidates(part, table, sets, self._edge_bounds)

    def _meeting(self, table: _Table, bounds: tuple[Bound, ...]) -> Candidates:
        sets = reduce(or_, (family for _, family in self._admitted(table, bounds)), 0)
        return BitsetCandidates(self.pool, table, sets, bounds)

    def _admitted(self, table: _Table, bounds: tuple[Bound, ...]) -> Iterator[tuple[tuple[int, ...], int]]:
        for totals, family in table.layers(tuple(bound.score for bound in bounds)).items():
            if family & self._sets and all(map(Bound.admits, bounds, totals)):
                yield totals, family & self._sets
