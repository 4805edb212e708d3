"""A pool, its scores and its matchings in numbers. A set of vertices is an integer with a bit for each."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, compress, pairwise, repeat
from operator import itemgetter, neg
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.base.errors import SolverError
from kexcheck.mechanism.matching.score import K, Score
from kexcheck.mechanism.model.edge_ends import EdgeEnds
from kexcheck.mechanism.model.exchange import Exchange, Matching
from kexcheck.mechanism.model.pool import Pool

# An exchange's vertices in the order of donation. It is a chain if the first is an altruist.
Column = tuple[int, ...]
Arc = tuple[int, int]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer]
Numbers = NDArray[np.float64]

# A square array is the quicker table, and is used where it has no more cells than these allow.
_SMALL_TABLE, _CELLS_AN_EDGE = 1 << 19, 16
LONG_CHAIN = 8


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


class SparseTable:
    """Stands in for a square array, indexed by donors and patients, that is 0 off the graph's edges."""

    def __init__(self, graph: "Graph", kind: type) -> None:
        self._size = graph.size
        # The last entry is for pairs of vertices that no edge joins.
        self._keys = np.append(graph.donors * graph.size + graph.patients, graph.size**2)
        self._values: NDArray[Any] = np.zeros(len(self._keys), kind)

    def _places(self, ends: tuple[Any, Any]) -> Any:
        keys = np.asarray(ends[0], np.intp) * self._size + ends[1]
        places = self._keys.searchsorted(keys)
        return np.where(self._keys[places] == keys, places, -1)

    def __getitem__(self, ends: tuple[Any, Any]) -> Any:
        return self._values[self._places(ends)]

    def __setitem__(self, ends: tuple[Any, Any], values: Any) -> None:
        self._values[self._places(ends)] = values
        self._values[-1] = 0


Table = NDArray[Any] | SparseTable


class Edges(NamedTuple):
    """Edges sorted by donor, then by patient. Donor v's lie from `offsets[v]` to `offsets[v + 1]`."""

    donors: Indices
    patients: Indices
    offsets: Indices

    @classmethod
    def of(cls, donors: Indices, patients: Indices, size: int) -> "Edges":
        return cls(donors, patients, donors.searchsorted(np.arange(size + 1)))

    def kept(self, stays: Flags) -> "Edges":
        places = stays.nonzero()[0]
        return Edges(self.donors[places], self.patients[places], places.searchsorted(self.offsets))

    def degrees(self, donors: Indices) -> Indices:
        return self.offsets[1:][donors] - self.offsets[donors]

    def leaving(self, donors: Indices) -> tuple[Indices, Indices]:
        """For each edge that leaves one of these donors, the place of that donor here, and the patient."""
        degrees = self.degrees(donors)
        which = np.repeat(np.arange(len(donors)), degrees)
        shift = np.repeat(self.offsets[1:][donors] - degrees.cumsum(), degrees)
        return which, self.patients[np.arange(len(which)) + shift]


class Graph:
    def __init__(self, pool: Pool, listed: bool = False) -> None:
        self.pool = pool
        self.size = size = len(pool.vertices)
        self.altruist = [vertex.altruist for vertex in pool.vertices]
        self.altruists = mask_of(np.array(self.altruist, np.bool_))
        self.edges = Edges.of(*np.divmod(pool.edge_ends.keys(size), max(size, 1)), size)
        self.donors, self.patients, _ = self.edges
        self.dense = size * size <= _SMALL_TABLE + _CELLS_AN_EDGE * len(pool.edges)
        self.adjacent = self.table(np.bool_)
        self.adjacent[self.donors, self.patients] = True
        pairs = size - sum(self.altruist)
        self.cycle_cap, self.chain_cap = (
            pairs if cap is None else min(cap, pairs) for cap in (pool.caps.cycle, pool.caps.chain)
        )
        self.linked = not listed and self.cycle_cap == pairs > 3
        self.long_chains = not listed and bool(self.altruists) and self.chain_cap >= LONG_CHAIN
        self._forms: dict[Score, Form] = {}
        self._arc_forms: dict[Arc, Form] = {}
        self._columns: dict[Exchange, Column | None] = {}
        self._exchanges: dict[Column, Exchange] = {}

    def table(self, kind: type) -> Table:
        """A 0 for each donor and patient, in memory that grows with the edges."""
        return np.zeros((self.size, self.size), kind) if self.dense else SparseTable(self, kind)

    @cached_property
    def reversed(self) -> Edges:
        """Each edge from its patient to its donor."""
        return Edges.of(*np.divmod(np.sort(self.patients * self.size + self.donors), self.size), self.size)

    @cached_property
    def packed(self) -> NDArray[np.uint64]:
        """In a dense graph, each donor's patients as a row of bits."""
        return np.packbits(np.pad(cast(Flags, self.adjacent), ((0, 0), (0, -self.size % 64))), 1).view(
            np.uint64
        )

    @cached_property
    def successors(self) -> "_Masks":
        return _Masks(self.edges)

    @cached_property
    def predecessors(self) -> "_Masks":
        return _Masks(self.reversed)

    def form(self, score: Score) -> "Form":
        if score not in self._forms:
            arcs: dict[Arc, int] = {}
            if score.edges:
                donors, patients = EdgeEnds.of(score.edges, self.pool.index)
                ends = zip(donors.tolist(), patients.tolist(), strict=True)
                known = ((donors >= 0) & (patients >= 0)).tolist()
                arcs = dict(compress(zip(ends, score.edges.values(), strict=True), known))
            named = zip(map(self._column_of, score.exchanges), score.exchanges.values(), strict=True)
            wholes = {column: points for column, points in named if column}
            self._forms[score] = Form(self, score.vertex_points(self.pool), arcs, wholes)
        return self._forms[score]

    def _column_of(self, exchange: Exchange) -> Column | None:
        try:
            return self._columns[exchange]
        except KeyError:
            vertices = [self.pool.index.get(vertex, -1) for vertex in exchange.vertices]
            known = min(vertices, default=-1) >= 0 and self.altruist[vertices[0]] == (
                exchange.kind == "chain"
            )
            column = self._columns[exchange] = self.column(vertices) if known else None
            return column

    def arc_form(self, arc: Arc) -> "Form":
        if arc not in self._arc_forms:
            self._arc_forms[arc] = Form(self, arcs={arc: 1})
        return self._arc_forms[arc]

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
        columns = tuple(columns)
        vertices = list(chain.from_iterable(columns))
        ends = np.array([arc for column in columns for arc in self.arcs(column)], np.intp).reshape(-1, 2)
        covered = np.zeros(self.size, np.bool_)
        covered[vertices] = True
        if not (
            all(
                2 <= len(c) <= (self.chain_cap + 1 if self.altruist[c[0]] else self.cycle_cap)
                for c in columns
            )
            and len(set(vertices)) == len(vertices)
            and self.adjacent[ends[:, 0], ends[:, 1]].all()
        ):
            raise SolverError("the solver returned exchanges that are not a matching")
        return Witness(columns, mask_of(covered))

    def exchange(self, column: Column) -> Exchange:
        if (exchange := self._exchanges.get(column)) is None:
            kind: Literal["chain", "cycle"] = "chain" if self.altruist[column[0]] else "cycle"
            exchange = Exchange(kind, tuple([self.pool.vertices[vertex].id for vertex in column]))
            self._exchanges[column], self._columns[exchange] = exchange, self.column(column)
        return exchange

    def matching(self, witness: Witness) -> Matching:
        return tuple(sorted(map(self.exchange, witness.columns)))


