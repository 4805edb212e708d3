"""A line chart of values over periods."""

from fractions import Fraction
from itertools import count
from math import ceil, floor

from kexcheck.verify.report.drawing.figure import Chart
from kexcheck.verify.report.drawing.scene import Line, Mark, Scene, Text
from kexcheck.verify.report.drawing.style import MUTED, SERIES, Stroke

CHART_WIDTH, _HEIGHT = 262, 178
# The edges of the plotted area.
LEFT, RIGHT, _TOP, _BOTTOM = 42, 250, 8, 140
_GRID, _AXIS = Stroke("#e4e7ec", 1), Stroke("#858e9b", 1)


def chart_scene(chart: Chart) -> Scene:
    values = [Fraction(0), *(value for series in chart.series for value in series.values)]
    periods = max(1, *(len(series.values) - 1 for series in chart.series))
    step = _round_step((max(values) - min(values)) / 4)
    low = floor(min(values) / step)
    high = max(low + 1, ceil(max(values) / step))

    def at(period: int, value: Fraction) -> complex:
        height = float((value / step - low) / (high - low))
        return complex(LEFT + (RIGHT - LEFT) * period / periods, _BOTTOM + (_TOP - _BOTTOM) * height)

    marks: list[Mark] = []
    for level in (step * tick for tick in range(low, high + 1)):
        label = f"{float(level):.4g}".replace("-", "−")
        marks.append(Line((at(0, level), at(periods, level)), _GRID if level else _AXIS))
        marks.append(Text(at(0, level) - 6, label, 11, "end", colour=MUTED))
    for period in range(0, periods + 1, ceil(_round_step(Fraction(periods, 5)))):
        marks.append(Text(at(period, low * step) + 12j, str(period), 11, "middle", colour=MUTED))
    marks.append(Text(complex((LEFT + RIGHT) / 2, _BOTTOM + 28), "periods", 11, "middle", colour=MUTED))
    marks += [Line(tuple(at(*point) for point in enumerate(s.values)), SERIES[s.kind]) for s in chart.series]
    return Scene(tuple(marks), CHART_WIDTH, _HEIGHT)


def _round_step(least: Fraction) -> Fraction:
    """The first of 0.1, 0.2, 0.5, 1, 2, 5, 10, ... that is at least this large."""
    steps = (factor * Fraction(10) ** power for power in count(-1) for factor in (1, 2, 5))
    return next(step for step in steps if step >= (least or 1))
