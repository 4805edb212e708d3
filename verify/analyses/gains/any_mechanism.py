"""Means for any mechanism, found by running it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from kexcheck.mechanism import SIZE, Chance, Matching, Period, Score, SeededChance, count, run_period
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.chance import all_paths, order_points
from kexcheck.mechanism.model.exchange import covered
from kexcheck.verify.analyses.gains.means import Hidden, Means, Yield

# With recourse in a large pool, a center with more vertices has too many ways to be matched to try all.
FEW_OWN_VERTICES = 8


class _Run(NamedTuple):
    probability: Fraction
    period: Period
    matching: Matching
    total: int


@dataclass(frozen=True)
class RunMeans(Means):
    """A sample is one order and its reverse, with all other draws made afresh."""

    _truthful: dict[int, list[tuple[Fraction, Period]]] = field(default_factory=dict, init=False)

    @property
    def orders_a_sample(self) -> int:
        return 2

    @property
    def work_a_sample(self) -> int:
        return 4 * len(self.pool.centers)

    def is_exact(self, center: str) -> bool:
        return not self.sampled and self.tries_every_candidate(center)

    def tries_every_candidate(self, center: str) -> bool:
        small = len(self.pool.vertices) <= SMALL_POOL or len(self.pool.owned_by(center)) <= FEW_OWN_VERTICES
        return small or not self.recourse

    def matches(self, center: str, hidden: Hidden, sample: int) -> Yield:
        runs = self._runs(center, hidden, sample)
        return Yield(_mean(runs, lambda run: run.total), self._matched(runs, SIZE - count(center)))

    def worth(self, center: str, hidden: Hidden, sample: int) -> Fraction:
        rate, runs = self.mechanism.rate or 0, self._runs(center, hidden, sample)
        return _mean(runs, lambda run: rate * run.total + run.period.balance_change(center))

    def others_matches(self, center: str, hidden: Hidden, sample: int) -> Mapping[str, Fraction]:
        runs, others = self._runs(center, hidden, sample), [c for c in self.pool.center_ids if c != center]
        return {other: self._matched(runs, count(other)) for other in others}

    def _matched(self, runs: list[_Run], score: Score) -> Fraction:
        return _mean(runs, lambda run: score.of(run.matching, self.pool))

    @cached_property
    def _state(self) -> Hashable:
        return self.mechanism.start(self.pool.centers, self.credits)

    def _runs(self, center: str, hidden: Hidden, sample: int) -> list[_Run]:
        periods = None if hidden else self._truthful.get(sample)
        periods = periods or self._periods(hidden, sample)
        if not hidden:
            self._truthful[sample] = periods
        return [_Run(probability, period, *self._outcome(period, center)) for probability, period in periods]

    def _periods(self, hidden: Hidden, sample: int) -> list[tuple[Fraction, Period]]:
        report, centers = self.report(hidden), self.pool.center_ids

        def run(chance: Chance) -> Period:
            self.work.spend(2 * len(centers))
            return run_period(self.mechanism, report, self._state, chance)

        if not self.sampled:
            return [(path.probability, path.value) for path in all_paths(run)]
        ways = enumerate((self.order(sample), self.order(sample)[::-1]))
        chances = (SeededChance(self.seed, 2 * sample + n, order_points(centers, way)) for n, way in ways)
        return [(Fraction(1, 2), run(chance)) for chance in chances]

    def _outcome(self, period: Period, center: str) -> tuple[Matching, int]:
        """The last candidate that is best for the center, and the center's total with it."""
        own = count(center)
        if self.tries_every_candidate(center):
            self.work.spend(2 * len(self.pool.owned_by(center)) * self.recourse)
            matching, private = period.best_matchings(center, recourse=self.recourse)
            return matching, own.of(matching + private, self.pool)
        matching = period.decision.candidates.maximize(own).take()
        privately = period.report.private([center], covered(matching)).most(SIZE)
        return matching, own.of(matching, self.pool) + privately


def _mean(runs: list[_Run], value: Callable[[_Run], Fraction | int]) -> Fraction:
    return sum((run.probability * value(run) for run in runs), Fraction())
