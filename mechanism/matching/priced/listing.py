"""Listing a graph's exchanges in arrays, and the edges that a chain may take at each position."""

from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.matching.priced.graph import (
    Column,
    Edges,
    Flags,
    Form,
    Graph,
    Indices,
    Numbers,
    OutOfReach,
)

Kind = Literal["cycle", "chain", "link"]

# The paths that are looked at in one go. This bounds the memory.
_BLOCK = 1 << 19
# A listing may look at this many paths for each vertex that it may hold.
_PATHS_A_VERTEX = 4


class Origin:
    """A list as it was first made. It looks up each form's points for whole exchanges once."""

    def __init__(self, kind: Kind, columns: Indices) -> None:
        self.kind = kind
        self._columns = columns
        self._points: dict[Form, Numbers] = {}

    @cached_property
    def _keys(self) -> list[Column]:
        return list(zip(*self._columns.tolist(), strict=True))

    def points(self, form: Form) -> Numbers:
        if form not in self._points:
            self._points[form] = np.fromiter(map(form.wholes.get, self._keys, repeat(0)), np.float64)
        return self._points[form]


class Listed(NamedTuple):
    """Exchanges of one kind and length, one in each of the `columns`, and their `places` in the `origin`."""

    origin: Origin
    columns: Indices
    places: Indices

    @classmethod
    def of(cls, kind: Kind, columns: Indices) -> "Listed":
        return cls(Origin(kind, columns), columns, np.arange(columns.shape[1]))

    def kept(self, stays: Flags | slice) -> "Listed":
        if isinstance(stays, slice):
            return Listed(self.origin, self.columns[:, stays], self.places[stays])
        chosen = stays.nonzero()[0]
        return Listed(self.origin, self.columns.take(chosen, 1), self.places[chosen])

    def arcs(self) -> Iterator[tuple[Indices, Indices]]:
        """The donors and the patients at each place of the exchanges."""
        for place in range(self.origin.kind != "cycle", len(self.columns)):
            yield self.columns[place - 1], self.columns[place]


class Step(NamedTuple):
    """The edges that a chain may take at one position, and who may end it before them."""

    edges: Edges
    ends: Flags


def links(graph: Graph) -> Listed:
    """The edges that can lie on a cycle, as far as their two ends show."""
    gives, receives = np.zeros((2, graph.size), np.bool_)
    gives[graph.donors] = receives[graph.patients] = True
    return Listed.of("link", np.array(graph.edges.kept(receives[graph.donors] & gives[graph.patients])[:2]))


def cycles(graph: Graph, limit: int) -> list[Listed]:
    """Every cycle within the cap, from its lowest vertex, unless they hold over `limit` vertices in all."""
    paths = links(graph).columns
    paths = paths.compress(paths[0] < paths[1], 1)
    found, work = list[Listed](), 0
    for length in range(2, graph.cycle_cap + 1):
        last = length == graph.cycle_cap
        if length > 2:
            if (work := work + int(graph.edges.degrees(paths[-1]).sum())) > _PATHS_A_VERTEX * limit:
                raise OutOfReach
            paths = _longer(graph, paths, limit, above=True, closed=last)
        closed = paths if last and length > 2 else paths.compress(graph.adjacent[paths[-1], paths[0]], 1)
        found.append(Listed.of("cycle", closed))
        limit -= closed.size
        if not paths.size:
            break
    return found


def chains(graph: Graph, limit: int) -> list[Listed]:
    """Every chain within the cap, unless they hold over `limit` vertices in all."""
    paths: Indices = np.flatnonzero(graph.altruist)[None]
    found: list[Listed] = []
    while len(found) < graph.chain_cap and paths.size:
        paths = _longer(graph, paths, limit, above=False, closed=False)
        found.append(Listed.of("chain", paths))
        limit -= paths.size
    return found


def _longer(graph: Graph, paths: Indices, limit: int, *, above: bool, closed: bool) -> Indices:
    """The paths with one vertex more: one `above` their first, and one that gives to it where `closed`."""
    reach = graph.edges.degrees(paths[-1]).cumsum()
    parts = []
    for part in np.split(paths, reach.searchsorted(np.arange(_BLOCK, reach.max(initial=0), _BLOCK)), 1):
        keep_time()
        if closed and isinstance(graph.adjacent, np.ndarray) and graph.size**2 < 16 * len(graph.donors):
            closing = np.triu(graph.adjacent.T, 1)
            which, vertex = np.divmod(np.flatnonzero(graph.adjacent[part[-1]] & closing[part[0]]), graph.size)
        else:
            which, vertex = graph.edges.leaving(part[-1])
            if above:
                first = part[0][which]
                stays = (vertex > first) & (graph.adjacent[vertex, first] if closed else True)
                which, vertex = which[stays], vertex[stays]
        longer = np.vstack((part.take(which, 1), vertex))
        parts.append(longer.compress((longer[1:-2] != vertex).all(0), 1) if len(part) > 2 else longer)
        if (limit := limit - longer.size) < 0:
            raise OutOfReach
    return np.hstack(parts)


def steps(graph: Graph) -> tuple[Step, ...]:
    reached: Flags = np.array(graph.altruist, np.bool_)
    ends, found = np.zeros_like(reached), list[Step]()
    while len(found) < graph.chain_cap and (leaving := reached[graph.donors]).any():
        keep_time()
        found.append(Step(graph.edges.kept(leaving), ends))
        ends = np.zeros_like(reached)
        ends[found[-1].edges.patients] = True
        if len(found) > 1 and np.array_equal(ends, reached):
            found += found[-1:] * (graph.chain_cap - len(found))
        reached = ends
    return tuple(found)
