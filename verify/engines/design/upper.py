"""The upper bound, in exact arithmetic: what prices on the lies prove about every truthful rule."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm
from operator import mul
from typing import NamedTuple

from kexcheck.mechanism.saved_rule import Promise
from kexcheck.verify.engines.design.lower import round_up, weight_of
from kexcheck.verify.engines.design.reports import Reports

# Prices of basic lies, by their places.
Multipliers = Mapping[int, Fraction]


class Side(NamedTuple):
    """No truthful rule gives the centers values whose sum, weighted by `direction`, exceeds `bound`."""

    direction: Promise
    multipliers: Multipliers
    bound: Fraction


# The sides for the last period that is priced, for the one before it, and so on. Over a horizon, any
# earlier periods count as their first best. Without one, a rule may do as it likes in all later periods.
Duals = tuple[tuple[Side, ...], ...]


def weights_of(
    reports: Reports, chances: Sequence[Fraction], direction: Sequence[Fraction], multipliers: Multipliers
) -> tuple[list[list[int]], int]:
    """What each center's value after each report counts in the Lagrangian, in units of 1/the second."""
    above, below = (lcm(*{x.denominator for x in numbers}) for numbers in (chances, direction))
    unit = lcm(above * below, *{price.denominator for price in multipliers.values()})
    scaled = [x.numerator * (unit // above // x.denominator) for x in direction]
    weights = [[p.numerator * (above // p.denominator) * x for x in scaled] for p in chances]
    for place, price in multipliers.items():
        assert price >= 0
        lie, amount = reports.basic_lies[place], price.numerator * (unit // price.denominator)
        weights[lie.truth][lie.center] += amount
        weights[lie.told][lie.center] -= amount
    return weights, unit


def bound_today(reports: Reports, weights: list[list[int]], unit: int, multipliers: Multipliers) -> Fraction:
    """The Lagrangian's maximum over this period's matchings."""
    best = sum(
        max(sum(map(mul, weight, got)) for got in counts)
        for weight, counts in zip(weights, reports.counts, strict=True)
    )
    lies = reports.basic_lies
    return Fraction(best, unit) - sum(p * lies[n].private for n, p in multipliers.items() if lies[n].private)


def last_period(reports: Reports, multipliers: Multipliers) -> Side:
    """The bound on the total of one period, for any number of centers."""
    direction = (Fraction(1),) * len(reports.centers)
    weights, unit = weights_of(reports, reports.chances, direction, multipliers)
    return Side(direction, multipliers, bound_today(reports, weights, unit, multipliers))


def upper_bound(reports: Reports, duals: Duals, horizon: int | None, discount: Fraction) -> Fraction:
    if not duals:
        return reports.first_best * weight_of(horizon, discount)
    (top,), opening = duals[-1], horizon - len(duals) if horizon else 0
    return reports.first_best * weight_of(opening, discount) + discount**opening * top.bound


# Two centers' directions lie on the square with the corners (±1, ±1). A place on it runs from 0 at (1, 1),
# against the clock, to 8. Between two places on one edge, a bound is the mean of theirs.

CORNERS = ((1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1))


def direction_at(place: Fraction) -> Promise:
    edge, along = divmod(place, 2)
    return tuple(a + (b - a) * along / 2 for a, b in zip(*CORNERS[edge : edge + 2], strict=True))


def place_of(x: int, y: int) -> tuple[Fraction, int]:
    """The place of a direction other than zero, and how many times as long it is as the one there."""
    if -y < x <= y:
        return Fraction(y - x, y), y
    if x < y <= -x:
        return Fraction(-3 * x - y, -x), -x
    if y <= x < -y:
        return Fraction(-5 * y + x, -y), -y
    return Fraction(7 * x + y, x), x


def certified(
    reports: Reports, prices: Sequence[Mapping[Fraction, Multipliers]], discount: Fraction, tail: bool
) -> Duals:
    """The sides that the total needs, from the multipliers at each place of each period, the last first.

    Every period but the first must have the square's corners among its places.
    """
    # Forward: each side is today's bound, plus shares of the next period's sides.
    wanted, plans = {Fraction(0)}, []
    for period in reversed(range(len(prices))):
        places = [*sorted(prices[period - 1]), Fraction(8)] if period else []
        guides = list(map(float, places))
        plan: dict[Fraction, tuple[Fraction, dict[Fraction, Fraction]]] = {}
        for place in sorted(wanted):
            multipliers = prices[period][place]
            weights, unit = weights_of(reports, reports.chances, direction_at(place), multipliers)
            today, shares = bound_today(reports, weights, unit, multipliers), dict[Fraction, Fraction]()
            for weight in filter(any, weights):
                if period:
                    _share_out(*place_of(*weight), unit, places, guides, shares)
                elif tail:
                    anything = weights_of(reports, reports.chances, [Fraction(x, unit) for x in weight], {})
                    today += discount / (1 - discount) * bound_today(reports, *anything, {})
            plan[place] = today, shares
        plans.append(plan)
        wanted = {place for _, shares in plan.values() for place in shares}
    periods, bounds = [], dict[Fraction, Fraction]()
    for plan, priced in zip(reversed(plans), prices, strict=True):
        bounds = {
            place: round_up(today + discount * sum(share * bounds[at] for at, share in shares.items()))
            for place, (today, shares) in plan.items()
        }
        periods.append(tuple(Side(direction_at(at), priced[at], bound) for at, bound in bounds.items()))
    return tuple(periods)


def _share_out(
    place: Fraction,
    length: int,
    unit: int,
    places: list[Fraction],
    guides: list[float],
    shares: dict[Fraction, Fraction],
) -> None:
    """Add a direction to `shares`, as a sum of its two neighbours among the places."""
    after = min(bisect_right(guides, float(place)), len(places) - 1)
    after -= places[after - 1] > place
    low, high = places[after - 1], places[after]
    far = Fraction(length, unit) * (place - low) / (high - low)
    for at, share in ((low, Fraction(length, unit) - far), (high % 8, far)):
        if share:
            shares[at] = shares.get(at, 0) + share
