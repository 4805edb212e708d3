"""Small pools, listed as unions of exchanges, up to isomorphism.

An edge that lies on no exchange changes no matching, so pools with such edges are left out.
A set of edges is a mask with bit `donor * vertices + patient`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, reduce
from itertools import chain, combinations_with_replacement, groupby, permutations, product
from math import comb, factorial, prod
from operator import or_
from string import ascii_uppercase

import numpy as np

from kexcheck.mechanism import Caps, Center, Pool, Vertex, exchanges_of
from kexcheck.mechanism.matching.families import bits
from kexcheck.mechanism.model.pool import Count
from kexcheck.verify.spec import fitted_center

MAX_VERTICES = 8


def named_vertices(kinds: tuple[tuple[int, bool], ...]) -> tuple[Vertex, ...]:
    """Vertices a1, a2, b1, ... for (center number, is altruist) pairs that are sorted by center."""
    return tuple(
        Vertex(f"{ascii_uppercase[center].lower()}{number}", ascii_uppercase[center], altruist)
        for center, group in groupby(kinds, key=lambda kind: kind[0])
        for number, (_, altruist) in enumerate(group, start=1)
    )


def named_centers(
    vertices: tuple[Vertex, ...], centers: int, deviator: int, k: Fraction
) -> tuple[Center, ...]:
    """Centers A, B, ...: the deviator with this k, and the others with a k that fits."""
    return tuple(
        Center(name, k) if place == deviator else fitted_center(name, sum(v.center == name for v in vertices))
        for place, name in enumerate(ascii_uppercase[:centers])
    )


@dataclass(frozen=True)
class Shape:
    """Vertices without edges. With `anonymous`, those of one center and kind are interchangeable."""

    vertices: tuple[Vertex, ...]
    caps: Caps
    anonymous: bool

    @cached_property
    def exchanges(self) -> list[int]:
        """The edges of each exchange that these vertices could form."""
        edges = [(u.id, v.id) for u, v in permutations(self.vertices, 2) if not v.altruist]
        centers = tuple(Center(name, Fraction(1)) for name in sorted({v.center for v in self.vertices}))
        full = Pool(centers, self.vertices, tuple(edges), self.caps)
        size, index = len(self.vertices), full.index
        return [sum(1 << index[u] * size + index[v] for u, v in e.edges) for e in exchanges_of(full)]

    @cached_property
    def _classes(self) -> list[list[int]]:
        def kind(place: int) -> object:
            return (self.vertices[place].center, self.vertices[place].altruist) if self.anonymous else place

        return [list(group) for _, group in groupby(range(len(self.vertices)), key=kind)]

    def estimate(self, most_exchanges: int | None) -> int:
        """Roughly how many pools `edge_sets` gives, known before any is listed."""
        unions = 2 ** min(len(self.exchanges), reduce(or_, self.exchanges, 0).bit_count())
        if most_exchanges is not None:
            unions = min(
                unions, sum(comb(len(self.exchanges), n) for n in range(min(most_exchanges, 64) + 1))
            )
        return 1 + int(unions) // prod(factorial(len(group)) for group in self._classes)

    def edge_sets(self, most_exchanges: int | None = None, most_edges: int | None = None) -> Iterator[int]:
        """One union of exchanges from each isomorphism class, those of fewer exchanges first."""
        size = len(self.vertices)
        renamings = np.array(
            [list(chain(*p)) for p in product(*map(permutations, self._classes))], dtype=np.uint64
        )
        images = np.uint64(1) << (renamings[:, :, None] * np.uint64(size) + renamings[:, None, :]).reshape(
            -1, size**2
        )
        seen, level, depth = {0}, [0], 0
        yield 0
        while level and depth != most_exchanges:
            previous, level, depth = level, [], depth + 1
            for edges in (smaller | exchange for smaller in previous for exchange in self.exchanges):
                if edges in seen or (most_edges is not None and edges.bit_count() > most_edges):
                    continue
                seen.update(images[:, list(bits(edges))].sum(axis=1).tolist())
                level.append(edges)
                yield edges

    def pool(self, edges: int, centers: tuple[Center, ...], count: Count) -> Pool:
        ends = (divmod(bit, len(self.vertices)) for bit in bits(edges))
        named = tuple((self.vertices[donor].id, self.vertices[patient].id) for donor, patient in ends)
        return Pool(centers, self.vertices, named, self.caps, count)


@cache
def shapes(size: int, centers: int, caps: Caps, anonymous: bool) -> list[Shape]:
    """The ways to deal `size` vertices to the centers as pairs and altruists, fewer altruists first.

    The first center is the deviator's. With `anonymous`, the others are interchangeable.
    """
    kinds = list(product(range(centers), (False, True) if caps.chain != 0 else (False,)))
    found = []
    for deal in combinations_with_replacement(kinds, size):
        holdings = [(deal.count((c, False)), deal.count((c, True))) for c in range(1, centers)]
        if not anonymous or holdings == sorted(holdings, reverse=True):
            found.append(Shape(named_vertices(deal), caps, anonymous))
    return sorted(found, key=lambda shape: sum(vertex.altruist for vertex in shape.vertices))
