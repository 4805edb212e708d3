"""The matchings of stars as a set of count vectors. A period on it costs about the same at any size."""

from collections.abc import Sequence
from operator import add, mul

from kexcheck.mechanism import Candidates, LimitError, Pool, Score
from kexcheck.mechanism.matching.candidates import Bound
from kexcheck.mechanism.model.exchange import Matching
from kexcheck.mechanism.transition import Arrived
from kexcheck.verify.engines.counts.stars import Constellation

# Each center's count, in the order of the pool's centers.
Vector = tuple[int, ...]


class ReadsMore(LimitError):
    """The rule or the claim asked for more than counts."""


class CountVectors(Candidates):
    """Exact for every score that gives all of a center's vertices the same points."""

    def __init__(
        self,
        pool: Pool,
        exchanges: Sequence[Sequence[Sequence[str]]],
        bounds: tuple[Bound, ...] = (),
        vectors: set[Vector] | None = None,
    ) -> None:
        super().__init__(pool)
        self._exchanges, self._bounds = exchanges, bounds
        self.vectors = self._sums() if vectors is None else vectors
        for bound in bounds if vectors is None else bounds[-1:]:
            points = self._points(bound.score)
            self.vectors = {each for each in self.vectors if bound.admits(sum(map(mul, points, each)))}

    def _sums(self) -> set[Vector]:
        pool, nothing = self.pool, (0,) * len(self.pool.centers)
        counted = {vertex.id: vertex.center for vertex in pool.vertices if pool.counts(vertex)}
        sums = {nothing}
        for star in self._exchanges:
            owners = [list(map(counted.get, ids)) for ids in star if all(v in pool.index for v in ids)]
            choices = {tuple(map(each.count, pool.center_ids)) for each in owners}
            sums |= {tuple(map(add, before, choice)) for before in sums for choice in choices}
        return sums

    def _points(self, score: Score) -> list[int]:
        if score != Score(centers=score.centers, everyone=score.everyone):
            raise ReadsMore
        return [score.everyone + score.centers.get(center, 0) for center in self.pool.center_ids]

    def is_empty(self) -> bool:
        return not self.vectors

    def take(self) -> Matching:
        raise ReadsMore

    def _extreme(self, score: Score, highest: bool) -> int | None:
        points = self._points(score)
        return (max if highest else min)((sum(map(mul, points, each)) for each in self.vectors), default=None)

    def _bound(self, bound: Bound) -> Candidates:
        return CountVectors(self.pool, self._exchanges, (*self._bounds, bound), self.vectors)

    def _among(self, part: Pool) -> Candidates:
        return CountVectors(part, self._exchanges, self._bounds)


class AsVectors(Arrived):
    def __init__(self, built: Constellation) -> None:
        super().__init__(built.pool)
        self._vectors = CountVectors(built.pool, built.exchanges)

    def matchings(self, *_: object, **__: object) -> Candidates:
        return self._vectors
