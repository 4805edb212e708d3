"""The pools of a figure as nodes and arrows. A pool has the same positions in every panel."""

from collections.abc import Iterable, Mapping
from itertools import count
from math import ceil, pi, sqrt

from kexcheck.mechanism.model.exchange import Matching, covered
from kexcheck.mechanism.model.pool import Edge, Pool
from kexcheck.verify.report.drawing.excerpt import MOST_EDGES, MOST_IN_EXCERPT
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.drawing.layout import layout, ring
from kexcheck.verify.report.drawing.scene import Arrow, Mark, Node, Scene, Text
from kexcheck.verify.report.drawing.style import MUTED, Use
from kexcheck.verify.report.drawing.text import printable, text_width

EDGE_LENGTH, RADIUS = 76, 16
_LABEL_ROOM, _LABEL_SIZES = 28, (13, 11.5, 10)
# Too many vertices to label are dots on a ring of several lanes.
_RING_DIAMETER, _DOT_RADIUS, _IN_A_LANE = 560, 5, 110
_BENDS = (0, 15, -15, 25, -25, 35, -35, 50, -50, 65, -65)
_MUTUAL_BEND = 18


def _is_labelled(pool: Pool) -> bool:
    return len(pool.vertices) <= MOST_IN_EXCERPT


def numbering(figure: Figure) -> dict[str, str]:
    """A number for each id that is too long to stand inside its vertex."""
    pools = [panel.pool for panel in figure.panels if _is_labelled(panel.pool)]
    ids = dict.fromkeys(vertex.id for pool in pools for vertex in pool.vertices)
    free = (str(n) for n in count(1) if str(n) not in ids)
    return {name: next(free) for name in ids if not _fits(name)}


def _fits(name: str) -> bool:
    # TikZ spells out what lies beyond the Latin alphabets, which takes more room.
    return text_width(name, _LABEL_SIZES[-1]) <= _LABEL_ROOM and all(c < "\u0180" for c in name)


def uses(panel: Panel) -> dict[Edge, Use]:
    """What became of each edge, with any that a broken mechanism made up."""
    pool = panel.pool
    found = {edge: Use.POSSIBLE if panel.hidden.isdisjoint(edge) else Use.UNSEEN for edge in pool.edges}
    found |= {edge: Use.UNSEEN for edge in panel.denied if edge in found}
    for matching, use in ((panel.private, Use.PRIVATE), (panel.matching or (), Use.CHOSEN)):
        found |= dict.fromkeys(_edges_within(matching, pool), use)
    return found


def _edges_within(matching: Matching, pool: Pool) -> Iterable[Edge]:
    edges = (edge for exchange in matching for edge in exchange.edges)
    return (edge for edge in edges if edge[0] != edge[1] and all(end in pool.index for end in edge))


def graph_scene(panel: Panel, numbers: Mapping[str, str]) -> Scene:
    pool = panel.pool
    if not pool.vertices:
        return Scene.around([Text(0j, "no vertices", colour=MUTED)], RADIUS)
    crowded = len(pool.edges) > MOST_EDGES or not _is_labelled(pool)
    dense = len(pool.edges) > 2 * len(pool.vertices) + 6
    positions = _on_a_ring(pool) if crowded or dense else _laid_out(pool)
    radius = RADIUS if _is_labelled(pool) else _DOT_RADIUS / _crowding(pool)
    labels = [printable(numbers.get(v.id, v.id)) if _is_labelled(pool) else "" for v in pool.vertices]
    size = next(s for s in _LABEL_SIZES if all(text_width(label, s) <= _LABEL_ROOM for label in labels))
    matched = covered((*(panel.matching or ()), *panel.private))
    centers = {center: place for place, center in enumerate(pool.center_ids)}
    nodes = {
        v.id: Node(
            at, centers[v.center], radius, label, size, v.altruist, v.id in matched, v.id in panel.hidden
        )
        for v, at, label in zip(pool.vertices, positions, labels, strict=True)
    }
    used = uses(panel)
    arrows = [
        Arrow(nodes[u], nodes[v], Use.CROWDED if use in (Use.POSSIBLE, Use.UNSEEN) else use)
        if crowded
        else _routed(nodes[u], nodes[v], use, (v, u) in used, nodes.values())
        for (u, v), use in sorted(used.items(), key=lambda item: list(Use).index(item[1]))
    ]
    marks: list[Mark] = [*arrows, *nodes.values()]
    return Scene.around(marks, 3)


def _laid_out(pool: Pool) -> list[complex]:
    links = tuple((pool.index[donor], pool.index[patient]) for donor, patient in pool.edges)
    return [point * EDGE_LENGTH for point in layout(len(pool.vertices), links)]


def _on_a_ring(pool: Pool) -> list[complex]:
    """Center by center, where edges are too many for a layout to mean anything."""
    vertices = len(pool.vertices)
    if _is_labelled(pool):
        points = list(ring(vertices, EDGE_LENGTH if vertices <= 16 else 3.4 * RADIUS))
    else:
        lanes = ceil(vertices / (_IN_A_LANE * _crowding(pool)))
        depth = 0.05 / _crowding(pool)
        circle = ring(vertices, pi * _RING_DIAMETER / vertices)
        points = [point * (1 + depth * (place % lanes)) for place, point in enumerate(circle)]
    order = [vertex for center in pool.center_ids for vertex in pool.owned_by(center)]
    placed = dict(zip(order, points, strict=True))
    return [placed[vertex.id] for vertex in pool.vertices]


def _crowding(pool: Pool) -> float:
    """By how much dots shrink, so that the ring keeps its size."""
    return max(1, sqrt(len(pool.vertices) / (5 * _IN_A_LANE)))


def _routed(source: Node, target: Node, use: Use, mutual: bool, nodes: Iterable[Node]) -> Arrow:
    """The straightest arrow that clears the other nodes. Those of a 2-cycle bow apart."""
    span = abs(target.at - source.at)
    near = [
        n for n in nodes if n not in (source, target) and abs(n.at - (source.at + target.at) / 2) < span + 40
    ]
    bends = [bend + _MUTUAL_BEND for bend in _BENDS if bend + _MUTUAL_BEND > 5] if mutual else _BENDS
    tried = []
    for bend in bends:
        arrow = Arrow(source, target, use, bend)
        points = arrow.points(max(4, int(span / 10)))
        room = min((abs(point - node.at) - node.extent for node in near for point in points), default=span)
        if room >= 4:
            return arrow
        tried.append((round(room), arrow))
    return max(tried, key=lambda attempt: attempt[0])[1]
