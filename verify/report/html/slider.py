"""The worth of two reports at each stop of the page's slider for λ, found by running the mechanism."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, lcm
from operator import attrgetter
from typing import NamedTuple

from kexcheck.mechanism import Balances, KexcheckError, Mechanism, Multiplier
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.verify.engines.running.threshold import NoThreshold, Order, pool_threshold
from kexcheck.verify.report.stories.run import worth_sum
from kexcheck.verify.spec import Bench, Scenario, Trial
from kexcheck.verify.spec.scenario import opening_credits

_MOST_CENTERS, _MOST_STOPS = 3, 18


class Stop(NamedTuple):
    """`sums` spell out the worth of the reference and of hiding; `advantage` is hiding's."""

    multiplier: Fraction
    sums: tuple[str, ...]
    advantage: Fraction

    @property
    def outcome(self) -> str:
        return "wins" if self.advantage > 0 else "loses" if self.advantage else "ties"


class Slider(NamedTuple):
    """`start` is the stop at the mechanism's own λ. `as_drawn`: the signs and draws are the figure's."""

    stops: tuple[Stop, ...]
    threshold: Fraction
    start: int
    averaged: bool
    as_drawn: bool


def slider(mechanism: Mechanism, scenario: Scenario, order: Order) -> Slider | None:
    """`None` where no λ from 0 up makes hiding tie, or where the runs would take long."""
    pool, deviation = scenario.pool, scenario.deviation
    if deviation is None or deviation.denied or scenario.any_signs or mechanism.multiplier is None:
        return None
    if len(pool.vertices) > SMALL_POOL or len(pool.centers) > _MOST_CENTERS:
        return None
    try:
        threshold = pool_threshold(mechanism, pool, deviation, order, scenario.recourse)
        if threshold.value < 0:
            return None
        own = mechanism.multiplier.at(pool.center(deviation.center).mean_arrivals)
        multipliers = _multipliers(threshold.value, own)
        # The threshold is the highest over all signs and draws, which the figure's may not reach.
        for bench, held in (
            (Bench(mechanism, pool), scenario),
            (Bench(threshold.mechanism, pool), threshold.scenario),
        ):
            stops = [_stop(bench, held, multiplier) for multiplier in multipliers]
            if all(stop and (stop.advantage == 0) == (stop.multiplier == threshold.value) for stop in stops):
                start = multipliers.index(own if own in multipliers else threshold.value)
                return Slider(
                    tuple(filter(None, stops)), threshold.value, start, order == "expected", held is scenario
                )
    except (NoThreshold, KexcheckError):
        pass
    return None


def _multipliers(threshold: Fraction, own: Fraction) -> list[Fraction]:
    """Evenly spaced from 0 to past the threshold, with the mechanism's own λ where that is near."""
    marked = {threshold, own} if 0 <= own <= 3 * threshold + 12 else {threshold}
    top = max(threshold + max(2, ceil(threshold / 2)), max(marked) + 1)
    step = Fraction(1, lcm(*(value.denominator for value in marked)))
    if top / step > _MOST_STOPS:
        step = Fraction(ceil(top / _MOST_STOPS))
    return sorted(marked | {step * place for place in range(ceil(top / step) + 1)})


def _stop(bench: Bench, scenario: Scenario, multiplier: Fraction) -> Stop | None:
    moved = bench.for_mechanism(bench.mechanism.with_multiplier(Multiplier.constant(multiplier)))
    credits = _with_the_same_signs(bench.mechanism, moved.mechanism, scenario)
    paths = list(Trial(moved, replace(scenario, credits=credits)).sides())
    if not paths:
        return None
    sums, worths = [], []
    for side in (0, 1):
        matches, change, worth = (
            sum((path.probability * value(path.value[side]) for path in paths), Fraction(0))
            for value in map(attrgetter, ("share.total", "balance_change", "worth"))
        )
        sums.append(worth_sum(bench.mechanism, matches, change))
        worths.append(worth)
    return Stop(multiplier, tuple(sums), worths[1] - worths[0])


def _with_the_same_signs(before: Mechanism, after: Mechanism, scenario: Scenario) -> Balances:
    pool, deviation = scenario.pool, scenario.deviation
    assert deviation is not None
    disclosed = pool.among(pool.index.keys() - deviation.reference).arrivals
    updated = {c.id: before.updated_balance(c, disclosed[c.id], scenario.credits[c.id]) for c in pool.centers}
    return opening_credits(after, pool, updated, deviation.centers)
