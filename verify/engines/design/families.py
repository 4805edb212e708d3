"""Families of small pools without altruists, as arrays that hold thousands of pools at once."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations, combinations_with_replacement, permutations, product
from math import factorial, prod
from string import ascii_uppercase
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism import Caps, Center, Pool, Vertex
from kexcheck.mechanism.base.deadline import Deadline

Array = NDArray[Any]
# How many vertices each center has, the largest first.
Split = tuple[int, ...]


class Batch:
    """Pools on the same vertices, center by center. `gives[u, v, n]` says that pool n has the edge (u, v)."""

    def __init__(self, split: Split, cap: int, gives: Array) -> None:
        self.split, self.cap, self.gives = split, cap, gives
        self.owners = _owners(split)

    def __len__(self) -> int:
        return int(self.gives.shape[2])

    def __getitem__(self, chosen: Array | slice) -> "Batch":
        return Batch(self.split, self.cap, np.ascontiguousarray(self.gives[:, :, chosen]))

    def _cycles(self) -> Iterator[tuple[list[tuple[int, int]], Array]]:
        for length in range(2, self.cap + 1):
            for first, *rest in combinations(range(len(self.owners)), length):
                for order in permutations(rest):
                    edges = list(zip((first, *order), (*order, first), strict=True))
                    if (present := reduce(np.logical_and, (self.gives[edge] for edge in edges))).any():
                        yield edges, present

    @cached_property
    def exchanges(self) -> dict[int, Array]:
        """For a set of vertices, as a mask, the pools in which it is a cycle."""
        found: dict[int, Array] = {}
        for edges, present in self._cycles():
            mask = sum(1 << donor for donor, _ in edges)
            found[mask] = found.get(mask, False) | present
        return found

    def essential(self) -> "Batch":
        """The connected pools with every edge on a cycle. Any other has the guarantee of a smaller one."""
        used, reached = np.zeros_like(self.gives), np.ones(len(self), dtype=np.int32)
        for edges, present in self._cycles():
            for edge in edges:
                used[edge] |= present
        for _, (mask, present) in product(self.owners[1:], self.exchanges.items()):
            reached |= (present & (reached & mask != 0)) * np.int32(mask)
        return self[(reached == 2 ** len(self.owners) - 1) & (used == self.gives).all(axis=(0, 1))]

    def pool(self, number: int) -> Pool:
        names = [ascii_uppercase[owner] for owner in self.owners]
        ids = [f"{name.lower()}{names[: n + 1].count(name)}" for n, name in enumerate(names)]
        centers = tuple(
            Center(name, Fraction(size)) for name, size in zip(ascii_uppercase, self.split, strict=False)
        )
        edges = tuple((ids[u], ids[v]) for u, v in np.argwhere(self.gives[:, :, number]))
        return Pool(centers, tuple(map(Vertex, ids, names)), edges, Caps(self.cap, 0))


def _owners(split: Split) -> list[int]:
    return [center for center, size in enumerate(split) for _ in range(size)]


def splits(size: int, centers: int) -> list[Split]:
    """Among two to `centers` centers, the most even first. One center alone gets the maximum."""
    every = (combinations_with_replacement(range(size, 0, -1), parts) for parts in range(2, centers + 1))
    return sorted(split for parts in every for split in parts if sum(split) == size)


def _slots(size: int, cap: int) -> list[tuple[int, int]]:
    """The edge of each bit of a pool's code, lowest first. With 2-cycles alone, edges come in pairs."""
    pairs = [(u, v) for v in reversed(range(size)) for u in range(v)]
    return pairs if cap == 2 else [edge for u, v in pairs for edge in ((u, v), (v, u))]


