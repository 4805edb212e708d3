"""A scene as PNG, painted by matplotlib in the font that it brings along."""

import warnings
from collections.abc import Iterable
from io import BytesIO

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, PathPatch, Polygon
from matplotlib.path import Path

from kexcheck.verify.report.drawing.scene import Arrow, Line, Mark, Node, Scene, Text
from kexcheck.verify.report.drawing.style import PAPER, Stroke, shape_of
from kexcheck.verify.report.drawing.svg import BASELINE
from kexcheck.verify.report.drawing.text import printable

_SHARPNESS, _MOST_PIXELS = 3, 4000
# DejaVu Sans is wider than the Helvetica that scenes are measured in, and its bold wider still.
_FONT_SCALE = {False: 0.88, True: 0.83}


def png(scene: Scene) -> bytes:
    file = BytesIO()
    sharpness = min(_SHARPNESS, _MOST_PIXELS / max(scene.width, scene.height))
    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # At 72 to the inch, a scene's pixel is one of the points that matplotlib measures in.
        figure = Figure(figsize=(scene.width / 72, scene.height / 72), dpi=72 * sharpness)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        for mark in scene.marks:
            _paint(axes, mark)
        figure.savefig(file, format="png", facecolor=PAPER, metadata={"Software": "kexcheck"})
    return file.getvalue()


def _paint(axes: Axes, mark: Mark) -> None:
    match mark:
        case Node():
            shape = shape_of(mark.center)
            for radius, stroke, fill in mark.layers():
                if shape.sides:
                    _add(axes, Polygon(_xy(shape.corners(mark.at, radius))), stroke, fill)
                else:
                    _add(axes, Circle((mark.at.real, mark.at.imag), radius), stroke, fill)
            _paint(axes, mark.caption)
        case Arrow():
            shaft, head = mark.shaft_and_head()
            _add(axes, PathPatch(Path(_xy(shaft), [Path.MOVETO, *[Path.CURVE4] * 3])), mark.use.value)
            _add(axes, Polygon(_xy(head)), None, mark.use.value.colour)
        case Line():
            _add(axes, Polygon(_xy(mark.through), closed=False), mark.stroke)
        case Text() if mark.text:
            axes.text(
                mark.at.real,
                mark.at.imag + BASELINE * mark.size,
                printable(mark.text),
                fontsize=mark.size * _FONT_SCALE[mark.bold],
                fontweight="bold" if mark.bold else "normal",
                color=mark.colour,
                horizontalalignment={"start": "left", "middle": "center", "end": "right"}[mark.anchor],
                parse_math=False,
            )


def _add(axes: Axes, patch: Patch, stroke: Stroke | None, fill: str = "none") -> None:
    patch.set(facecolor=fill, edgecolor="none", joinstyle="round")
    if stroke:
        dashes = (0, [dash / stroke.width for dash in stroke.dashes]) if stroke.dashes else "solid"
        patch.set(edgecolor=stroke.colour, linewidth=stroke.width, linestyle=dashes)
    axes.add_artist(patch)


def _xy(points: Iterable[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]
