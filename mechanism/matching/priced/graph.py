"""A pool, its scores and its matchings in numbers. A set of vertices is an integer with a bit for each."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.base.errors import SolverError
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.exchange import Exchange, Matching
from kexcheck.mechanism.model.pool import Pool

# An exchange's vertices in the order of donation. It is a chain if the first is an altruist.
Column = tuple[int, ...]
Arc = tuple[int, int]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer]
Numbers = NDArray[np.float64]


class Link(tuple[int, ...]):
    """Where cycles have no cap, their columns are single edges, which a flow joins into cycles."""

    __slots__ = ()


class OutOfReach(Exception):
    """Pricing cannot settle the question, so CP-SAT has to."""


def mask_of(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def flags_of(mask: int, size: int) -> Flags:
    packed = np.frombuffer(mask.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


class Witness(NamedTuple):
    """A matching that `Graph.witness` has checked, and the vertices that it covers."""

    columns: tuple[Column, ...]
    cover: int


EMPTY = Witness((), 0)


class Graph:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.size = size = len(pool.vertices)
        self.altruist = [vertex.altruist for vertex in pool.vertices]
        self.altruists = mask_of(np.array(self.altruist, np.bool_))
        ends = np.fromiter(map(pool.index.__getitem__, chain.from_iterable(pool.edges)), np.intp)
        self.adjacent = np.zeros((size, size), np.bool_)
        self.adjacent[ends[::2], ends[1::2]] = True
        pairs = size - sum(self.altruist)
        self.cycle_cap, self.chain_cap = (
            pairs if cap is None else min(cap, pairs) for cap in (pool.caps.cycle, pool.caps.chain)
        )
        self.linked = self.cycle_cap == pairs > 3
        self._forms: dict[Score, Form] = {}

    @cached_property
    def successors(self) -> list[int]:
        return _row_masks(self.adjacent)

    @cached_property
    def predecessors(self) -> list[int]:
        return _row_masks(self.adjacent.T)

    def form(self, score: Score) -> "Form":
        if score not in self._forms:
            index = self.pool.index
            arcs = {
                (index[donor], index[patient]): points
                for (donor, patient), points in score.edges.items()
                if donor in index and patient in index
            }
            self._forms[score] = Form(self, score.vertex_points(self.pool), arcs)
        return self._forms[score]

    def arc_form(self, arc: Arc) -> "Form":
        donor, patient = (self.pool.vertices[vertex].id for vertex in arc)
        return self.form(Score(edges={(donor, patient): 1}))

    def arcs(self, column: Column) -> Iterable[Arc]:
        return pairwise(
            column if self.altruist[column[0]] or isinstance(column, Link) else (*column, column[0])
        )

    def taken_apart(self, witness: Witness) -> Iterator[Column]:
        for column in witness.columns:
            if self.linked and not self.altruist[column[0]]:
                yield from map(Link, self.arcs(column))
            else:
                yield column

    def assembled(self, columns: Collection[Column]) -> Witness:
        """The matching of these exchanges and of the cycles that these links close."""
        exchanges = [column for column in columns if not isinstance(column, Link)]
        following = {column[0]: column[1] for column in columns if isinstance(column, Link)}
        for start in sorted(following):
            path = [start]
            while path[-1] in following:
                path.append(following.pop(path[-1]))
            if len(path) > 1 and path[-1] == start:
                exchanges.append(tuple(path[:-1]))
        return self.witness(exchanges)

    def column(self, vertices: Sequence[int]) -> Column:
        first = 0 if self.altruist[vertices[0]] else vertices.index(min(vertices))
        return (*vertices[first:], *vertices[:first])

    def witness(self, columns: Iterable[Column]) -> Witness:
        columns, cover, length, successors = tuple(columns), 0, 0, self.successors
        for column in columns:
            is_chain = self.altruist[column[0]]
            valid = 2 <= len(column) <= (self.chain_cap + 1 if is_chain else self.cycle_cap)
            donors = 1 << column[0] if is_chain else successors[column[-1]]
            for vertex in column:
                valid = valid and bool(donors >> vertex & 1)
                cover |= 1 << vertex
                donors = successors[vertex]
            length += len(column)
            if not valid or cover.bit_count() != length:
                raise SolverError("the solver returned exchanges that are not a matching")
        return Witness(columns, cover)

    def matching(self, witness: Witness) -> Matching:
        vertices = self.pool.vertices
        exchanges = (
            Exchange("chain" if self.altruist[column[0]] else "cycle", tuple(vertices[v].id for v in column))
            for column in witness.columns
        )
        return tuple(sorted(exchanges))


def _row_masks(matrix: Flags) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, 1, bitorder="little")]


class Form:
    """A score on the graph's vertex numbers."""

    def __init__(self, graph: Graph, points: Iterable[int] = (), arcs: dict[Arc, int] | None = None) -> None:
        self.graph = graph
        self.points = {vertex: value for vertex, value in enumerate(points) if value}
        self.arcs = arcs or {}
        # The vertices that have each number of points, 0 aside.
        self.levels: dict[int, int] = {}
        for vertex, value in self.points.items():
            self.levels[value] = self.levels.get(value, 0) | 1 << vertex

    @cached_property
    def negated(self) -> "Form":
        points = (-self.points.get(vertex, 0) for vertex in range(self.graph.size))
        return Form(self.graph, points, {arc: -value for arc, value in self.arcs.items()})

    @cached_property
    def largest(self) -> int:
        return max(map(abs, (1, *self.levels, *self.arcs.values())))

    @cached_property
    def vertex_array(self) -> Numbers:
        array = np.zeros(self.graph.size)
        array[list(self.points)] = list(self.points.values())
        return array

    @cached_property
    def arc_arrays(self) -> tuple[tuple[Indices, ...], Numbers]:
        return tuple(np.array(list(self.arcs)).T), np.array(list(self.arcs.values()), np.float64)

    @cached_property
    def _arc_range(self) -> tuple[int, int]:
        """Each patient receives along one edge at most."""
        entering: dict[int, list[int]] = {}
        for (_, patient), value in self.arcs.items():
            entering.setdefault(patient, [0]).append(value)
        return sum(map(min, entering.values())), sum(map(max, entering.values()))

    def on_arcs(self, column: Column) -> int:
        return sum(self.arcs.get(arc, 0) for arc in self.graph.arcs(column))

    def of(self, witness: Witness) -> int:
        total = sum(map(self.on_arcs, witness.columns)) if self.arcs else 0
        for value, level in self.levels.items():
            total += value * (level & witness.cover).bit_count()
        return total

    def span(self, forced: int, usable: int) -> tuple[int, int]:
        """Bounds on the score of any matching that covers `forced` and stays within `usable`."""
        low, high = self._arc_range
        for value, level in self.levels.items():
            sure, possible = value * (level & forced).bit_count(), value * (level & usable).bit_count()
            low, high = (low + sure, high + possible) if value > 0 else (low + possible, high + sure)
        return low, high


class Row(NamedTuple):
    """`low <= form <= high`. An open side stands at the end of the form's span."""

    form: Form
    low: int
    high: int

    def admits(self, witness: Witness) -> bool:
        return self.low <= self.form.of(witness) <= self.high
