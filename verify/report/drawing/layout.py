"""Where the vertices of a small graph go, in units of an edge's length.

This is stress majorization in plain arithmetic. The layouts of networkx move with each release of
SciPy's optimizer, and stored pictures must not.
"""

from cmath import phase, rect
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import pi, sqrt
from random import Random

import networkx as nx

from kexcheck.verify.report.drawing.scene import box_of
from kexcheck.verify.report.phrases import in_rows

Link = tuple[int, int]

# Far vertices stand a little nearer than their distance, which curls a long path into an arc.
_CURL = 0.9
_NEAREST = 0.8
_STARTS = 10
_ROUNDS = 120


@lru_cache(maxsize=256)
def layout(vertices: int, edges: tuple[Link, ...]) -> tuple[complex, ...]:
    """A position for each vertex. Parts that no edge joins stand in rows, the largest first."""
    graph: nx.Graph[int] = nx.empty_graph(vertices)
    graph.add_edges_from(edges)
    parts = []
    for members in sorted(map(sorted, nx.connected_components(graph)), key=lambda m: (-len(m), m)):
        place = {vertex: position for position, vertex in enumerate(members)}
        links = {(place[min(edge)], place[max(edge)]) for edge in edges if edge[0] in place}
        parts.append(dict(zip(members, _connected(len(members), tuple(sorted(links))), strict=True)))
    placed = _packed(parts)
    return tuple(placed[vertex] for vertex in range(vertices))


def ring(vertices: int, spacing: float) -> tuple[complex, ...]:
    radius = max(1, vertices * spacing / (2 * pi))
    return tuple(rect(radius, 2 * pi * place / vertices - pi / 2) for place in range(vertices))


@lru_cache(maxsize=256)
def _connected(vertices: int, links: tuple[Link, ...]) -> list[complex]:
    if vertices <= 2:
        return [complex(place) for place in range(vertices)]
    graph = nx.Graph(links)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    wanted = [[hops[u][v] ** _CURL for v in range(vertices)] for u in range(vertices)]
    walk = list(nx.dfs_preorder_nodes(graph, min(graph, key=graph.degree)))
    circle, random, tried = ring(vertices, 1), Random(0), []
    for _ in range(_STARTS if vertices <= 16 else 2):
        points = _spread(_relaxed([circle[walk.index(vertex)] for vertex in range(vertices)], wanted))
        tried.append((_clutter(points, links), points))
        if not tried[-1][0]:
            break
        walk.sort(key=lambda _: random.random())
    return _upright(min(tried, key=lambda attempt: attempt[0])[1], links)


def _relaxed(points: list[complex], wanted: list[list[float]]) -> list[complex]:
    for _ in range(_ROUNDS):
        movement = 0.0
        for vertex, distances in enumerate(wanted):
            here, pull, weight = points[vertex], 0j, 0.0
            for other, distance in zip(points, distances, strict=True):
                if distance:
                    away = here - other
                    pull += (other + distance * away / (abs(away) or 1)) / distance**2
                    weight += 1 / distance**2
            points[vertex] = pull / weight
            movement += abs(points[vertex] - here)
        if movement < 1e-3:
            break
    return points


def _spread(points: list[complex]) -> list[complex]:
    """With vertices that crowd each other pushed apart."""
    for _ in range(_ROUNDS):
        crowded = [
            (u, v) for u, v in combinations(range(len(points)), 2) if abs(points[u] - points[v]) < _NEAREST
        ]
        if not crowded:
            return points
        for u, v in crowded:
            away = points[u] - points[v] or 0.01j
            push = away / abs(away) * max(0, 1.05 * _NEAREST - abs(away)) / 2
            points[u], points[v] = points[u] + push, points[v] - push
    return list(ring(len(points), 1))


def _clutter(points: Sequence[complex], links: Sequence[Link]) -> int:
    """Edges that cross, and, counted twice, edges that run through a vertex."""
    crossings = sum(
        _parts(points[a], points[b], points[c], points[d])
        and _parts(points[c], points[d], points[a], points[b])
        for (a, b), (c, d) in combinations(links, 2)
        if len({a, b, c, d}) == 4
    )
    grazes = 0
    for a, b in links:
        length = abs(points[b] - points[a])
        along = ((point - points[a]) / (points[b] - points[a]) for point in points)
        grazes += sum(0.01 < spot.real < 0.99 and abs(spot.imag) * length < 0.33 for spot in along)
    return crossings + 2 * grazes


def _parts(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether c and d lie on different sides of the line through a and b."""
    return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0


def _upright(points: list[complex], links: Sequence[Link]) -> list[complex]:
    """Turned to lie flat, with the first vertices to the left and at the top."""
    middle = sum(points) / len(points)
    points = [point - middle for point in points]
    axis = sum(point**2 for point in points)
    if abs(axis) > 0.15 * sum(abs(point) ** 2 for point in points):
        angle = phase(axis) / 2
    else:
        angle = phase(points[links[0][1]] - points[links[0][0]])
    points = [point * rect(1, -angle) for point in points]
    lean = sum(point / (place + 1) for place, point in enumerate(points))
    across, down = (-1 if value > 1e-6 else 1 for value in (lean.real, lean.imag))
    return [complex(round(across * point.real, 2), round(down * point.imag, 2)) for point in points]


def _packed(parts: list[dict[int, complex]]) -> dict[int, complex]:
    boxes = [box_of(part.values()) for part in parts]
    sizes = [high - low + _NEAREST * (1 + 1j) for low, high in boxes]
    area = sum(size.real * size.imag for size in sizes)
    width = max([4.3, 1.3 * sqrt(area), *(size.real for size in sizes)])
    placed, top = dict[int, complex](), 0.0
    for row in in_rows(range(len(parts)), lambda part: sizes[part].real, width):
        height, left = max(sizes[part].imag for part in row), -sum(sizes[part].real for part in row) / 2
        for part in row:
            shift = complex(left, top + (height - sizes[part].imag) / 2) - boxes[part][0]
            placed |= {vertex: point + shift for vertex, point in parts[part].items()}
            left += sizes[part].real
        top += height
    return placed
