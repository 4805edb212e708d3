"""A whole figure as one scene: the title, the panels with their counts, the conclusion and the key."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

from kexcheck.verify.report.drawing.chart import CHART_WIDTH, chart_scene
from kexcheck.verify.report.drawing.excerpt import excerpt
from kexcheck.verify.report.drawing.figure import Chart, Figure, Panel
from kexcheck.verify.report.drawing.graph import graph_scene, numbering
from kexcheck.verify.report.drawing.legend import Entry, badge, chart_legend, edge_legend, vertex_legend
from kexcheck.verify.report.drawing.scene import Line, Mark, Scene, Text, flowed, stacked
from kexcheck.verify.report.drawing.style import INK, MUTED, RULE, Stroke
from kexcheck.verify.report.drawing.text import text_width, wrapped
from kexcheck.verify.report.phrases import shortened

_NARROWEST_PANEL, _NARROWEST_SHEET = 270, 460
_GUTTER, _MARGIN, _ROW = 44, 18, 21
_CHARTS_WIDTH = 2 * CHART_WIDTH + _GUTTER
_THIN = Stroke(RULE, 1)


def sheet(figure: Figure) -> Scene:
    figure = excerpt(figure)
    numbers = numbering(figure)
    graphs = [graph_scene(panel, numbers) for panel in figure.panels]
    panels = _panels(figure, graphs)
    width = max(_NARROWEST_SHEET, panels.width, _CHARTS_WIDTH * bool(figure.charts))
    heading = [
        _paragraph(figure.title, width, 16, bold=True),
        _paragraph(figure.subtitle, width, 13, colour=MUTED),
    ]
    small_print = [
        _legend(vertex_legend(figure, graphs), width),
        _legend(edge_legend(graphs), width),
        _paragraph(" ".join(figure.notes), width, 12, colour=MUTED),
        _paragraph(key(numbers), width, 12, colour=MUTED),
    ]
    parts = [
        stacked(heading, 2),
        panels,
        _charts(figure.charts),
        _paragraph(figure.conclusion, width, 14, bold=True),
        Scene((Line((0j, complex(width)), _THIN),), width, 0),
        stacked(small_print, 8),
    ]
    whole = stacked(parts, 16, width)
    return Scene(tuple(whole.placed(_MARGIN * (1 + 1j))), width + 2 * _MARGIN, whole.height + 2 * _MARGIN)


def key(numbers: Mapping[str, str]) -> str:
    entries = (f"{number} = {shortened(name, 60)}" for name, number in numbers.items())
    return f"Vertices: {'; '.join(entries)}" if numbers else ""


def _panels(figure: Figure, graphs: list[Scene]) -> Scene:
    tables = [_table(panel) for panel in figure.panels]
    column = max(_NARROWEST_PANEL, *(scene.width for scene in (*graphs, *tables)))
    columns = [
        (_titles(panel.heading, panel.title, column), graph, table, _paragraph(panel.total, column, 13))
        for panel, graph, table in zip(figure.panels, graphs, tables, strict=True)
    ]
    abreast = 3 if len(columns) in (3, 5, 6) and column < 330 and not figure.charts else 2
    return stacked(
        (_row(columns[first : first + abreast], column) for first in range(0, len(columns), abreast)), 22
    )


def _row(columns: Sequence[Sequence[Scene]], width: float) -> Scene:
    """Titles, graphs, tables and totals each share a level across the panels."""
    levels = ([stacked([cell], 0, width) for cell in level] for level in zip(*columns, strict=True))
    row = stacked((flowed(level, inf, _GUTTER) for level in levels), 13)
    gutters = (place * (width + _GUTTER) - _GUTTER / 2 for place in range(1, len(columns)))
    dividers = [Line((complex(x), complex(x, row.height)), _THIN) for x in gutters]
    return Scene((*row.marks, *dividers), row.width, row.height)


def _charts(charts: Sequence[Chart]) -> Scene:
    titled = (stacked([_paragraph(c.title, CHART_WIDTH, 13, bold=True), chart_scene(c)], 4) for c in charts)
    return stacked(
        [flowed(titled, _CHARTS_WIDTH, _GUTTER + 10j), _legend(chart_legend(charts), _CHARTS_WIDTH)], 6
    )


def _titles(heading: str, title: str, width: float) -> Scene:
    return stacked([_paragraph(heading, width, 12, colour=MUTED), _paragraph(title, width, 14, bold=True)], 0)


def _paragraph(text: str, width: float, size: float, bold: bool = False, colour: str = INK) -> Scene:
    lines, leading = wrapped(text, width, size, bold), 1.35 * size
    # Even lines read better than a full one above a lone word.
    if (
        len(lines) == 2
        and len(even := wrapped(text, text_width(text, size, bold) / 2 + 4 * size, size, bold)) == 2
    ):
        lines = even if all(text_width(line, size, bold) <= width for line in even) else lines
    widest = max((text_width(line, size, bold) for line in lines), default=0)
    marks = [
        Text(complex(widest / 2, (place + 0.5) * leading), line, size, "middle", bold, colour)
        for place, line in enumerate(lines)
    ]
    return Scene(tuple(marks), widest, len(lines) * leading)


def _legend(entries: Iterable[Entry], width: float) -> Scene:
    pairs = ([sample, Scene.around([Text(0j, meaning, 12, colour=MUTED)])] for sample, meaning in entries)
    return flowed((flowed(pair, inf, 6) for pair in pairs), width, 18 + 6j)


def _table(panel: Panel) -> Scene:
    if not panel.counts:
        return Scene((), 0, 0)
    names = {center: shortened(center, 44) for center in panel.counts}
    marks: list[Mark] = []
    for row, center in enumerate(panel.counts, start=1):
        marks.append(badge(panel.pool.center_ids.index(center)).moved(complex(8, row * _ROW)))
        marks.append(Text(complex(22, row * _ROW), names[center]))
    left = 22 + max(text_width(name, 13) for name in names.values())
    for heading, *cells in zip(panel.columns, *panel.counts.values(), strict=True):
        width = max(text_width(heading, 11.5), *(text_width(cell, 13) for cell in cells)) + 18
        middle = left + width / 2 + 6
        marks.append(Text(complex(middle, 0), heading, 11.5, "middle", colour=MUTED))
        marks += [Text(complex(middle, row * _ROW), cell, 13, "middle") for row, cell in enumerate(cells, 1)]
        left += width
    return Scene.around([*marks, Line((complex(0, 10), complex(left, 10)), _THIN)])