class _Masks(dict[int, int]):
    """The set of each vertex's neighbours, made when it is first asked for."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges

    def __missing__(self, vertex: int) -> int:
        _, patients, offsets = self._edges
        flags = np.zeros(len(offsets), np.bool_)
        flags[patients[offsets[vertex] : offsets[vertex + 1]]] = True
        mask = self[vertex] = mask_of(flags)
        return mask


class Form:
    """A score on the graph's vertex numbers: `points` for vertices, `arcs`, and `wholes` for exchanges."""

    def __init__(
        self,
        graph: Graph,
        points: Iterable[int] = (),
        arcs: dict[Arc, int] | None = None,
        wholes: dict[Column, int] | None = None,
    ) -> None:
        self.graph = graph
        self.points = {vertex: value for vertex, value in enumerate(points) if value}
        self.arcs = arcs or {}
        self.wholes = wholes or {}
        self.on_vertices_alone = not (arcs or wholes)
        # The vertices that have each number of points, 0 aside.
        self.levels: dict[int, int] = {}
        for vertex, value in self.points.items():
            self.levels[value] = self.levels.get(value, 0) | 1 << vertex

    @cached_property
    def negated(self) -> "Form":
        points = (-self.points.get(vertex, 0) for vertex in range(self.graph.size))
        return Form(self.graph, points, _negated(self.arcs), _negated(self.wholes))

    @cached_property
    def largest(self) -> int:
        return max(map(abs, (1, *self.levels, *self.arcs.values(), *self.wholes.values())))

    @cached_property
    def vertex_array(self) -> Numbers:
        array = np.zeros(self.graph.size)
        array[list(self.points)] = list(self.points.values())
        return array

    @cached_property
    def arc_arrays(self) -> tuple[tuple[Indices, Indices], Numbers]:
        ends = np.fromiter(chain.from_iterable(self.arcs), np.intp, 2 * len(self.arcs))
        return (ends[::2], ends[1::2]), np.fromiter(self.arcs.values(), np.float64, len(self.arcs))

    @cached_property
    def names_chains(self) -> set[bool]:
        """For each exchange with points of its own, whether it is a chain."""
        return {self.graph.altruist[column[0]] for column in self.wholes}

    @cached_property
    def _range_beyond_vertices(self) -> tuple[int, int]:
        """A matching holds at most one edge, and one exchange, with a given last vertex."""
        low = high = 0
        for table in (self.arcs, self.wholes):
            ascending = sorted(table.items(), key=itemgetter(1))
            low += sum({key[-1]: value for key, value in reversed(ascending) if value < 0}.values())
            high += sum({key[-1]: value for key, value in ascending if value > 0}.values())
        return low, high

    def beyond_vertices(self, column: Column) -> int:
        on_arcs = sum(map(self.arcs.get, self.graph.arcs(column), repeat(0))) if self.arcs else 0
        return on_arcs + self.wholes.get(column, 0)

    def of(self, witness: Witness) -> int:
        total = 0 if self.on_vertices_alone else sum(map(self.beyond_vertices, witness.columns))
        for value, level in self.levels.items():
            total += value * (level & witness.cover).bit_count()
        return total

    def span(self, forced: int, usable: int) -> tuple[int, int]:
        """Bounds on the score of any matching that covers `forced` and stays within `usable`."""
        low, high = self._range_beyond_vertices
        for value, level in self.levels.items():
            sure, possible = value * (level & forced).bit_count(), value * (level & usable).bit_count()
            low, high = (low + sure, high + possible) if value > 0 else (low + possible, high + sure)
        return low, high


def _negated(points: dict[K, int]) -> dict[K, int]:
    return dict(zip(points, map(neg, points.values()), strict=True))


class Row(NamedTuple):
    """`low <= form <= high`. An open side stands at the end of the form's span."""

    form: Form
    low: int
    high: int

    def admits(self, witness: Witness) -> bool:
        return self.low <= self.form.of(witness) <= self.high
