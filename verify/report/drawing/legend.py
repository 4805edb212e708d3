"""The key to a figure: its centers, and only those marks that it uses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from kexcheck.verify.report.drawing.figure import Chart, Figure
from kexcheck.verify.report.drawing.scene import Arrow, Line, Node, Scene
from kexcheck.verify.report.drawing.style import SERIES, Use
from kexcheck.verify.report.phrases import shortened

# A sample of a mark, and what it means.
Entry = tuple[Scene, str]

MOST_CENTERS = 12

_MEANINGS = {
    Use.CHOSEN: "transplant",
    Use.PRIVATE: "private transplant",
    Use.POSSIBLE: "can give to",
    Use.CROWDED: "can give to",
    Use.UNSEEN: "unseen by the exchange",
}


def badge(center: int) -> Node:
    return Node(0j, center, 6.5)


def vertex_legend(figure: Figure, graphs: Sequence[Scene]) -> Iterator[Entry]:
    for place, center in enumerate(figure.centers[:MOST_CENTERS]):
        k = f"k = {center.mean_arrivals}{', guessed' * center.guessed}"
        yield Scene.around([badge(place)]), f"center {shortened(center.id, 44)} ({k})"
    nodes = [mark for graph in graphs for mark in graph.marks if isinstance(mark, Node)]
    for meaning in ("altruist", "matched", "hidden"):
        if first := next((node for node in nodes if getattr(node, meaning)), None):
            state: dict[str, Any] = {meaning: True}
            yield Scene.around([replace(badge(first.center), **state)]), meaning


def edge_legend(graphs: Sequence[Scene]) -> Iterator[Entry]:
    drawn = {mark.use for graph in graphs for mark in graph.marks if isinstance(mark, Arrow)}
    for use, meaning in _MEANINGS.items():
        if use in drawn:
            yield Scene((Arrow(5j, 30 + 5j, use),), 30, 10), meaning


def chart_legend(charts: Sequence[Chart]) -> Iterator[Entry]:
    for kind, label in {series.kind: series.label for chart in charts for series in chart.series}.items():
        yield Scene((Line((5j, 30 + 5j), SERIES[kind]),), 30, 10), shortened(label, 60)