def about_how_many(size: int, centers: int, cap: int) -> int:
    codes = 1 << len(_slots(size, cap))
    return sum(codes // prod(map(factorial, split)) for split in splits(size, centers))


def every_pool(split: Split, cap: int, deadline: Deadline = Deadline()) -> Batch:
    """One pool for each class that renaming vertices and centers makes, by Read's orderly generation.

    A class is represented by its least code. The last vertex has the lowest bits, so a least code is a
    least code still when that vertex is dropped.
    """
    owners, codes = _owners(split), np.zeros(1, dtype=np.int64)
    for size in range(2, len(owners) + 1):
        slots = _slots(size, cap)
        added = len(slots) - len(_slots(size - 1, cap))
        codes = ((codes[:, None] << added) | np.arange(1 << added)).ravel()
        codes = _least(codes, slots, _renamings(owners[:size], size == len(owners)), deadline)
    gives = np.zeros((len(owners), len(owners), len(codes)), dtype=bool)
    for bit, edge in enumerate(_slots(len(owners), cap)):
        gives[edge] = codes >> bit & 1
    return Batch(split, cap, gives | gives.transpose(1, 0, 2) if cap == 2 else gives)


def _renamings(owners: list[int], of_centers: bool) -> list[tuple[int, ...]]:
    """Those that move fewest vertices come first, since they reject most."""
    groups = [[v for v, owner in enumerate(owners) if owner == center] for center in range(owners[-1] + 1)]
    orders = [o for o in permutations(groups) if list(map(len, o)) == list(map(len, groups))]
    found = (
        sum(parts, ())
        for order in orders[: None if of_centers else 1]
        for parts in product(*map(permutations, order))
    )
    return sorted(found, key=lambda renaming: sum(old != new for old, new in enumerate(renaming)))


def _least(
    codes: Array, slots: list[tuple[int, int]], renamings: list[tuple[int, ...]], deadline: Deadline
) -> Array:
    bit_of = {(v, u): bit for bit, (u, v) in enumerate(slots)} | {edge: bit for bit, edge in enumerate(slots)}
    width = -(-len(slots) // 2)
    halves = [codes & (1 << width) - 1, codes >> width]
    digits = (np.arange(1 << width)[:, None] >> np.arange(width) & 1).astype(float)
    for renaming in renamings[1:]:
        deadline.enforce()
        moved = np.zeros(2 * width)
        moved[: len(slots)] = [1 << bit_of[renaming[u], renaming[v]] for u, v in slots]
        low, high = ((digits @ part).astype(np.int64) for part in moved.reshape(2, width))
        if not (kept := codes <= low[halves[0]] + high[halves[1]]).all():
            codes, halves = codes[kept], [half[kept] for half in halves]
    return codes


def paths(size: int, centers: int) -> Iterator[Batch]:
    return _dealt([nx.path_graph(size)], size, centers)


def trees(size: int, centers: int) -> Iterator[Batch]:
    return _dealt(list(nx.nonisomorphic_trees(size)), size, centers)


def _dealt(graphs: Iterable[Any], size: int, centers: int) -> Iterator[Batch]:
    """Each graph of 2-cycles, with its vertices dealt to the centers in every way. Twins stay in."""
    tables = np.stack([nx.to_numpy_array(graph, range(size)) > 0 for graph in graphs], axis=2)
    for split in splits(size, centers):
        orders = np.array(list(_deals(tuple(range(size)), split, -1)))
        gives = tables[orders.T[:, None], orders.T[None]]
        yield Batch(split, 2, gives.reshape(size, size, -1))


def _deals(vertices: tuple[int, ...], split: Split, above: int) -> Iterator[tuple[int, ...]]:
    """The vertices, center by center. Centers of one size come in the order of their first vertices."""
    if not split:
        yield ()
        return
    for own in combinations(vertices, split[0]):
        if own[0] > above:
            rest = tuple(vertex for vertex in vertices if vertex not in own)
            for others in _deals(rest, split[1:], own[0] if split[1:2] == split[:1] else -1):
                yield own + others


def sampled(size: int, centers: int, cap: int, samples: int, seed: int) -> Iterator[Batch]:
    """Sparse connected pools: each vertex joins those before it by a random cycle, and up to 3 are added."""
    random = np.random.default_rng([abs(seed), size])
    # Each vertex draws its center, so even splits are the most frequent.
    drawn = [np.bincount(random.integers(centers, size=size)) for _ in range(samples)]
    wanted = [tuple(sorted(filter(None, sizes.tolist()), reverse=True)) for sizes in drawn]
    for split in splits(size, centers):
        gives = np.zeros((size, size, wanted.count(split)), dtype=bool)
        for number in range(gives.shape[2]):
            order, cycles, joined = random.permutation(size), [], 1
            while joined < size:
                length = min(int(random.integers(2, cap + 1)), size)
                new = min(int(random.integers(1, length)), size - joined)
                old = random.choice(order[:joined], min(length - new, joined), replace=False)
                cycles.append([*old, *order[joined : joined + new]])
                joined += new
            for _ in range(random.integers(4)):
                cycles.append(
                    list(random.choice(size, min(int(random.integers(2, cap + 1)), size), replace=False))
                )
            for cycle in cycles:
                gives[cycle, np.roll(cycle, -1), number] = True
        yield Batch(split, cap, gives)
