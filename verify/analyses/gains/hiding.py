"""The search for the set that a center does best to hide."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations, islice
from statistics import mean

from kexcheck.mechanism import SIZE, Matching, count, members
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.model.exchange import covered
from kexcheck.verify.analyses.gains.means import TRUTH, Hidden, Means, Yield

# The subsets of more vertices than this are not even listed.
MAX_LISTED = 16
# A climb that passes over unpromising sets gets as far on this part of the budget.
_SCREENED_SHARE = Fraction(1, 3)


class HidingSearch:
    """`best` is the best set so far on the given samples. No report yields more than `high`."""

    def __init__(self, means: Means, center: str, samples: range) -> None:
        self.means = means
        self.center = center
        self.samples = samples
        self.own = means.pool.owned_by(center)
        self.internal = means.everything.among(self.own)
        self.alone = self.internal.most(SIZE)
        self.internal_first = covered(self.internal.maximize(SIZE).take())
        # The exchange's matching and a private one are together a matching of the whole pool.
        self.high = Fraction(means.everything.most(count(center)))
        self.values: dict[Hidden, Fraction] = {}
        self.yields: dict[Hidden, list[Yield]] = {}
        self.best = TRUTH
        self._ends = partial(means.ends, center) if len(self.own) > MAX_LISTED else lambda _: None
        self._try(TRUTH)
        self._try(self.internal_first)

    @property
    def low(self) -> Fraction:
        return self.values[self.best]

    @property
    def chief_yields(self) -> dict[Hidden, list[Yield]]:
        return {hidden: self.yields[hidden] for hidden in (TRUTH, self.best, self.internal_first)}

    def run(self, budget: int) -> None:
        """Climb from likely sets while the budget lasts; then try all other sets, if that fits it too."""
        work = self.means.work
        begun, tried = work.done, len(self.values)
        climb = budget * _SCREENED_SHARE if self._ends(self.best) else budget
        for hidden in self._guesses():
            # Whether there is any gain matters more than its size, so that question gets the whole budget.
            if work.done - begun >= (climb if self.best else budget):
                return
            if self._may_win(hidden) and self._is_promising(hidden):
                self._try(hidden)
        if self.means.is_exact(self.center):
            each = (work.done - begun + 1) // (len(self.values) - tried + 1) + 1
            self._try_the_rest(max(0, budget - work.done + begun) // each)

    def _try(self, hidden: Hidden) -> None:
        if hidden not in self.values:
            self.yields[hidden] = [self.means.matches(self.center, hidden, sample) for sample in self.samples]
            value = self.values[hidden] = mean(found.own for found in self.yields[hidden])
            if self._wins(value, hidden):
                self.best = hidden

    def _may_win(self, hidden: Hidden) -> bool:
        """Without recourse, a hidden vertex is lost unless it is matched privately."""
        if hidden in self.values or not self._wins(self.high, hidden):
            return False
        if self.means.recourse:
            return True
        pool = self.means.pool
        disclosed = sum(
            pool.counts(pool.vertex(vertex)) for vertex in self._matchable if vertex not in hidden
        )
        if self._wins(disclosed, hidden):
            return True
        Deadline(self.means.work.ends).enforce()
        self.internal.forget_parts()
        return self._wins(disclosed + self.internal.among(hidden).most(SIZE), hidden)

    def _is_promising(self, hidden: Hidden) -> bool:
        """A guess, so it only steers the climb: a mean lies near the middle of its two ends."""
        if not (best := self._ends(self.best)) or not (ends := self._ends(hidden)):
            return True
        return len(hidden) < len(self.best) if ends == best else sum(ends) >= sum(best)

    def _wins(self, value: Fraction | int, hidden: Hidden) -> bool:
        """Of two sets that yield the same, the smaller is the better."""
        return (value, -len(hidden)) > (self.low, -len(self.best))

    @cached_property
    def _matchable(self) -> tuple[str, ...]:
        if len(self.own) > MAX_LISTED:
            return self.own
        return tuple(vertex for vertex in self.own if self.means.everything.most(members([vertex])))

    def _guesses(self) -> Iterator[Hidden]:
        """Exchanges that rescue vertices which the exchange may leave out, then small changes to the best."""
        everything, own = self.means.everything, count(self.center)
        unsure = set(self.own) - covered(everything.maximize(SIZE).minimize(own).take())
        rescue = 3 * members(unsure) - members(set(self.own) - unsure)
        matchings: list[Matching] = [self.internal.maximize(score).take() for score in (rescue, SIZE)]
        yield covered(matchings[0])
        yield covered(self.internal.maximize(SIZE).maximize(rescue).take())
        pieces = [frozenset(exchange.vertices) for matching in matchings for exchange in matching]
        pieces += [frozenset([vertex]) for vertex in sorted(self._matchable, key=unsure.__contains__)]
        start = None
        while start != self.best:
            start = self.best
            for piece in pieces:
                yield self.best - piece if piece <= self.best else self.best | piece

    def _try_the_rest(self, affordable: int) -> None:
        # The paper's mechanisms read nothing of a vertex that is in no exchange, once the signs are fixed.
        signs_fixed = self.means.mechanism.is_algorithm_1 and not self.means.opening
        vertices = self._matchable if signs_fixed else self.own
        if len(vertices) > MAX_LISTED:
            return
        every = (
            frozenset(part) for size in range(len(vertices) + 1) for part in combinations(vertices, size)
        )
        waiting = list(islice(filter(self._may_win, every), affordable + 1))
        if len(waiting) <= affordable:
            for hidden in waiting:
                if self._may_win(hidden):
                    self._try(hidden)
            self.high = self.low
