"""Marks on a page, in pixels. A point is a complex number x + yi, and y grows downwards."""

from cmath import phase, rect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import radians
from typing import Literal

from kexcheck.verify.report.drawing.style import (
    HALO,
    HIDDEN_DASHES,
    INK,
    INSET,
    PAPER,
    Stroke,
    Use,
    colour_of,
    shape_of,
    tinted,
)
from kexcheck.verify.report.drawing.text import text_width
from kexcheck.verify.report.phrases import in_rows

Box = tuple[complex, complex]

# TikZ's own constant, so that its `bend left` draws the curve that was routed here.
_CONTROL_DISTANCE = 0.3915
_ARROW_GAP = 1.5


@dataclass(frozen=True)
class Node:
    """A vertex. `center` is its center's place in the pool."""

    at: complex
    center: int
    radius: float
    label: str = ""
    size: float = 13
    altruist: bool = False
    matched: bool = False
    hidden: bool = False

    def reach(self, angle: float) -> float:
        return shape_of(self.center).reach(self.radius, angle) * (HALO if self.altruist else 1)

    @property
    def extent(self) -> float:
        return self.radius * shape_of(self.center).stretch * (HALO if self.altruist else 1)

    @property
    def caption(self) -> "Text":
        return Text(self.at, self.label, self.size, "middle", colour=PAPER if self.matched else INK)

    def layers(self) -> Iterator[tuple[float, Stroke | None, str]]:
        """The radius, outline and fill of each copy of its shape, from the outside in."""
        colour = colour_of(self.center)
        stroke = Stroke(colour, min(1.6, self.radius / 4.5), HIDDEN_DASHES if self.hidden else ())
        if self.altruist:
            yield self.radius * HALO, stroke._replace(width=0.7 * stroke.width), PAPER
        yield self.radius, stroke, PAPER if self.hidden else colour if self.matched else tinted(colour)
        if self.hidden and self.matched:
            yield self.radius * INSET, None, colour

    def points(self) -> list[complex]:
        reach = self.extent + 1
        return [self.at - complex(reach, reach), self.at + complex(reach, reach)]

    def moved(self, by: complex) -> "Node":
        return replace(self, at=self.at + by)


@dataclass(frozen=True)
class Arrow:
    """An edge that leaves and arrives `bend` degrees to the left of the straight line.

    An end is a node, or a bare point in a legend.
    """

    source: Node | complex
    target: Node | complex
    use: Use
    bend: int = 0

    def curve(self) -> tuple[complex, complex, complex, complex]:
        """A cubic Bézier curve from outline to outline."""
        start, end = (e.at if isinstance(e, Node) else e for e in (self.source, self.target))
        out, back = phase(end - start) - radians(self.bend), phase(start - end) + radians(self.bend)
        if isinstance(self.source, Node):
            start += rect(self.source.reach(out) + _ARROW_GAP, out)
        if isinstance(self.target, Node):
            end += rect(self.target.reach(back) + _ARROW_GAP, back)
        pull = _CONTROL_DISTANCE * abs(end - start)
        return start, start + rect(pull, out), end + rect(pull, back), end

    def shaft_and_head(self) -> tuple[tuple[complex, ...], tuple[complex, ...]]:
        """The curve cut short of its tip, and the triangle that ends it."""
        start, first, second, tip = self.curve()
        length = self.use.value.head
        backwards = self.points(max(2, round(abs(tip - start) / length)))[-2] - tip
        backwards *= length / (abs(backwards) or 1)
        base = tip + backwards
        shaft = (start, first, second + 0.6 * backwards, tip + 0.9 * backwards)
        return shaft, (tip, base + 0.42j * backwards, base - 0.42j * backwards)

    def points(self, pieces: int = 12) -> list[complex]:
        a, b, c, d = self.curve()
        times = (piece / pieces for piece in range(pieces + 1))
        return [(1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d for t in times]

    def moved(self, by: complex) -> "Arrow":
        source, target = (e.moved(by) if isinstance(e, Node) else e + by for e in (self.source, self.target))
        return replace(self, source=source, target=target)


@dataclass(frozen=True)
class Text:
    """One line. `at` is at half its height."""

    at: complex
    text: str
    size: float = 13
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    colour: str = INK

    def points(self) -> list[complex]:
        width = text_width(self.text, self.size, self.bold)
        left = self.at - width * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]
        return [left - 0.55j * self.size, left + width + 0.55j * self.size]

    def moved(self, by: complex) -> "Text":
        return replace(self, at=self.at + by)


@dataclass(frozen=True)
class Line:
    through: tuple[complex, ...]
    stroke: Stroke

    def points(self) -> list[complex]:
        return list(self.through)

    def moved(self, by: complex) -> "Line":
        return replace(self, through=tuple(point + by for point in self.through))


Mark = Node | Arrow | Text | Line


def box_of(points: Iterable[complex]) -> Box:
    listed = list(points) or [0j]
    xs, ys = [point.real for point in listed], [point.imag for point in listed]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


@dataclass(frozen=True)
class Scene:
    """Marks in the order of painting, inside a box whose top left corner is 0."""

    marks: tuple[Mark, ...]
    width: float
    height: float

    @classmethod
    def around(cls, marks: Iterable[Mark], margin: float = 0) -> "Scene":
        listed = list(marks)
        low, high = box_of(point for mark in listed for point in mark.points())
        size = high - low + 2 * margin * (1 + 1j)
        return cls(tuple(mark.moved(margin * (1 + 1j) - low) for mark in listed), size.real, size.imag)

    def placed(self, corner: complex) -> Iterator[Mark]:
        return (mark.moved(corner) for mark in self.marks)


def stacked(scenes: Iterable[Scene], gap: float, width: float = 0) -> Scene:
    """One above the other. Empty scenes take no room."""
    listed = [scene for scene in scenes if scene.marks]
    width, marks, top = max([width, *(scene.width for scene in listed)]), list[Mark](), 0.0
    for scene in listed:
        marks += scene.placed(complex((width - scene.width) / 2, top))
        top += scene.height + gap
    return Scene(tuple(marks), width, max(0, top - gap))


def flowed(scenes: Iterable[Scene], width: float, gap: complex) -> Scene:
    """Left to right in centred rows of at most this width."""
    rows = in_rows(scenes, lambda scene: scene.width + gap.real, width + gap.real)
    return stacked((_in_a_row(row, gap.real) for row in rows), gap.imag)


def _in_a_row(scenes: list[Scene], gap: float) -> Scene:
    height, marks, left = max(scene.height for scene in scenes), list[Mark](), 0.0
    for scene in scenes:
        marks += scene.placed(complex(left, (height - scene.height) / 2))
        left += scene.width + gap
    return Scene(tuple(marks), left - gap, height)
