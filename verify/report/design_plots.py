"""The pictures of a design, as PNG."""

import io
import warnings
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from kexcheck.verify.analyses.design.curves import Point, Promises
from kexcheck.verify.analyses.design.market import Design
from kexcheck.verify.analyses.design.rivals import Rival
from kexcheck.verify.report.design import span_of
from kexcheck.verify.report.drawing.style import COLOURS
from kexcheck.verify.report.phrases import shortened

_MARKERS = "sD^vP"


def patience_plot(found: Design, points: Sequence[Point]) -> bytes:
    horizon, discount = found.outlook.horizon, found.outlook.discount
    figure, axes = _panel("Share of the first best, when all centers are truthful")
    across = [float(point.patience) for point in points]
    lines = [("best truthful rule", [point.best for point in points])]
    lines += [(_label(r), [point.rivals[r.mechanism.name] for point in points]) for r in found.rivals]
    for (name, bounds), colour, marker in zip(lines, cycle(COLOURS), cycle("o" + _MARKERS)):
        lows, highs = ([float(ends[side]) for ends in bounds] for side in (0, 1))
        axes.fill_between(across, lows, highs, color=colour, alpha=0.2, linewidth=0)
        axes.vlines(across, lows, highs, color=colour)
        axes.plot(across, lows, color=colour, marker=marker, fillstyle="none", label=name)
    axes.axhline(1, color="#555555", linewidth=0.8)
    bottom = min(axes.get_ylim()[0], 0.99)
    axes.set_ylim(bottom, 1 + (1 - bottom) / 25)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("lower bound, with a band up to the upper")
    if horizon:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(across, [f"{value:g}" for value in across])
    axes.set_xlabel(
        ("periods" + (f", discounted by {discount}" if discount else "")) if horizon else "discount"
    )
    return _png(figure)


def promises_plot(found: Design, promises: Promises) -> bytes:
    figure, axes = _panel(f"What a rule can promise {span_of(found.outlook)}")
    anything = "any rule" + " with floors" * found.best.reports.with_floors
    axes.fill(*promises.possible.T, facecolor="#eeeeee", edgecolor="#888888", label=anything)
    axes.fill(*promises.truthful.T, facecolor=f"{COLOURS[0]}55", edgecolor=COLOURS[0], label="truthful rules")
    axes.plot(*map(float, promises.alone), "kx", label="each center alone")
    rule = found.best.rule
    if (opening := rule.states[rule.start]).periods == found.outlook.horizon:
        axes.plot(*map(float, opening.low), "o", color=COLOURS[0], label="best truthful rule")
    elif len(rule.states) == 1:
        values = (float(found.outlook.weight * value) for value in opening.low)
        axes.plot(*values, "o", color=COLOURS[0], label="best truthful rule")
    for rival, colour, marker in zip(found.rivals, cycle(COLOURS[1:]), cycle(_MARKERS)):
        middle = (float(low + high) / 2 for low, high in rival.truthful.values())
        axes.plot(*middle, marker, color=colour, fillstyle="none", label=_label(rival))
    first, second = (f"expected matches of {shortened(c, 30)}" for c in found.best.reports.centers)
    axes.set_xlabel(first, parse_math=False)
    axes.set_ylabel(second, parse_math=False)
    return _png(figure)


def _panel(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _png(figure: Figure) -> bytes:
    figure.legend(loc="outside right center", frameon=False)
    with warnings.catch_warnings(action="ignore"):  # A user's name may hold a glyph that the font lacks.
        figure.savefig(picture := io.BytesIO(), format="png", dpi=110, metadata={"Software": "kexcheck"})
    return picture.getvalue()


def _label(rival: Rival) -> str:
    # A legend reads dollar signs as mathematics, and drops a label that starts with an underscore.
    name = "\N{ZERO WIDTH SPACE}" + shortened(rival.mechanism.name, 30).replace("$", r"\$")
    return name + " (hiding pays)" * (rival.gain.low > 0)
