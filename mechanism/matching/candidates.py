"""The matchings still in the running, as one immutable value. Every matcher stands behind it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from typing import NamedTuple

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.matching.score import Score, members
from kexcheck.mechanism.model.exchange import Exchange, Matching, exchanges_of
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


Objection = Callable[[Matching], tuple[Score, int] | None]

MAX_OBJECTIONS = 200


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

    def remembered(self, key: tuple[Hashable, ...], narrow: Callable[[], "Candidates"]) -> "Candidates":
        """What `narrow` gave the first time, for a narrowing whose scores take long to make."""
        if key not in self._narrowed:
            self._narrowed[key] = narrow()
        return self._narrowed[key]

    def possible_exchanges(self) -> Iterator[Exchange]:
        """Every exchange of every candidate, once each, and maybe others of the pool."""
        return exchanges_of(self.pool)

    def learn_part(self, part: "Candidates") -> None:
        """Let `among` answer with `part`, which must be just these candidates on some of the vertices."""
        self._narrowed.setdefault(frozenset(part.pool.index), part)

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
        return self.bound(Score(exchanges=dict.fromkeys(exchanges, 1)), high=0)

    def such_that(self, objection: Objection) -> "Candidates":
        """The candidates to which there is no objection, for a condition with too many bounds to set.

        `objection` returns `None` for a matching that meets the condition. For any other it returns a
        score and a lower bound that this matching misses and that all acceptable ones reach.
        """
        return _Unopposed(self, objection)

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


class SolvedCandidates(Candidates):
    """Candidates that answer every question by finding a best matching."""

    @abstractmethod
    def best(self, score: Score) -> Matching | None:
        """A candidate with the highest score, if there is any."""

    def is_empty(self) -> bool:
        return self.best(Score()) is None

    def take(self) -> Matching:
        if (matching := self.best(Score())) is None:
            raise NoCandidateError
        return matching

    def _extreme(self, score: Score, highest: bool) -> int | None:
        matching = self.best(score if highest else -score)
        return None if matching is None else score.of(matching, self.pool)


class _Unopposed(SolvedCandidates):
    """Row generation: each question adds bounds until its best matching meets no objection."""

    def __init__(self, wider: Candidates, objection: Objection) -> None:
        super().__init__(wider.pool)
        self._wider = wider
        self._objection = objection

    def _bound(self, bound: Bound) -> Candidates:
        return _Unopposed(self._wider.bound(*bound), self._objection)

    def _among(self, part: Pool) -> Candidates:
        return _Unopposed(self._wider.among(part.index), self._objection)

    def best(self, score: Score) -> Matching | None:
        left = self._wider
        for _ in range(MAX_OBJECTIONS):
            keep_time()
            if left.is_empty():
                return None
            matching = left.maximize(score).take()
            if (raised := self._objection(matching)) is None:
                return matching
            missed, low = raised
            if missed.of(matching, self.pool) >= low:
                raise InputError("an objection must be a bound that the matching misses")
            left = left.bound(missed, low)
        raise LimitError(f"the best matching was still ruled out after {MAX_OBJECTIONS} objections")
