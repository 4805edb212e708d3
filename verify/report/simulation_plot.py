"""The pictures of a simulation, as PNG. They are drawn from the same cells that the command prints."""

import io
import warnings
from collections.abc import Sequence
from itertools import cycle, product
from math import nan
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kexcheck.mechanism import Market
from kexcheck.mechanism.simulation.summary import Summary

Cells = Sequence[dict[str, Any]]

MAX_PANEL_ROWS = 12
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^v"


def plots(summary: Summary) -> dict[str, bytes]:
    """The pictures of an experiment, by file name."""
    experiment, cells = summary.experiment, summary.cells()
    if not cells:
        return {}
    runs = sorted({cell["runs"] for cell in cells})
    source = "a market" if isinstance(experiment.population, Market) else experiment.population.name
    setting = (
        f"{source}, {experiment.count} counted, {experiment.periods} periods, "
        f"{' or '.join(map(str, runs))} runs"
    )
    if experiment.deviator is None:
        return {"gain.png": gain_plot(cells, setting)}
    found = {"gain.png": _deviation_plot(cells, experiment.deviator, setting)}
    return found | ({"balances.png": picture} if (picture := _balance_plot(summary, setting)) else {})


def gain_plot(cells: Cells, setting: str) -> bytes:
    """The paper's Figure 2: a panel for each mechanism and a line for each arrival rate."""
    mechanisms = _distinct(cells, "mechanism")
    figure, panels = _panels(
        1, len(mechanisms), 3.8, f"Truthful centers against internal-first ones\n{setting}"
    )
    for axes, mechanism in zip(panels[0], mechanisms, strict=True):
        _lines(
            axes, [c for c in cells if c["mechanism"] == mechanism], "gain_percent", ("q1", "median", "q3")
        )
        axes.set_title(mechanism, parse_math=False)
    panels[0][0].set_ylabel("more matches, % (median and quartiles)")
    return _png(figure, panels[0][0], "arrivals a center")


def _deviation_plot(cells: Cells, center: str, setting: str) -> bytes:
    mechanisms, strategies = _distinct(cells, "mechanism"), _distinct(cells, "strategy")[:MAX_PANEL_ROWS]
    title = f"What {center} gains by deviating alone (mean and 95% interval)\n{setting}"
    figure, panels = _panels(len(strategies), len(mechanisms), 2.8, title)
    for row, strategy in zip(panels, strategies, strict=True):
        for axes, mechanism in zip(row, mechanisms, strict=True):
            own = [c for c in cells if (c["mechanism"], c["strategy"]) == (mechanism, strategy)]
            _lines(axes, own, "deviator_gain", ("low", "mean", "high"))
            axes.set_title(f"{strategy} under {mechanism}", parse_math=False)
        row[0].set_ylabel("matches a period")
    return _png(figure, panels[0][0], "arrivals a center")


def _balance_plot(summary: Summary, setting: str) -> bytes | None:
    experiment = summary.experiment
    rows = [
        (mechanism, cell, arms)
        for mechanism, cell in product(experiment.mechanisms, experiment.cells)
        if (arms := [a for a in experiment.arms if a.mechanism == mechanism and summary.course(cell, a)])
    ]
    if not rows:
        return None
    shown = f", the first {MAX_PANEL_ROWS} of {len(rows)} rows" * (len(rows) > MAX_PANEL_ROWS)
    title = f"Balances (mean and standard deviation over the runs)\n{setting}{shown}"
    figure, panels = _panels(min(len(rows), MAX_PANEL_ROWS), len(rows[0][2]), 2.4, title, shared=False)
    for row, (mechanism, cell, arms) in zip(panels, rows, strict=False):
        for axes, arm in zip(row, arms, strict=True):
            course = summary.course(cell, arm)
            assert course is not None
            for place, center in enumerate(experiment.arrivals_of(cell).centers):
                mean, spread, periods = (
                    course.mean[:, place],
                    course.deviation[:, place],
                    experiment.checkpoints,
                )
                own = center.id == experiment.deviator
                colour, label = (_COLOURS[1], center.id) if own else (_COLOURS[0], "each other center")
                axes.plot(periods, mean, color=colour, linewidth=2 if own else 1, label=label)
                alpha = 0.15 if own else 0.2 / cell.centers
                axes.fill_between(
                    periods, mean - spread, mean + spread, color=colour, alpha=alpha, linewidth=0
                )
            name = f"{arm.strategy.name} under {mechanism.name}"
            axes.set_title(
                f"{name}\n{cell.centers} centers, {cell.rate} arrivals",
                parse_math=False,
                fontsize=9,
            )
        row[0].set_ylabel("credits")
    for axes in panels[-1]:
        axes.set_xlabel("period")
    return _png(figure, panels[0][0], None)


def _lines(axes: Axes, cells: Cells, key: str, parts: tuple[str, str, str]) -> None:
    rates = sorted({tuple(cell["arrivals"]) for cell in cells})
    for rate, colour, marker in zip(rates, cycle(_COLOURS), cycle(_MARKERS)):
        line = sorted((c for c in cells if tuple(c["arrivals"]) == rate), key=lambda cell: cell["centers"])
        low, middle, high = ([nan if c[key][p] is None else c[key][p] for c in line] for p in parts)
        errors = [[abs(end - m) for end, m in zip(ends, middle, strict=True)] for ends in (low, high)]
        centers, label = [cell["centers"] for cell in line], f"{rate[0]}-{rate[1]}"
        axes.errorbar(
            centers, middle, errors, color=colour, marker=marker, markersize=4, capsize=3, label=label
        )
    ticks = sorted({cell["centers"] for cell in cells})
    if len(ticks) <= 10:
        axes.set_xticks(ticks)
    axes.set_xlabel("centers")


def _panels(
    rows: int, columns: int, height: float, title: str, shared: bool = True
) -> tuple[Figure, list[list[Axes]]]:
    figure = Figure(figsize=(max(7, 3.6 * columns + 1.6), height * rows + 0.7), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=shared, squeeze=False)
    figure.suptitle(title, parse_math=False, fontsize=11)
    for axes in panels.flat:
        axes.axhline(0, color="#555555", linewidth=0.8)
        axes.grid(axis="y", color="#e4e4e4")
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure, panels.tolist()


def _distinct(cells: Cells, key: str) -> list[str]:
    return list(dict.fromkeys(cell[key] for cell in cells))


def _png(figure: Figure, labelled: Axes, heading: str | None) -> bytes:
    handles, labels = labelled.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, title=heading, loc="outside right center", frameon=False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="png", dpi=110, metadata={"Software": None})
    return picture.getvalue()
