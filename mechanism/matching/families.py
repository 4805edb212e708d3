"""Families of vertex sets as big integers: bit s is set when the vertex set with mask s belongs.

Adding vertex v to every set that lacks it is `(family & lacking[v]) << (1 << v)`.
"""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from kexcheck.mechanism.model.pool import Pool

MAX_TOTALS = 200


@cache
def sets_lacking(size: int) -> tuple[int, ...]:
    """For each of `size` vertices, the family of all sets without it."""
    families = []
    for vertex in range(size):
        family = (1 << (1 << vertex)) - 1
        for higher in range(vertex + 1, size):
            family |= family << (1 << higher)
        families.append(family)
    return tuple(families)


@lru_cache(maxsize=2048)
def sets_by_total(points: tuple[int, ...]) -> dict[int, int] | None:
    """All vertex sets, grouped by their total points, lowest total first, unless the totals are many."""
    levels = {0: 1}
    for vertex, point in enumerate(points):
        grown = dict(levels)
        for total, family in levels.items():
            grown[total + point] = grown.get(total + point, 0) | family << (1 << vertex)
        if len(levels := grown) > MAX_TOTALS:
            return None
    return dict(sorted(levels.items()))


def disjoint_from(family: int, mask: int, size: int) -> int:
    lacking = sets_lacking(size)
    for vertex in bits(mask):
        family &= lacking[vertex]
    return family


def set_of(pool: Pool, vertex_ids: Iterable[str]) -> int:
    return sum(1 << pool.index[vertex] for vertex in vertex_ids)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def coverable_sets(pool: Pool) -> int:
    """The vertex sets that some matching covers exactly.

    Paths grow one vertex a step from each start, on top of all sets found so far. No exchange is ever
    listed, so a pool without a cycle cap costs no more than its edges times its vertices squared.
    """
    size = len(pool.vertices)
    lacking, successors = sets_lacking(size), pool.successors
    cover = 1
    entered_from_above: set[int] = set()
    for start in range(size - 1, -1, -1):
        entered_from_above.update(successors[start])
        chain = pool.vertices[start].altruist
        if not chain and start not in entered_from_above:
            continue
        cap = pool.caps.chain if chain else pool.caps.cycle
        steps = size - 1 if cap is None else min(size - 1, cap if chain else cap - 1)
        # A cycle is grown from its lowest vertex alone.
        lowest = 0 if chain else start + 1
        ending_at = {start: (cover & lacking[start]) << (1 << start)}
        while steps > 0 and ending_at:
            steps -= 1
            reached: dict[int, int] = {}
            for end, family in ending_at.items():
                for following in successors[end]:
                    if following >= lowest and (steps or chain or start in successors[following]):
                        reached[following] = reached[following] | family if following in reached else family
            ending_at = {}
            for end, family in reached.items():
                family &= lacking[end]
                if family:
                    ending_at[end] = family = family << (1 << end)
                    if chain or start in successors[end]:
                        cover |= family
    return cover
