"""Means for the paper's two mechanisms without recourse, with the work shared between orders.

At balances of 0 or more a center gets the most that is left at its turn. So later turns do not matter,
nor does a center whose count is already settled, nor the order in which earlier counts were fixed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from kexcheck.mechanism import SIZE, Candidates, CreditMechanism, count
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.verify.analyses.gains.means import Hidden, Means, Yield

# The candidates that a center may find at its turn, each with its probability.
Turns = Iterator[tuple[Fraction, Candidates]]


@dataclass(frozen=True)
class TurnMeans(Means):
    """A sample is one order of the other centers, with this center put at each place in it."""

    mechanism: CreditMechanism

    @property
    def orders_a_sample(self) -> int:
        return len(self.pool.centers)

    @property
    def work_a_sample(self) -> int:
        return 2 * len(self.pool.centers)

    def matches(self, center: str, hidden: Hidden, sample: int) -> Yield:
        matched = self._matched(center, hidden, sample)
        return Yield(matched + self._private(center, hidden), self._first(hidden).most(SIZE) - matched)

    def ends(self, center: str, hidden: Hidden) -> tuple[int, int] | None:
        if self.sampled or len(self.pool.centers) < 3:
            return None
        first, own, private = self._first(hidden), count(center), self._private(center, hidden)
        return first.least(own) + private, first.most(own) + private

    def worth(self, center: str, hidden: Hidden, sample: int) -> Fraction:
        mechanism, own, opening = self.mechanism, count(center), self.credits[center]
        disclosed = self.report(hidden).disclosed.arrivals[center]
        balance = mechanism.updated_balance(self.pool.center(center), disclosed, opening)
        payment = sum(
            probability * mechanism.payment(balance, left.most(own), left.least(own))
            for probability, left in self._turns(center, hidden, sample)
        )
        return (mechanism.rate or 0) * self.matches(center, hidden, sample).own + balance - opening + payment

    def others_matches(self, center: str, hidden: Hidden, sample: int) -> Mapping[str, Fraction]:
        return {c: self._matched(c, hidden, sample) for c in self.pool.center_ids if c != center}

    def _private(self, center: str, hidden: Hidden) -> int:
        return self.report(hidden).private([center]).most(SIZE) if hidden else 0

    def _first(self, hidden: Hidden) -> Candidates:
        report = self.report(hidden)
        return self.mechanism.candidates(report.disclosed, report.matchings, self.credits)

    def _matched(self, center: str, hidden: Hidden, sample: int) -> Fraction:
        turns = self._turns(center, hidden, sample)
        return sum((probability * left.most(count(center)) for probability, left in turns), Fraction())

    def _turns(self, center: str, hidden: Hidden, sample: int) -> Turns:
        first = self._first(hidden)
        return self._each_place(center, first, sample) if self.sampled else self._every_order(center, first)

    def _each_place(self, center: str, left: Candidates, sample: int) -> Turns:
        own, places = count(center), len(self.pool.centers)
        least, waiting = left.least(own), [other for other in self.order(sample) if other != center]
        while waiting and left.most(own) > least:
            self.work.spend(2)
            yield Fraction(1, places), left
            left = left.maximize(count(waiting.pop()))
        yield Fraction(len(waiting) + 1, places), left

    def _every_order(self, center: str, first: Candidates) -> Turns:
        level = {frozenset[tuple[str, int]](): (Fraction(1), first)}
        rivals = []
        if self._may_be_open(first, center):
            rivals = [
                other for other in self.pool.center_ids if other != center and self._may_be_open(first, other)
            ]
        for places in range(len(rivals) + 1, 0, -1):
            following: dict[frozenset[tuple[str, int]], tuple[Fraction, Candidates]] = {}
            for fixed, (probability, left) in level.items():
                if places == 1 or not self._may_be_open(left, center):
                    yield probability, left
                    continue
                yield (share := probability / places), left
                done = dict(fixed)
                for other in rivals:
                    if other not in done:
                        self.work.spend(1)
                        key = fixed | {(other, left.most(count(other)))}
                        before, after = following.get(key) or (0, left.maximize(count(other)))
                        following[key] = (before + share, after)
            level = following

    def _may_be_open(self, left: Candidates, center: str) -> bool:
        self.work.spend(2)
        if len(self.pool.centers) <= 3 and len(self.pool.vertices) > SMALL_POOL:
            # With so few orders, finding the least takes more solves than a settled count would save.
            return True
        return left.most(count(center)) > left.least(count(center))
