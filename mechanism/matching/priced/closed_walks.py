"""Pricing cycles that are too many to list, by Bellman-Ford from each vertex.

A cycle with a profit can be turned so that each of its beginnings has a profit too. So a walk is dropped
as soon as it has none, and near the best prices hardly any is left (Plaut, Dickerson and Sandholm, 2016).
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.matching.priced.graph import Column, Graph, Indices, Numbers, Table
from kexcheck.mechanism.matching.priced.listing import Listed

_TRIES_A_VERTEX = 40
# Up to this cap, one search from all vertices at once first rules out most of them.
_SHORT_CYCLE = 10
# A search that has found this many cycles, and one for this many vertices, has found enough.
_ENOUGH, _VERTICES_A_CYCLE = 20, 8


def sampled_cycles(graph: Graph, profits: Numbers, random: np.random.Generator) -> Iterator[Listed]:
    """Short cycles drawn at random through the vertices that have a profit."""
    on_both_sides = (np.diff(graph.edges.offsets) > 0) & (np.diff(graph.reversed.offsets) > 0)
    starts = np.flatnonzero((profits > 0) & on_both_sides)
    starts = starts.repeat(min(_TRIES_A_VERTEX * graph.size // max(len(starts), 1), 10 * _TRIES_A_VERTEX))
    following, preceding = (
        edges.patients[edges.offsets[starts] + random.integers(edges.degrees(starts))]
        for edges in (graph.edges, graph.reversed)
    )
    for vertices in ([starts, following], [starts, following, preceding])[: graph.cycle_cap - 1]:
        closing = (following, starts if len(vertices) == 2 else preceding)
        cycles = np.array(vertices).compress(graph.adjacent[closing], 1)
        turned = (cycles.argmin(0) + np.arange(len(cycles))[:, None]) % len(cycles)
        yield Listed.of("cycle", np.take_along_axis(cycles, turned, 0))


def profitable_cycles(graph: Graph, profits: Numbers, on_arcs: Table | None) -> list[Column]:
    """Some cycles with a profit, and none only if no cycle within the cap has one."""
    walker, found = _Walker(graph, profits, on_arcs), list[Column]()
    starts = walker.promising(np.flatnonzero(profits > (0 if on_arcs is None else -inf)))
    for start in starts[np.argsort(-profits[starts], kind="stable")].tolist():
        keep_time()
        if not graph.altruist[start]:
            found += map(graph.column, _cycles_in(walker.closed_walk(start)))
        if len(found) >= _ENOUGH + graph.size // _VERTICES_A_CYCLE:
            break
    return found


class _Walker:
    """A walk earns the profit of each vertex as it leaves it, with that of the edge."""

    def __init__(self, graph: Graph, profits: Numbers, on_arcs: Table | None) -> None:
        self.graph = graph
        self.profits = profits
        self.on_arcs = on_arcs
        # How often each vertex was used, so that the next walks go elsewhere.
        self.uses = np.zeros(graph.size)

    def promising(self, starts: Indices) -> Indices:
        """The starts that a walk from any start can reach with a profit. No other has a closed walk."""
        if self.graph.cycle_cap > _SHORT_CYCLE:
            return starts
        ends, earned, reached = starts, self.profits[starts], np.zeros(self.graph.size, np.bool_)
        for length in range(1, self.graph.cycle_cap + 1):
            keep_time()
            arriving = self._arriving(ends, earned)
            reached |= (arriving > 0) & (length > 1)
            earned = arriving + self.profits
            ends = np.flatnonzero((arriving > 0) & (earned > (0 if self.on_arcs is None else -inf)))
            earned = earned[ends]
        return starts[reached[starts]]

    def closed_walk(self, start: int) -> list[int]:
        """A closed walk from this vertex of which every beginning has a profit, if there is one."""
        layers = [(np.array([start]), self.profits[start : start + 1])]
        record = np.zeros(self.graph.size)
        for length in range(1, self.graph.cycle_cap + 1):
            ends, earned = layers[-1]
            if length > 1 and (self._entering(start, ends, earned) > 0).any():
                return self._traced(start, layers)
            if length == self.graph.cycle_cap:
                break
            arriving = self._arriving(ends, earned)
            # A walk is of no use where a shorter one earned as much.
            better = arriving > (record if self.on_arcs is not None else np.maximum(record, -self.profits))
            ends = np.flatnonzero(better & (self.profits > -inf))
            if not len(ends):
                break
            record[ends] = arriving[ends]
            layers.append((ends, arriving[ends] + self.profits[ends]))
        return []

    def _arriving(self, ends: Indices, earned: Numbers) -> Numbers:
        """The most that a walk has earned on reaching each vertex from one of these ends."""
        graph, best = self.graph, np.full(self.graph.size, -inf)
        if self.on_arcs is None and graph.dense and len(levels := sorted(set(earned.tolist()))) < len(ends):
            for level in levels:
                reached = np.bitwise_or.reduce(graph.packed[ends[earned == level]])
                best[np.unpackbits(reached.view(np.uint8), count=graph.size).view(np.bool_)] = level
            return best
        which, patients = graph.edges.leaving(ends)
        gains = earned[which] if self.on_arcs is None else earned[which] + self.on_arcs[ends[which], patients]
        np.maximum.at(best, patients, gains)
        return best

    def _entering(self, vertex: int, ends: Indices, earned: Numbers) -> Numbers:
        on_arcs = 0 if self.on_arcs is None else self.on_arcs[ends, vertex]
        return np.where(self.graph.adjacent[ends, vertex], earned + on_arcs, -inf)

    def _traced(self, vertex: int, layers: list[tuple[Indices, Numbers]]) -> list[int]:
        walk = []
        for ends, earned in reversed(layers):
            entering = self._entering(vertex, ends, earned)
            best = ends[entering == entering.max()]
            walk.append(vertex := int(best[self.uses[best].argmin()]))
            self.uses[vertex] += 1
        return walk[::-1]


def _cycles_in(closed_walk: list[int]) -> Iterator[list[int]]:
    """The cycles that make up a closed walk. If it has a profit, one of them has."""
    path: list[int] = []
    for vertex in closed_walk + closed_walk[:1]:
        if vertex in path:
            place = path.index(vertex)
            yield path[place:]
            del path[place:]
        path.append(vertex)
