"""Scores: whole numbers on vertices and edges, summed over a matching."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from operator import index
from types import MappingProxyType
from typing import Any, TypeVar

from kexcheck.mechanism.model.exchange import Matching
from kexcheck.mechanism.model.pool import Edge, Pool

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Score:
    """Points for each matched vertex and each used edge. Scores add, subtract and scale.

    `vertices` and `edges` name ids; those that a pool lacks are ignored. `centers` gives points to each
    vertex of a center and `everyone` to each vertex, as far as the pool counts it (see `Pool.count`).
    """

    vertices: Mapping[str, int]
    edges: Mapping[Edge, int]
    centers: Mapping[str, int]
    everyone: int
    _hash: int = field(repr=False)

    def __init__(
        self,
        vertices: Mapping[str, int] | None = None,
        edges: Mapping[Edge, int] | None = None,
        *,
        centers: Mapping[str, int] | None = None,
        everyone: int = 0,
    ) -> None:
        tables: dict[str, Mapping[Any, int]]
        tables = {"vertices": _whole(vertices), "edges": _whole(edges), "centers": _whole(centers)}
        key = (index(everyone), *(frozenset(table.items()) for table in tables.values()))
        vars(self).update(tables, everyone=index(everyone), _hash=hash(key))

    def vertex_points(self, pool: Pool) -> tuple[int, ...]:
        """The points of each of the pool's vertices, in its order."""
        own, centers, everyone = self.vertices.get, self.centers.get, self.everyone
        return tuple(
            [own(v.id, 0) + (everyone + centers(v.center, 0)) * pool.counts(v) for v in pool.vertices]
        )

    def of(self, matching: Matching, pool: Pool) -> int:
        points = self.vertex_points(pool)
        total = sum(points[pool.index[vertex]] for exchange in matching for vertex in exchange.vertices)
        if self.edges:
            total += sum(self.edges.get(edge, 0) for exchange in matching for edge in exchange.edges)
        return total

    def __add__(self, other: "Score") -> "Score":
        return Score(
            _sum(self.vertices, other.vertices),
            _sum(self.edges, other.edges),
            centers=_sum(self.centers, other.centers),
            everyone=self.everyone + other.everyone,
        )

    def __mul__(self, factor: int) -> "Score":
        return Score(
            _scaled(self.vertices, factor),
            _scaled(self.edges, factor),
            centers=_scaled(self.centers, factor),
            everyone=self.everyone * factor,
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
        rebuild = partial(Score, centers=dict(self.centers), everyone=self.everyone)
        return rebuild, (dict(self.vertices), dict(self.edges))


def _whole(points: Mapping[K, int] | None) -> Mapping[K, int]:
    return MappingProxyType({key: index(value) for key, value in (points or {}).items() if value})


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
