"""Both runs of a market counterexample, period by period, as the table behind the page's charts."""

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from kexcheck.verify.report.drawing.chart import CHART_WIDTH, LEFT, RIGHT
from kexcheck.verify.report.phrases import named, number

if TYPE_CHECKING:
    from kexcheck.verify.evidence.market_counterexample import MarketCounterexample


class Moment(NamedTuple):
    """`left` is the cursor's place on a chart, in percent. Each run has a value for each column."""

    left: float
    runs: tuple[list[str], ...]


class Timeline(NamedTuple):
    labels: tuple[str, ...]
    columns: list[str]
    moments: list[Moment]


def timeline(found: "MarketCounterexample") -> Timeline:
    courses = found.courses()
    columns = [
        f"matches of {named(found.center)}",
        *(f"balance of {named(c)}" for c in courses[0].balances),
    ]
    periods = len(courses[0].matches) - 1
    moments = [
        Moment(
            round(100 * (LEFT + (RIGHT - LEFT) * period / max(1, periods)) / CHART_WIDTH, 1),
            tuple([brief(series[period]) for series in (c.matches, *c.balances.values())] for c in courses),
        )
        for period in range(periods + 1)
    ]
    return Timeline(tuple(course.label for course in courses), columns, moments)


def brief(value: Fraction) -> str:
    """Exact where that is easy to read, and else marked as rounded."""
    return number(value) if value.denominator <= 16 else f"≈ {float(value):.3f}".replace("-", "−")
