"""Scores: whole numbers on vertices, edges and exchanges, summed over a matching."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from operator import index
from types import MappingProxyType
from typing import Any, TypeVar

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.exchange import Exchange, Matching
from kexcheck.mechanism.model.pool import Edge, Pool

K = TypeVar("K", bound=Hashable)

# A longer table is hashed by its totals alone.
_LONG_TABLE = 1000


@dataclass(frozen=True)
class Score:
    """Points for each matched vertex, each used edge and each exchange. Scores add, subtract and scale.

    What a pool lacks is ignored. `centers` gives points to each vertex of a center and `everyone` to each
    vertex, as far as the pool counts it (see `Pool.count`). A longer chain is another exchange.
    """

    vertices: Mapping[str, int]
    edges: Mapping[Edge, int]
    centers: Mapping[str, int]
    everyone: int
    exchanges: Mapping[Exchange, int]
    _hash: int = field(repr=False)

    def __init__(
        self,
        vertices: Mapping[str, int] | None = None,
        edges: Mapping[Edge, int] | None = None,
        *,
        centers: Mapping[str, int] | None = None,
        everyone: int = 0,
        exchanges: Mapping[Exchange, int] | None = None,
    ) -> None:
        if exchanges and not all(issubclass(kind, Exchange) for kind in set(map(type, exchanges))):
            raise InputError("the keys of a score's `exchanges` must be Exchange values")
        tables: dict[str, Mapping[Any, int]] = {
            "vertices": _whole(vertices),
            "edges": _whole(edges),
            "centers": _whole(centers),
            "exchanges": _whole(exchanges),
        }
        vars(self).update(
            tables, everyone=index(everyone), _hash=hash((everyone, *map(_key, tables.values())))
        )

    @property
    def on_vertices_alone(self) -> bool:
        """Whether it is the same for all matchings that cover the same vertices."""
        return not (self.edges or self.exchanges)

    def vertex_points(self, pool: Pool) -> tuple[int, ...]:
        """The points of each of the pool's vertices, in its order."""
        own, centers, everyone = self.vertices.get, self.centers.get, self.everyone
        return tuple(
            [own(v.id, 0) + (everyone + centers(v.center, 0)) * pool.counts(v) for v in pool.vertices]
        )

    def of(self, matching: Matching, pool: Pool) -> int:
        points = self.vertex_points(pool) if matching else ()
        total = sum(points[pool.index[vertex]] for exchange in matching for vertex in exchange.vertices)
        if self.edges:
            total += sum(self.edges.get(edge, 0) for exchange in matching for edge in exchange.edges)
        if self.exchanges:
            total += sum(self.exchanges.get(exchange, 0) for exchange in matching)
        return total

    def __add__(self, other: "Score") -> "Score":
        return Score(
            _sum(self.vertices, other.vertices),
            _sum(self.edges, other.edges),
            centers=_sum(self.centers, other.centers),
            everyone=self.everyone + other.everyone,
            exchanges=_sum(self.exchanges, other.exchanges),
        )

    def __mul__(self, factor: int) -> "Score":
        return Score(
            _scaled(self.vertices, factor),
            _scaled(self.edges, factor),
            centers=_scaled(self.centers, factor),
            everyone=self.everyone * factor,
            exchanges=_scaled(self.exchanges, factor),
        )

    __rmul__ = __mul__

    def __neg__(self) -> "Score":
        return self * -1

    def __sub__(self, other: "Score") -> "Score":
        return self + -other

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, ...]:
        # The stored hash is only good in this process.
        rebuild = partial(
            Score, centers=dict(self.centers), everyone=self.everyone, exchanges=dict(self.exchanges)
        )
        return rebuild, (dict(self.vertices), dict(self.edges))


def _whole(points: Mapping[K, int] | None) -> Mapping[K, int]:
    # A copy keeps the keys' hashes, and a table can have a million keys.
    if type(points) is dict and set(map(type, points.values())) == {int} and all(points.values()):
        return MappingProxyType(points.copy())
    return MappingProxyType({key: index(value) for key, value in (points or {}).items() if value})


def _key(points: Mapping[K, int]) -> Hashable:
    return frozenset(points.items()) if len(points) < _LONG_TABLE else (len(points), sum(points.values()))


def _scaled(points: Mapping[K, int], factor: int) -> dict[K, int]:
    return {key: value * factor for key, value in points.items()}


def _sum(first: Mapping[K, int], second: Mapping[K, int]) -> Counter[K]:
    total = Counter(first)
    total.update(second)
    return total


SIZE = Score(everyone=1)


@lru_cache(maxsize=4096)
def count(*centers: str) -> Score:
    """The paper's u_i: how many of a center's vertices are matched, or of several centers' together."""
    return Score(centers=dict.fromkeys(centers, 1))


def members(vertex_ids: Iterable[str]) -> Score:
    """How many of these vertices are matched."""
    return Score(dict.fromkeys(vertex_ids, 1))
