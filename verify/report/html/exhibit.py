"""A figure made ready for a page: its parts apart, so that they reflow, and the values of its controls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from markupsafe import Markup

from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.report.drawing.chart import chart_scene
from kexcheck.verify.report.drawing.excerpt import excerpt
from kexcheck.verify.report.drawing.figure import Chart, Figure, Panel
from kexcheck.verify.report.drawing.graph import graph_scene, numbering
from kexcheck.verify.report.drawing.legend import Entry, badge, chart_legend, edge_legend, vertex_legend
from kexcheck.verify.report.drawing.scene import Scene
from kexcheck.verify.report.drawing.sheet import key
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.drawing.svg import svg
from kexcheck.verify.report.html.slider import Slider, slider
from kexcheck.verify.report.html.steps import SETTLEMENT, Step, step_names, steps_of
from kexcheck.verify.report.html.timeline import Moment, timeline
from kexcheck.verify.report.phrases import listing
from kexcheck.verify.spec import Counterexample


class Side(NamedTuple):
    panel: Panel
    graph: Markup
    steps: Sequence[Step] = ()


@dataclass(frozen=True)
class Exhibit:
    sides: list[Side]
    conclusion: str
    notes: list[str]
    badges: dict[str, Markup]
    legend: list[tuple[Markup, str]]
    charts: list[tuple[Chart, Markup]]
    chart_legend: list[tuple[Markup, str]]
    timeline: list[Moment]
    step_names: list[str] = field(default_factory=list)
    slider: Slider | None = None


def exhibit_of(found: Counterexample) -> Exhibit:
    exhibit = still_exhibit(figure_of(found))
    played = {place: side.panel.played for place, side in enumerate(exhibit.sides) if side.panel.played}
    sides, names = list(exhibit.sides), step_names([run for _, run in played.values()]) if played else []
    for place, (scenario, run) in played.items() if names else ():
        steps = steps_of(found.mechanism, scenario, run, SETTLEMENT in names)
        sides[place] = sides[place]._replace(steps=steps)
    moving = None
    if isinstance(found, PoolCounterexample) and found.runs[1:] and not found.scenario.past:
        moving = slider(
            found.mechanism, found.scenario, "expected" if found.claim.in_expectation else "worst"
        )
    return replace(exhibit, sides=sides, step_names=names, slider=moving)


def still_exhibit(figure: Figure) -> Exhibit:
    figure = excerpt(figure)
    numbers = numbering(figure)
    graphs = [graph_scene(panel, numbers) for panel in figure.panels]
    sides = [Side(p, _inline(graph, _described(p))) for p, graph in zip(figure.panels, graphs, strict=True)]
    return Exhibit(
        sides,
        figure.conclusion,
        list(filter(None, (*figure.notes, key(numbers)))),
        {c.id: _inline(Scene.around([badge(place)])) for place, c in enumerate(figure.centers)},
        _samples([*vertex_legend(figure, graphs), *edge_legend(graphs)]),
        [(chart, _inline(chart_scene(chart), chart.title)) for chart in figure.charts],
        _samples(chart_legend(figure.charts)),
        timeline(figure.charts),
    )


def _inline(scene: Scene, description: str = "") -> Markup:
    return Markup(svg(scene, description, inline=True))


def _samples(entries: Iterable[Entry]) -> list[tuple[Markup, str]]:
    return [(_inline(sample), meaning) for sample, meaning in entries]


def _described(panel: Panel) -> str:
    """What a screen reader says in place of the graph."""
    if panel.matching is None:
        return f"A pool of {listing(panel.pool.index, 'no vertices')}"
    return f"{panel.title}. Carried out: {listing((*panel.matching, *panel.private))}"
