"""The matchings still in the running, as one immutable value. Every matcher stands behind it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from kexcheck.mechanism.matching.score import Score, members
from kexcheck.mechanism.model.exchange import Exchange, Matching, flaw_in
from kexcheck.mechanism.model.pool import Pool


class NoCandidateError(ValueError):
    """A question was put to candidates of which none is left."""

    def __init__(self, message: str = "no matching meets the bounds that were set") -> None:
        super().__init__(message)


class Bound(NamedTuple):
    """`low <= score <= high`, where `None` leaves a side open."""

    score: Score
    low: int | None
    high: int | None

    def admits(self, value: int) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


class Candidates(ABC):
    """A set of matchings of `pool`. Every answer is exact, and no method changes the set.

    Answers are remembered, so the orders and signs of one report share their solves.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._extremes: dict[tuple[Score, bool], int] = {}
        self._narrowed: dict[object, Candidates] = {}

    def most(self, score: Score) -> int:
        """The highest score of any candidate."""
        value = self._extremes.get((score, True))
        return self._find(score, True) if value is None else value

    def least(self, score: Score) -> int:
        """The lowest score of any candidate."""
        value = self._extremes.get((score, False))
        return self._find(score, False) if value is None else value

    def _find(self, score: Score, highest: bool) -> int:
        value = self._extreme(score, highest)
        if value is None:
            raise NoCandidateError
        self._extremes[score, highest] = value
        return value

    def bound(self, score: Score, low: int | None = None, high: int | None = None) -> "Candidates":
        """The candidates whose score lies between `low` and `high`, both included."""
        narrowed = self._narrowed.get((score, low, high))
        if narrowed is None:
            narrowed = self._narrowed[score, low, high] = self._bound(Bound(score, low, high))
        return narrowed

    def fix(self, score: Score, value: int) -> "Candidates":
        return self.bound(score, value, value)

    def maximize(self, score: Score) -> "Candidates":
        return self.fix(score, self.most(score))

    def minimize(self, score: Score) -> "Candidates":
        return self.fix(score, self.least(score))

    def among(self, vertex_ids: Iterable[str]) -> "Candidates":
        """The candidates that use these vertices alone, as candidates of that smaller pool."""
        kept = frozenset(vertex_ids)
        if kept >= self.pool.index.keys():
            return self
        if kept not in self._narrowed:
            self._narrowed[kept] = self._among(self.pool.among(kept))
        return self._narrowed[kept]

    def forget_parts(self) -> None:
        """Free what `among` has remembered. No answer changes."""
        self._narrowed = {key: kept for key, kept in self._narrowed.items() if not isinstance(key, frozenset)}

    def covers(self, vertex_ids: Collection[str]) -> Iterator[frozenset[str]]:
        """Each part of these vertices that some candidate matches while it leaves the rest of them."""
        waiting = self.pool.in_order(self.pool.index.keys() & vertex_ids)
        branches: list[tuple[Candidates, int, frozenset[str]]] = [(self, 0, frozenset())]
        while branches:
            candidates, decided, matched = branches.pop()
            if candidates.is_empty():
                continue
            if decided == len(waiting):
                yield matched
                continue
            one = members([waiting[decided]])
            branches.append((candidates.fix(one, 0), decided + 1, matched))
            branches.append((candidates.fix(one, 1), decided + 1, matched | {waiting[decided]}))

    def forbid(self, exchanges: Iterable[Exchange]) -> "Candidates":
        """The candidates that hold none of these exchanges. To forbid edges, bound their score at 0."""
        candidates, pool = self, self.pool
        for exchange in sorted(e for e in set(exchanges) if not flaw_in((e,), pool)):
            # A longer chain that begins like this one is another exchange.
            onward = [e for e in pool.edges if exchange.kind == "chain" and e[0] == exchange.vertices[-1]]
            inside = Score(edges=dict.fromkeys(exchange.edges, 1) | dict.fromkeys(onward, -1))
            candidates = candidates.bound(inside, high=len(exchange.edges) - 1)
        return candidates

    @abstractmethod
    def is_empty(self) -> bool: ...

    @abstractmethod
    def take(self) -> Matching:
        """One candidate, the same on every run and machine."""

    @abstractmethod
    def _extreme(self, score: Score, highest: bool) -> int | None: ...

    @abstractmethod
    def _bound(self, bound: Bound) -> "Candidates": ...

    @abstractmethod
    def _among(self, part: Pool) -> "Candidates": ...
