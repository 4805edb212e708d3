"""The best truthful rule for a market, between a rule that is truthful and duals that none can pass."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, inf, log

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import LimitError, SolverError
from kexcheck.mechanism.saved_rule import Play, Rule, State
from kexcheck.verify.engines.design.linear import Floats
from kexcheck.verify.engines.design.lower import (
    assembled,
    lower_bound,
    no_exchange,
    rounded_outward,
    state_of,
)
from kexcheck.verify.engines.design.many_centers import some_layers
from kexcheck.verify.engines.design.polygons import Attention, Layer, Sweeper
from kexcheck.verify.engines.design.program import UNIT, Draft, Program
from kexcheck.verify.engines.design.reports import Reports
from kexcheck.verify.engines.design.stationary import stationary_rule
from kexcheck.verify.engines.design.upper import Duals, Multipliers, certified, last_period, upper_bound

# A longer horizon repeats a rule of this many periods.
MAX_PERIODS = 1000
# Unless a tolerance is given, the bounds close to FINE while that is cheap, and otherwise to a share of
# one period's first best. Work counts the columns of the programs that are solved.
FINE, COARSE_SHARE = Fraction(1, 10**7), Fraction(1, 1000)
CHEAP_WORK, MAX_WORK = 600_000, 40_000_000
MAX_SWEEPS, SETTLING_PERIODS = 11, 15


@dataclass
class Best:
    """The best evidence so far for each bound. A `horizon` of `None` is for ever."""

    reports: Reports
    horizon: int | None
    discount: Fraction
    rule: Rule
    duals: Duals = ()
    # The error that ended the search early.
    stopped: str | None = field(default=None, init=False)

    @property
    def low(self) -> Fraction:
        return lower_bound(self.rule, self.horizon)

    @property
    def high(self) -> Fraction:
        return upper_bound(self.reports, self.duals, self.horizon, self.discount)

    def offer_rule(self, rule: Rule | None) -> None:
        if rule and lower_bound(rule, self.horizon) > self.low:
            self.rule = rule

    def offer_duals(self, duals: Duals) -> None:
        if upper_bound(self.reports, duals, self.horizon, self.discount) < self.high:
            self.duals = duals


def best_rule(
    reports: Reports,
    horizon: int | None,
    discount: Fraction = Fraction(1),
    tolerance: Fraction | None = None,
    deadline: Deadline = Deadline(),
) -> Best:
    best = Best(reports, horizon, discount, assembled(reports, [no_exchange(reports)], 0, 0, discount))
    try:
        _repeat_one_period(best, deadline)
        if len(reports.centers) == 2 and horizon != 1:
            _Refiner(best, tolerance, deadline).run()
        elif horizon != 1 and best.low < best.high:
            layers = []
            for layer in some_layers(reports, horizon, discount, deadline):
                layers.append(layer)
                best.offer_rule(_finite_rule(reports, layers, horizon or len(layers), discount))
    except (LimitError, SolverError) as error:
        best.stopped = str(error)
    if best.low > best.high:
        raise SolverError(f"a truthful rule is worth {best.low}, but the duals allow only {best.high}")
    return best


def _repeat_one_period(best: Best, deadline: Deadline) -> None:
    reports, program = best.reports, Program(best.reports, deadline=deadline)
    if (optimum := program.best([1] * len(reports.centers))) is None:
        raise SolverError("the solver found no optimum for one period")
    if state := state_of(reports, program.exact_plays(optimum)):
        best.offer_rule(assembled(reports, [state], 0, 0, best.discount))
    if best.horizon:
        exact = program.exact_multipliers(program.linear.exact_duals(optimum))
        for multipliers in (exact, _rounded(program.multipliers(optimum))):
            best.offer_duals(((last_period(reports, multipliers),),))


class _Refiner:
    """Sweeps over all periods, each finer than the one before."""

    def __init__(self, best: Best, tolerance: Fraction | None, deadline: Deadline) -> None:
        self.best, self.reports, self.tolerance, self.deadline = best, best.reports, tolerance, deadline
        self.sweeper = Sweeper(self.reports, best.discount, not best.horizon, deadline)
        self._paid: list[Attention | None] = [None]
        self._threshold, self._sweeps = float(self.reports.first_best) / 300, MAX_SWEEPS

    @property
    def wanted(self) -> float:
        cheap = self.best.horizon and self.sweeper.work <= CHEAP_WORK
        return float(self.tolerance or (FINE if cheap else COARSE_SHARE * self.reports.first_best))

    @property
    def done(self) -> bool:
        return self.best.high - self.best.low <= self.wanted

    def run(self) -> None:
        if not (horizon := self.best.horizon):
            return None if self.done else self._for_ever()
        self._lengthen(min(horizon, MAX_PERIODS))
        while not self.done and self._sweeps:
            self._sweep_until(0.9)
            if horizon > MAX_PERIODS:
                break
        return None

    def _for_ever(self) -> None:
        best, discount = self.best, self.best.discount
        # So many periods that all the matches after them are a small part of the tolerance.
        periods = min(max(periods_until(self.wanted / 8 / best.high, discount), 4), MAX_PERIODS)
        # Freedom in the far future also pays for incentives before it, so it can take more periods to fade.
        for times in (1, 2, 4):
            self._lengthen(min(periods * times, MAX_PERIODS))
            layer = self._sweep_until(0.6 / times)[-2]
            if self.done:
                return
            # One polygon is to serve in every period, so it must be fine wherever any period needs it.
            paid, wanted = (
                Attention.summed([Attention.even(1), *filter(None, self._paid)]),
                self.wanted / times,
            )
            for _ in range(SETTLING_PERIODS):
                layer = self.sweeper.layer(layer, 0, paid, wanted / 100)
            spare = wanted / (2 * paid.cumulative[-1] + 20)
            best.offer_rule(stationary_rule(self.reports, layer, discount, spare, self.deadline))
            if self.done or not self._sweeps or len(self._paid) == MAX_PERIODS:
                break
        if not self.done and best.rule.states[0].periods:
            # A flat polygon has no room for such a rule. One that ends, and begins again, may come as near.
            ending = best_rule(self.reports, periods, discount, Fraction(self.wanted / 4), self.deadline)
            best.offer_rule(ending.rule)
            best.stopped = ending.stopped

    def _lengthen(self, periods: int) -> None:
        added = range(periods - 1, len(self._paid) - 1, -1)
        self._paid[:0] = [Attention.even(float(self.best.discount) ** before) for before in added]

    def _sweep_until(self, share: float) -> list[Layer]:
        """Sweep until floats put the gap within this share of the tolerance. Whatever happens, certify."""
        kept, layers, narrowest = list[Layer](), list[Layer](), inf
        try:
            while self._sweeps:
                if self.sweeper.work > MAX_WORK and not self.tolerance:
                    raise LimitError("the budget of work ran out")
                self._sweeps, layers = self._sweeps - 1, []
                layers.extend(self.sweeper.sweep(self._paid, self._threshold))
                self._paid = self.sweeper.attention(layers)
                gap = layers[-1].cuts[0].bound - layers[-1].points.sum(axis=1).max()
                if gap <= narrowest:
                    narrowest, kept = gap, layers
                # The gap shrinks about as the threshold does.
                self._threshold /= min(max(5 * gap / self.wanted, 4), 30)
                if gap <= share * self.wanted:
                    break
        finally:
            if kept or layers:
                self._certify(kept or layers)
        return kept

    def _certify(self, layers: Sequence[Layer]) -> None:
        best = self.best
        prices = [
            {Fraction(round(c.place * UNIT), UNIT): _rounded(c.multipliers) for c in n.cuts} for n in layers
        ]
        best.offer_duals(certified(self.reports, prices, best.discount, not best.horizon))
        if best.horizon:
            best.offer_rule(_finite_rule(self.reports, layers, best.horizon, best.discount))


def periods_until(share: float, discount: Fraction) -> int:
    """About how many periods the discount takes to shrink a match to this share."""
    return ceil(log(share) / log(min(max(float(discount), 1e-9), 1 - 1e-9)))


def _rounded(multipliers: Floats) -> Multipliers:
    whole = {int(lie): round(multipliers[lie] * UNIT) for lie in np.flatnonzero(multipliers)}
    return {lie: Fraction(price, UNIT) for lie, price in whole.items() if price}


def _finite_rule(reports: Reports, layers: Sequence[Layer], horizon: int, discount: Fraction) -> Rule | None:
    """The layers' rule, repeated where they are fewer than the horizon's periods."""
    ends = [(horizon - 1) % len(layers), len(layers) - 1]
    plans: list[dict[int, State | tuple[Play, ...]]] = []
    reached: set[int] = set()
    for period, layer in reversed(list(enumerate(layers))):
        reached |= {layer.best} if period in ends else set()
        drafts = {corner: layer.corners[corner].plan for corner in sorted(reached)}
        plans.append(
            {n: plan.rounded() if isinstance(plan, Draft) else plan for n, plan in drafts.items() if plan}
        )
        played = (plan.plays if isinstance(plan, State) else plan for plan in plans[-1].values())
        reached = {corner for plays in played for play in plays for corner, _ in play.following}
    # A state's number is its corner's, plus a multiple of `width` for its period.
    states, width, later = {}, max(len(layer.corners) for layer in layers), dict[int, State]()
    for period, planned in enumerate(reversed(plans)):
        now = {}
        for corner, plan in planned.items():
            if isinstance(plan, State):
                now[corner] = plan
            elif state := state_of(reports, plan, later, discount, period + 1):
                now[corner] = rounded_outward(state)
            else:
                return None
            shift = (period - 1) * width
            plays = (
                Play(p.matching, tuple((n + shift, w) for n, w in p.following)) for p in now[corner].plays
            )
            states[period * width + corner] = now[corner]._replace(plays=tuple(plays))
        later = now
    start, again = (period * width + layers[period].best for period in ends)
    return assembled(reports, states, start, again, discount)
