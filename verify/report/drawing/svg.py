"""A scene as SVG that needs no style sheet. Its classes let a page restyle it."""

from collections.abc import Iterable
from html import escape
from math import ceil

from kexcheck.verify.report.drawing.scene import Arrow, Line, Mark, Node, Scene, Text
from kexcheck.verify.report.drawing.style import PAPER, Stroke, colour_of, shape_of
from kexcheck.verify.report.drawing.text import printable, text_width

# From the middle of a line of text down to its baseline, in ems.
BASELINE = 0.35
_FILE_STYLE = 'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round"'


def svg(scene: Scene, description: str = "", inline: bool = False) -> str:
    """A file on white paper, or with `inline` an element of a page."""
    width, height = ceil(scene.width), ceil(scene.height)
    role = f'role="img" aria-label="{_escaped(description)}"' if description else 'aria-hidden="true"'
    attributes = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}" {role}'
    if inline:
        return f"<svg {attributes}>{''.join(map(_element, scene.marks))}</svg>"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {attributes} {_FILE_STYLE}>',
        f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
        *map(_element, scene.marks),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _element(mark: Mark) -> str:
    match mark:
        case Node():
            return _node(mark)
        case Arrow():
            (start, *rest), head = mark.shaft_and_head()
            return (
                f'<g class="{mark.use.name.lower()}">'
                f'<path d="M{_points([start])}C{_points(rest)}" {_stroke(mark.use.value)}/>'
                f'<polygon points="{_points(head)}" fill="{mark.use.value.colour}"/></g>'
            )
        case Line():
            return f'<polyline points="{_points(mark.through)}" {_stroke(mark.stroke)}/>'
        case Text():
            return _text(mark)


def _node(node: Node) -> str:
    shape, parts = shape_of(node.center), []
    for radius, stroke, fill in node.layers():
        paint = _stroke(stroke, fill) if stroke else f'fill="{fill}"'
        paint += ' class="body"' if radius == node.radius else ' class="inset"' * (radius < node.radius)
        if shape.sides:
            parts.append(f'<polygon points="{_points(shape.corners(node.at, radius))}" {paint}/>')
        else:
            parts.append(
                f'<circle cx="{_n(node.at.real)}" cy="{_n(node.at.imag)}" r="{_n(radius)}" {paint}/>'
            )
    if node.label:
        parts.append(_text(node.caption))
    return (
        f'<g class="vertex" data-center="{node.center}" color="{colour_of(node.center)}">{"".join(parts)}</g>'
    )


def _text(text: Text) -> str:
    style = f' text-anchor="{text.anchor}"' * (text.anchor != "start") + ' font-weight="bold"' * text.bold
    # A reader without Helvetica gets another font, in which a line must not outgrow its room.
    if len(text.text) > 3:
        length = _n(text_width(text.text, text.size, text.bold))
        style += f' textLength="{length}" lengthAdjust="spacingAndGlyphs"'
    place = f'x="{_n(text.at.real)}" y="{_n(text.at.imag + BASELINE * text.size)}"'
    return f'<text {place} font-size="{text.size:g}" fill="{text.colour}"{style}>{_escaped(text.text)}</text>'


def _stroke(stroke: Stroke, fill: str = "none") -> str:
    dashes = f' stroke-dasharray="{" ".join(map(_n, stroke.dashes))}"' if stroke.dashes else ""
    return f'fill="{fill}" stroke="{stroke.colour}" stroke-width="{_n(stroke.width)}"{dashes}'


def _points(points: Iterable[complex]) -> str:
    return " ".join(f"{_n(point.real)},{_n(point.imag)}" for point in points)


def _n(value: float) -> str:
    # The nudge keeps a value at a half from rounding differently on another machine.
    return f"{round(value + 1e-6, 1) + 0:g}"


def _escaped(text: str) -> str:
    return escape(printable(text))
