"""Both runs period by period, as the table behind a figure's charts."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from kexcheck.verify.report.drawing.chart import CHART_WIDTH, LEFT, RIGHT
from kexcheck.verify.report.drawing.figure import Chart
from kexcheck.verify.report.phrases import number


class Moment(NamedTuple):
    """`left` is the cursor's place on a chart, in percent. Each chart has a value for each of its series."""

    left: float
    values: list[list[str]]


def timeline(charts: Sequence[Chart]) -> list[Moment]:
    periods = len(charts[0].series[0].values) if charts else 0
    return [
        Moment(
            round(100 * (LEFT + (RIGHT - LEFT) * period / max(1, periods - 1)) / CHART_WIDTH, 1),
            [[_brief(series.values[period]) for series in chart.series] for chart in charts],
        )
        for period in range(periods)
    ]


def _brief(value: Fraction) -> str:
    """Exact where that is easy to read, and else marked as rounded."""
    return number(value) if value.denominator <= 16 else f"≈ {float(value):.3f}".replace("-", "−")
