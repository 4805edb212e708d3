"""Candidates written out one by one, for a mechanism that builds its matching itself."""

from collections.abc import Callable, Iterable

from kexcheck.mechanism.matching.candidates import Bound, Candidates, NoCandidateError
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.exchange import Exchange, Matching, covered
from kexcheck.mechanism.model.pool import Pool


class ListedCandidates(Candidates):
    """Exactly the given matchings. They are not validated here: the claim `feasible` judges them."""

    def __init__(self, pool: Pool, matchings: Iterable[Iterable[Exchange]]) -> None:
        super().__init__(pool)
        self.matchings = tuple(map(tuple, matchings))

    def is_empty(self) -> bool:
        return not self.matchings

    def take(self) -> Matching:
        if self.is_empty():
            raise NoCandidateError
        return self.matchings[0]

    def _extreme(self, score: Score, highest: bool) -> int | None:
        values = [score.of(matching, self.pool) for matching in self.matchings]
        return (max if highest else min)(values, default=None)

    def _bound(self, bound: Bound) -> Candidates:
        return self._keep(self.pool, lambda matching: bound.admits(bound.score.of(matching, self.pool)))

    def _among(self, part: Pool) -> Candidates:
        return self._keep(part, lambda matching: covered(matching) <= part.index.keys())

    def _keep(self, pool: Pool, stays: Callable[[Matching], bool]) -> Candidates:
        return ListedCandidates(pool, [matching for matching in self.matchings if stays(matching)])
