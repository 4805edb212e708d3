"""Long-run means under a rule of probation's shape, whatever its allowance and however wrong its k.

A shortfall drifts by k less the mean that a center discloses. Where the allowance's slope is higher, the
center is in the end never on probation, and where it is lower, always. So a strategy has a budget of
vertices to hide a period, and the best use of it is a fractional knapsack.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from kexcheck.verify.engines.over_time.bounds import Bounds, Extended
from kexcheck.verify.engines.over_time.strategy import Response, Strategy
from kexcheck.verify.engines.over_time.table import Hidden, Plan, View
from kexcheck.verify.engines.probation.growth import LINEAR
from kexcheck.verify.engines.probation.market import Periods, sets_of
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.spec.inquiry import Sees


class _Option(NamedTuple):
    """A report in some pools: its vertices hidden and its matches, both weighted by the pools' chances."""

    cost: Fraction
    value: Fraction
    hidden: Hidden


class Means:
    """Raises `NotOnTerms` where the allowance's growth cannot be read."""

    def __init__(self, periods: Periods) -> None:
        self.periods, self.table = periods, (table := periods.table)
        review = periods.shape.review
        self._k = {center.id: center.mean_arrivals for center in table.market.centers}
        self._growth = {center: review.growth(k) for center, k in self._k.items()}
        self._slope = {center: self._slope_of(center) for center in self._k}

    def _slope_of(self, center: str) -> Extended:
        growth = self._growth[center]
        if growth.factor < 0 or (self.periods.shape.forgets and not growth.unbounded):
            raise NotOnTerms("its allowance does not grow")
        if self.periods.shape.forgets or growth.order > LINEAR:
            return inf
        if not (growth.sublinear or growth.known):
            raise NotOnTerms("its allowance is linear, with an unknown slope")
        return Fraction(0) if growth.sublinear else growth.factor

    def budget(self, center: str, plan: Plan) -> Extended:
        """How many more vertices a period the center could hide for ever."""
        table = self.table
        disclosed = (
            table.market.probabilities[p] * self.periods.disclosed(center, p, plan[p]) for p in table.pools
        )
        return self._slope[center] + sum(disclosed) - self._k[center]

    def ends_on_probation(self, center: str, plan: Plan) -> bool | None:
        """`None` where chance may take it on and off for ever."""
        if budget := self.budget(center, plan):
            return budget < 0
        growth, counts = (
            self._growth[center],
            {self.periods.disclosed(center, p, plan[p]) for p in self.table.pools},
        )
        steady = len(counts) == 1 and (growth.factor > 0 or not self.periods.shape.test(0, 0))
        return False if growth.sublinear and (growth.outgrows_chance or steady) else None

    def _cut_off(self, centers: Sequence[str], plan: Plan) -> list[frozenset[str]]:
        """The sets of these centers that may be on probation in late periods."""
        ends = {center: self.ends_on_probation(center, plan) for center in centers}
        surely = frozenset(filter(ends.get, centers))
        return [surely | more for more in sets_of([center for center in centers if ends[center] is None])]

    def plan_mean(self, plan: Plan) -> Bounds:
        table, sets = self.table, self._cut_off(self.table.centers, plan)
        values = {p: [self.periods.matches(p, plan[p], cut_off) for cut_off in sets] for p in table.pools}
        return Bounds(
            *(sum(table.market.probabilities[p] * end(values[p]) for p in values) for end in (min, max))
        )

    def best_mean(self, sees: Sees) -> Response:
        """The upper end holds for every strategy, even one that remembers the past."""
        table, menu = self.table, self.table.choosing(sees)
        budget, plans = self.budget(table.center, table.truth), [table.truth, table.staying_out]
        high, mixed = table.alone, None
        if budget >= 0:
            sets = self._cut_off(self.periods.others, table.truth)
            high = _knapsack([self._at_most(view, sets) for view in menu], budget)[0]
            value, whole, rounded_up = _knapsack([self._at_least(view, sets) for view in menu], budget)
            plans.append(table.plan_of(menu, whole))
            if budget > 0:
                # It hides in a share of the periods that creeps up to what the budget allows.
                mixed = value, Strategy.of(table, table.plan_of(menu, rounded_up))._replace(complete=False)
        played = [(self.plan_mean(plan).low, Strategy.of(table, plan)) for plan in plans]
        low, strategy = max([*played, *filter(None, [mixed])], key=lambda entry: entry[0])
        return Response(Bounds(low, high), strategy)

    def _options(self, view: View, sets: Sequence[frozenset[str]], highest: bool) -> list[_Option]:
        periods, center, end = self.periods, self.table.center, max if highest else min
        weighted = [(pool, self.table.market.probabilities[pool]) for pool in view.pools]
        return [
            _Option(
                sum(
                    (
                        p * (periods.disclosed(center, n) - periods.disclosed(center, n, hidden))
                        for n, p in weighted
                    ),
                    _0,
                ),
                sum(
                    (p * end(periods.matches(n, hidden, cut_off) for cut_off in sets) for n, p in weighted),
                    _0,
                ),
                hidden,
            )
            for hidden in view.choices
        ]

    def _at_least(self, view: View, sets: Sequence[frozenset[str]]) -> list[_Option]:
        return self._options(view, sets, highest=False)

    def _at_most(self, view: View, sets: Sequence[frozenset[str]]) -> list[_Option]:
        """A period on probation is granted for nothing, though it takes hiding to get there."""
        alone = sum(
            (self.table.market.probabilities[pool] * self.periods.floor(pool) for pool in view.pools), _0
        )
        return [*self._options(view, sets, highest=True), _Option(_0, alone, Hidden())]


_0 = Fraction(0)


def _knapsack(
    views: Sequence[Sequence[_Option]], budget: Extended
) -> tuple[Fraction, list[Hidden], list[Hidden]]:
    """The best value of a lottery in each view, and its choices with the one split lottery down and up."""
    hulls = list(map(_upper_hull, views))
    value, chosen = sum((hull[0].value for hull in hulls), _0), [hull[0].hidden for hull in hulls]
    moves = [(_rate(a, b), view, a, b) for view, hull in enumerate(hulls) for a, b in pairwise(hull)]
    for rate, view, before, after in sorted(moves, key=lambda move: -move[0]):
        if after.cost - before.cost > budget:
            return (
                value + rate * Fraction(budget),
                chosen,
                [*chosen[:view], after.hidden, *chosen[view + 1 :]],
            )
        value, budget, chosen[view] = (
            value + after.value - before.value,
            budget - after.cost + before.cost,
            after.hidden,
        )
    return value, chosen, chosen


def _rate(before: _Option, after: _Option) -> Fraction:
    return (after.value - before.value) / (after.cost - before.cost)


def _upper_hull(options: Sequence[_Option]) -> list[_Option]:
    """From the best free option on, those that add the most value for their cost."""
    hull = [max((option for option in options if not option.cost), key=lambda option: option.value)]
    while better := [o for o in options if o.cost > hull[-1].cost and o.value > hull[-1].value]:
        hull.append(max(better, key=lambda option: _rate(hull[-1], option)))
    return hull
