"""How centers, vertices and edges look. Every difference also shows without colour."""

from enum import Enum
from math import cos, pi, sin
from typing import NamedTuple

INK, MUTED, RULE, PAPER = "#1c2430", "#566070", "#c9ced6", "#ffffff"
# The share of its center's colour that fills a vertex which is not matched.
TINT = 0.12
# An altruist's second outline, as a multiple of the first.
HALO = 1.24
# A hidden vertex that is matched is filled short of its outline, or the dashes would not show.
INSET = 0.84
HIDDEN_DASHES = (3.5, 2.5)


class Shape(NamedTuple):
    """A regular polygon, or with no sides a circle. `stretch` evens out the room for a label."""

    name: str
    sides: int
    first_corner: float
    stretch: float

    def corners(self, center: complex, radius: float) -> list[complex]:
        angles = (self.first_corner + 2 * pi * corner / self.sides for corner in range(self.sides))
        return [center + radius * self.stretch * complex(cos(angle), sin(angle)) for angle in angles]

    def reach(self, radius: float, angle: float) -> float:
        """The distance from the middle to the outline in this direction."""
        if not self.sides:
            return radius
        half = pi / self.sides
        return radius * self.stretch * cos(half) / cos((angle - self.first_corner) % (2 * half) - half)


SHAPES = (
    Shape("circle", 0, 0, 1),
    Shape("square", 4, pi / 4, 1.28),
    Shape("diamond", 4, 0, 1.3),
    Shape("hexagon", 6, 0, 1.12),
    Shape("pentagon", 5, -pi / 2, 1.17),
    Shape("triangle", 3, -pi / 2, 1.55),
)
# Seven colours and six shapes tell 42 centers apart. White text is legible on each colour.
COLOURS = ("#1f66b0", "#c0510b", "#14795a", "#8448a6", "#856a00", "#b52f5d", "#4b5563")


def shape_of(center: int) -> Shape:
    return SHAPES[center % len(SHAPES)]


def colour_of(center: int) -> str:
    return COLOURS[center % len(COLOURS)]


def tinted(colour: str) -> str:
    channels = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(255 - TINT * (255 - channel)):02x}" for channel in channels)


class Stroke(NamedTuple):
    colour: str
    width: float
    dashes: tuple[float, ...] = ()
    # The length of an arrow's head.
    head: float = 0


class Use(Enum):
    """What became of an edge. Later ones are drawn on top."""

    CROWDED = Stroke("#aab1bc", 0.5, (), 5)
    UNSEEN = Stroke("#9aa2ae", 1.2, (1.5, 2.5), 7)
    POSSIBLE = Stroke("#858e9b", 1.1, (), 7)
    PRIVATE = Stroke(INK, 2.3, (5, 3), 9.5)
    CHOSEN = Stroke(INK, 2.5, (), 9.5)


SERIES = {
    "reference": Stroke("#14795a", 2.2),
    "deviation": Stroke("#b52f5d", 2.2, (5, 3)),
    "difference": Stroke(INK, 1.4),
}
