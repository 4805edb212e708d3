"""Cycles, chains and matchings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Literal

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.model.people import Transplant
from kexcheck.mechanism.model.pool import Edge, Pool


@dataclass(frozen=True, order=True)
class Exchange:
    """Vertices in the order of donation. A chain starts at its altruist, a cycle at its least id.

    Whether a pool allows it is for `flaw_in` to say, so that `feasible` can judge a mechanism's mistake.
    """

    kind: Literal["cycle", "chain"]
    vertices: tuple[str, ...]
    # Who gives on each edge, where a policy chooses among a patient's donors. It stays the same exchange.
    donors: tuple[str | None, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        vertices = tuple(self.vertices)
        if self.kind not in ("cycle", "chain"):
            raise InputError(unknown_name("kind of exchange", str(self.kind), ("cycle", "chain")))
        if not all(isinstance(vertex, str) for vertex in vertices):
            raise InputError(f"an exchange lists the ids of its vertices, not {vertices!r:.60}")
        first = vertices.index(min(vertices)) if self.kind == "cycle" and vertices else 0
        object.__setattr__(self, "vertices", vertices[first:] + vertices[:first])
        if self.donors:
            object.__setattr__(self, "donors", (*self.donors[first:], *self.donors[:first]))

    @property
    def edges(self) -> tuple[Edge, ...]:
        return tuple(pairwise(self.vertices + (self.vertices[:1] if self.kind == "cycle" else ())))

    def to_json(self) -> dict[str, object]:
        return {"kind": self.kind, "vertices": list(self.vertices)}

    def __str__(self) -> str:
        return f"the {self.kind} {' → '.join(self.vertices)}"


Matching = tuple[Exchange, ...]


def covered(matching: Matching) -> frozenset[str]:
    return frozenset(vertex for exchange in matching for vertex in exchange.vertices)


def transplants_in(exchange: Exchange, pool: Pool) -> list[Transplant]:
    """One for each edge: that of the donor whom the exchange names, or else the best."""
    found = []
    for edge, donor in zip_longest(exchange.edges, exchange.donors):
        named = (way for way in pool.transplants_on(*edge) if way.donor == donor)
        found.append(next(named, None) or pool.best_transplant(*edge))
    return found


def exchanges_of(pool: Pool, within: Iterable[str] | None = None) -> Iterator[Exchange]:
    """Every cycle and chain within the caps, once each. There can be very many."""
    allowed = set(range(len(pool.vertices)) if within is None else map(pool.index.__getitem__, within))
    for start in sorted(allowed):
        chain = pool.vertices[start].altruist
        cap = pool.caps.chain if chain else pool.caps.cycle
        longest = len(allowed) if cap is None else cap + chain
        paths: list[tuple[int, ...]] = [(start,)]
        while paths:
            keep_time()
            path = paths.pop()
            following = pool.successors[path[-1]]
            if len(path) > 1 and (chain or start in following):
                yield Exchange("chain" if chain else "cycle", tuple(pool.vertices[v].id for v in path))
            if len(path) < longest:
                paths.extend(
                    (*path, v) for v in following if v in allowed and v not in path and (chain or v > start)
                )


def flaw_in(matching: Matching, pool: Pool) -> str | None:
    """Why this is not a matching of the pool, or `None` if it is one."""
    used: set[str] = set()
    for exchange in matching:
        for vertex in exchange.vertices:
            if vertex not in pool.index:
                return f"{exchange} uses {vertex}, which is not in the disclosed pool"
            if vertex in used:
                return f"{vertex} is used twice"
            used.add(vertex)
        if len(exchange.vertices) < 2:
            return f"{exchange} has fewer than two vertices"
        for donor, patient in exchange.edges:
            if pool.index[patient] not in pool.successors[pool.index[donor]]:
                return f"{exchange} has {donor} give to {patient}, which no edge allows"
        chain = exchange.kind != "cycle"
        if chain and not pool.vertex(exchange.vertices[0]).altruist:
            return f"{exchange} does not start at an altruist"
        cap = pool.caps.chain if chain else pool.caps.cycle
        if cap is not None and len(exchange.vertices) - chain > cap:
            return f"{exchange} has more pairs than the cap of {cap}"
    return None


def matching_from(edges: Iterable[Edge], pool: Pool) -> Matching:
    """The cycles and chains that these edges form. No vertex may give or receive twice."""
    following = dict(edges)
    exchanges = []
    for start in sorted(pool.vertices, key=lambda vertex: not vertex.altruist):
        path = [start.id]
        while path[-1] in following:
            path.append(following.pop(path[-1]))
        if len(path) > 1:
            closed = path[-1] == start.id
            exchanges.append(Exchange("cycle" if closed else "chain", tuple(path[closed:])))
    return tuple(sorted(exchanges))
