"""A whole figure as one scene: the title, the panels with their counts, the conclusion and the key."""

from collections.abc import Iterable, Mapping
from math import inf

from kexcheck.verify.report.drawing.chart import CHART_WIDTH, chart_scene
from kexcheck.verify.report.drawing.excerpt import excerpt
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.drawing.graph import graph_scene, numbering
from kexcheck.verify.report.drawing.legend import Entry, badge, chart_legend, edge_legend, vertex_legend
from kexcheck.verify.report.drawing.scene import Line, Mark, Scene, Text, flowed, stacked
from kexcheck.verify.report.drawing.style import INK, MUTED, RULE, Stroke
from kexcheck.verify.report.drawing.text import text_width, wrapped
from kexcheck.verify.report.phrases import shortened

_NARROWEST_PANEL, _NARROWEST_SHEET = 270, 460
_GUTTER, _MARGIN, _ROW = 44, 18, 21
_THIN = Stroke(RULE, 1)


def sheet(figure: Figure) -> Scene:
    figure = excerpt(figure)
    numbers = numbering(figure)
    graphs = [graph_scene(panel, numbers) for panel in figure.panels]
    tables = [_table(panel) for panel in figure.panels]
    column = max(_NARROWEST_PANEL, *(scene.width for scene in (*graphs, *tables)))
    abreast = 3 if len(graphs) in (3, 5, 6) and column < 330 else 2
    parts = list(zip(figure.panels, graphs, tables, strict=True))
    rows = [_row(parts[start : start + abreast], column) for start in range(0, len(parts), abreast)]
    charts = (
        stacked([_paragraph(chart.title, CHART_WIDTH, 13, bold=True), chart_scene(chart)], 4)
        for chart in figure.charts
    )
    rows.append(flowed(charts, inf, 12))
    width = max(_NARROWEST_SHEET, *(row.width for row in rows))
    groups = (vertex_legend(figure, graphs), edge_legend(graphs), chart_legend(figure.charts))
    legends = [_legend(entries, width) for entries in groups]
    whole = stacked(
        [
            stacked(
                [
                    _paragraph(figure.title, width, 16, bold=True),
                    _paragraph(figure.subtitle, width, 13, colour=MUTED),
                ],
                2,
            ),
            *rows,
            _paragraph(figure.conclusion, width, 14, bold=True),
            Scene((Line((0j, complex(width)), _THIN),), width, 0),
            stacked(
                [
                    *legends,
                    *(_paragraph(note, width, 12, colour=MUTED) for note in (*figure.notes, key(numbers))),
                ],
                8,
            ),
        ],
        16,
        width,
    )
    return Scene(
        tuple(whole.placed(_MARGIN * (1 + 1j))), whole.width + 2 * _MARGIN, whole.height + 2 * _MARGIN
    )


def key(numbers: Mapping[str, str]) -> str:
    entries = (f"{number} = {shortened(name, 60)}" for name, number in numbers.items())
    return f"Vertices: {'; '.join(entries)}" if numbers else ""


def _row(parts: list[tuple[Panel, Scene, Scene]], column: float) -> Scene:
    """Titles, graphs, tables and totals each share a level across the panels."""
    levels = zip(
        *(
            (
                _paragraph(panel.title, column, 14, bold=True),
                graph,
                table,
                _paragraph(panel.total, column, 13),
            )
            for panel, graph, table in parts
        ),
        strict=True,
    )
    cells = (
        [Scene(tuple(s.placed((column - s.width) / 2)), column, s.height) for s in level] for level in levels
    )
    row = stacked((flowed(level, inf, _GUTTER) for level in cells), 13)
    gutters = (place * (column + _GUTTER) - _GUTTER / 2 for place in range(1, len(parts)))
    dividers = [Line((complex(x), complex(x, row.height)), _THIN) for x in gutters]
    return Scene((*row.marks, *dividers), row.width, row.height)


def _paragraph(text: str, width: float, size: float, bold: bool = False, colour: str = INK) -> Scene:
    lines, leading = wrapped(text, width, size, bold), 1.35 * size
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
    names = {center: shortened(center, 20) for center in panel.counts}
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
