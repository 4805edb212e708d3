"""The worth of two reports at each stop of the page's slider for λ, found by running the mechanism."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import ceil, lcm
from operator import attrgetter
from typing import NamedTuple

from kexcheck.mechanism import Balances, KexcheckError, Mechanism, Multiplier
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.verify.engines.running.threshold import NoThreshold, Order, pool_threshold
from kexcheck.verify.report.phrases import listing, named, number
from kexcheck.verify.report.stories.run import worth_sum
from kexcheck.verify.spec import Bench, Scenario, Trial
from kexcheck.verify.spec.scenario import opening_credits

_MOST_CENTERS, _MOST_STOPS = 3, 18


class Stop(NamedTuple):
    """`sums` spell out the worth of the reference and of hiding; `advantage` is hiding's."""

    multiplier: Fraction
    label: str
    sums: tuple[str, ...]
    advantage: Fraction

    @property
    def outcome(self) -> str:
        return "wins" if self.advantage > 0 else "loses" if self.advantage else "ties"


class Slider(NamedTuple):
    """`start` is the stop at the mechanism's own λ. `highest` is the tie under the worst signs and draws."""

    stops: tuple[Stop, ...]
    threshold: Fraction
    start: int
    averaged: bool
    highest: Fraction | None


def slider(mechanism: Mechanism, scenario: Scenario, order: Order) -> Slider | None:
    """At the figure's own signs and draws. `None` where no λ from 0 up makes a tie, or runs take long."""
    pool, deviation = scenario.pool, scenario.deviation
    if deviation is None or deviation.denied or scenario.any_signs or mechanism.multiplier is None:
        return None
    if len(pool.vertices) > SMALL_POOL or len(pool.centers) > _MOST_CENTERS:
        return None
    bench, own = Bench(mechanism, pool), mechanism.multiplier.at(pool.center(deviation.center).mean_arrivals)
    try:
        free, dear = (_stop(bench, scenario, own, Fraction(multiplier)) for multiplier in (0, 1))
        if not (free and dear and own >= 0 and dear.advantage < free.advantage >= 0):
            return None
        tie = free.advantage / (free.advantage - dear.advantage)
        multipliers = _multipliers(tie, own)
        stops = tuple(filter(None, (_stop(bench, scenario, own, multiplier) for multiplier in multipliers)))
    except KexcheckError:
        return None
    sides = [(stop.advantage > 0, stop.advantage == 0) for stop in stops]
    if sides != [(multiplier < tie, multiplier == tie) for multiplier in multipliers]:
        return None
    highest = None
    with suppress(NoThreshold, KexcheckError):
        if not deviation.partners:
            highest = pool_threshold(mechanism, pool, deviation, order, scenario.recourse).value
    return Slider(stops, tie, multipliers.index(own), order == "expected", highest)


def _multipliers(threshold: Fraction, own: Fraction) -> list[Fraction]:
    """Evenly spaced from 0 to past the threshold, and the mechanism's own λ, however far that is."""
    marked = {threshold, own} if own <= 3 * threshold + 12 else {threshold}
    top = max(threshold + max(2, ceil(threshold / 2)), max(marked) + 1)
    step = Fraction(1, lcm(*(value.denominator for value in marked)))
    if top / step > _MOST_STOPS:
        step = Fraction(ceil(top / _MOST_STOPS))
    return sorted({own, threshold} | {step * place for place in range(ceil(top / step) + 1)})


def _stop(bench: Bench, scenario: Scenario, own: Fraction, multiplier: Fraction) -> Stop | None:
    """The first deviator's λ moves from `own` to `multiplier`, and each other center's in proportion."""
    form, deviation = bench.mechanism.multiplier, scenario.deviation
    assert form and deviation
    scaled = Multiplier.constant(multiplier)
    if own:
        scaled = Multiplier(form.slope * multiplier / own, form.offset * multiplier / own)
    moved = bench.for_mechanism(bench.mechanism.with_multiplier(form if multiplier == own else scaled))
    credits = scenario.credits
    if multiplier != own:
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
    assert moved.mechanism.multiplier
    each = {c: moved.mechanism.multiplier.at(bench.pool.center(c).mean_arrivals) for c in deviation.centers}
    label = listing(f"{number(value)} for {named(c)}" for c, value in each.items())
    return Stop(
        multiplier, label if deviation.partners else number(multiplier), tuple(sums), worths[1] - worths[0]
    )


def _with_the_same_signs(before: Mechanism, after: Mechanism, scenario: Scenario) -> Balances:
    pool, deviation = scenario.pool, scenario.deviation
    assert deviation is not None
    disclosed = pool.among(pool.index.keys() - deviation.reference).arrivals
    updated = {c.id: before.updated_balance(c, disclosed[c.id], scenario.credits[c.id]) for c in pool.centers}
    return opening_credits(after, pool, updated, deviation.centers)
