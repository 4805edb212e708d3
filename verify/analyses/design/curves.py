"""The numbers behind the plots: shares of the first best by patience, and the polygon of promises."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import LimitError, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.analyses.design.market import MAX_REPORTS_OVER_TIME, Design, design_for
from kexcheck.verify.analyses.design.rivals import truthful_matches
from kexcheck.verify.analyses.values import Outlook
from kexcheck.verify.engines.design.best import MAX_PERIODS, periods_until
from kexcheck.verify.engines.design.linear import Floats
from kexcheck.verify.engines.design.lower import no_exchange
from kexcheck.verify.engines.design.polygons import Attention, Sweeper
from kexcheck.verify.engines.over_time.bounds import Bounds

HORIZONS = (1, 2, 3, 5, 10, 20, 50, 100)
DISCOUNTS = tuple(map(Fraction, ("1/4", "1/2", "3/4", "9/10")))
# A picture shows no finer share of the first best.
VISIBLE = Fraction(1, 500)


class Point(NamedTuple):
    """Totals as shares of the first best. `patience` is a horizon, or else a discount."""

    patience: Fraction
    best: Bounds
    rivals: dict[str, Bounds]


class Promises(NamedTuple):
    """Corners in floats: of what any rule can promise two centers, and of what a truthful one can."""

    possible: Floats
    truthful: Floats
    alone: tuple[Fraction, ...]


def by_patience(found: Design, deadline: Deadline = Deadline()) -> list[Point]:
    """The design's own point, and coarser ones for less patience. A short horizon gets longer ones too."""
    reports, (horizon, discount) = found.best.reports, (found.outlook.horizon, found.outlook.discount)
    if horizon:
        longest = max(horizon, 3) if len(reports) <= MAX_REPORTS_OVER_TIME else horizon
        others = {Fraction(t): Outlook(t, discount) for t in HORIZONS if t <= longest and t != horizon}
    else:
        others = {Fraction(0): Outlook(1)} | {
            d: Outlook(None, d) for d in DISCOUNTS if d < found.best.discount
        }
    totals = {rival.mechanism.name: rival.total for rival in found.rivals}
    points = [_point(Fraction(horizon or found.best.discount), found, totals)]
    for patience, outlook in others.items():
        if deadline.passed():
            break
        other, totals = (
            design_for(reports, outlook, VISIBLE * reports.first_best * outlook.weight, deadline),
            {},
        )
        for mechanism, *_ in found.rivals:
            matches = truthful_matches(mechanism, reports.market, outlook, deadline).values()
            totals[mechanism.name] = Bounds(*map(sum, zip(*matches, strict=True)))
        points.append(_point(patience, other, totals))
    return sorted(points, key=lambda point: point.patience)


def _point(patience: Fraction, found: Design, totals: dict[str, Bounds]) -> Point:
    part = 1 / found.first_best
    return Point(patience, found.bounds.times(part), {name: b.times(part) for name, b in totals.items()})


def promises(found: Design, deadline: Deadline = Deadline()) -> Promises | None:
    """`None` unless there are two centers, and time to go round their polygon."""
    best, reports, weight = found.best, found.best.reports, found.outlook.weight
    periods = best.horizon or periods_until(float(VISIBLE), best.discount)
    if len(reports.centers) != 2 or periods > MAX_PERIODS:
        return None
    sweeper = Sweeper(reports, best.discount, not best.horizon, deadline)
    attention = [Attention.even(float(best.discount) ** before) for before in reversed(range(periods))]
    with suppress(LimitError, SolverError):
        *_, first = sweeper.sweep(attention, float(VISIBLE * reports.first_best / 40))
        alone = tuple(weight * matches for matches in no_exchange(reports).low)
        return Promises(sweeper.anything(weight).points, first.points, alone)
    return None
