"""A figure in Graphviz's DOT language: every vertex and edge, with the layout left to Graphviz."""

from collections.abc import Iterator

from kexcheck.mechanism.model.exchange import covered
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.drawing.graph import uses
from kexcheck.verify.report.drawing.style import INK, PAPER, RULE, Use, colour_of, shape_of, tinted
from kexcheck.verify.report.drawing.text import printable

_LINE_STYLES = {Use.UNSEEN: "dotted", Use.PRIVATE: "dashed"}
# Graphviz refuses a longer quoted string, but joins several with a plus.
_LONGEST_STRING = 2000


def dot(figure: Figure) -> str:
    label = _label(figure.title, figure.subtitle, figure.conclusion, *figure.notes)
    lines = [
        "digraph {",
        f"  graph [fontname=Helvetica, ranksep=0.3, label={label}];",
        "  node [fontname=Helvetica, fontsize=12, margin=0.02, width=0.45, height=0.45];",
        "  edge [arrowsize=0.7];",
    ]
    for place, panel in enumerate(figure.panels, start=1):
        lines += [
            f"  subgraph cluster_{place} {{",
            *(f"    {s};" for s in _statements(panel, f"p{place}")),
            "  }",
        ]
    return "\n".join([*lines, "}", ""])


def _statements(panel: Panel, prefix: str) -> Iterator[str]:
    pool, matched = panel.pool, covered((*(panel.matching or ()), *panel.private))
    counts = (
        f"{center}: {', '.join(f'{column} {cell}' for column, cell in zip(panel.columns, row, strict=True))}"
        for center, row in panel.counts.items()
    )
    label = _label(panel.heading, panel.title, *counts, panel.total)
    yield f'graph [labelloc=b, color="{RULE}", label={label}]'
    for place, vertex in enumerate(pool.vertices):
        center, hidden = pool.center_ids.index(vertex.center), vertex.id in panel.hidden
        colour, filled = colour_of(center), vertex.id in matched
        fill = colour if filled else PAPER if hidden else tinted(colour)
        yield (
            f"{prefix}v{place} [label={_label(vertex.id)}, shape={shape_of(center).name}, "
            f'color="{INK if hidden and filled else colour}", fillcolor="{fill}", '
            f'fontcolor="{PAPER if filled else INK}", style="filled{",dashed" * hidden}"'
            f"{', peripheries=2' * vertex.altruist}]"
        )
    for (donor, patient), use in uses(panel).items():
        yield (
            f'{prefix}v{pool.index[donor]} -> {prefix}v{pool.index[patient]} [color="{use.value.colour}", '
            f"penwidth={use.value.width}, style={_LINE_STYLES.get(use, 'solid')}]"
        )


def _label(*lines: str) -> str:
    """Lines as a quoted string. Graphviz reads escapes and HTML entities even there."""
    text = "\n".join(printable(line) for line in lines if line)
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    pieces = (text[start : start + _LONGEST_STRING] for start in range(0, len(text) or 1, _LONGEST_STRING))
    return " + ".join(f'"{piece.translate(escapes)}"' for piece in pieces)
