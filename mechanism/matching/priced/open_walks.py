"""Many profitable chains at once: for each position and vertex, the best walk through it.

In a sparse pool each altruist has one best chain, and the linear program would take them one at a time.
"""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from kexcheck.mechanism.matching.priced.graph import Column, Indices, Numbers, Table
from kexcheck.mechanism.matching.priced.listing import Step

# How many of the new chains may share a vertex.
_SHARING = 6
# With fewer chains than this, so many walks that repeat a vertex are added. The bound needs them too.
_FEW = 3
_NOBODY = -1


def best_walks(
    steps: Sequence[Step],
    profits: Numbers,
    on_arcs: Table | None,
    onward: Sequence[Numbers],
    noise: int,
    random: np.random.Generator,
) -> list[Column]:
    """`onward` holds, for each position and vertex, the best profit of the rest of a chain."""
    size, depth = len(profits), len(onward)
    earned = np.full((depth, size), -inf)
    earned[0] = 0
    # Each vertex's best neighbours at each position. The last entry leads from nobody to nobody.
    before, after = np.full((2, depth, size + 1), _NOBODY)
    for position, ((donors, patients, _), ends) in enumerate(steps):
        arcs = np.zeros(len(donors)) if on_arcs is None else on_arcs[donors, patients]
        head, tail = (earned[position] + profits)[donors] + arcs, onward[position + 1][patients]
        live = random.permutation((head + tail > noise).nonzero()[0])
        donors, patients, head, tail = donors[live], patients[live], head[live], tail[live] + arcs[live]
        np.maximum.at(earned[position + 1], patients, head)
        best = head == earned[position + 1][patients]
        before[position + 1][patients[best]] = donors[best]
        best = (tail + profits[donors] == onward[position][donors]) & ((tail > 0) | ~ends[donors])
        after[position][donors[best]] = patients[best]
    through = (earned + onward)[1:].ravel()
    chosen = (through > noise).nonzero()[0]
    positions, vertices = np.divmod(chosen[np.argsort(-through[chosen], kind="stable")] + size, size)
    walks = np.full((depth, len(chosen)), _NOBODY)
    walks[positions, np.arange(len(chosen))] = vertices
    for position in range(1, depth - 1):
        np.copyto(walks[position + 1], after[position][walks[position]], where=positions <= position)
    for position in range(depth - 1, 0, -1):
        np.copyto(walks[position - 1], before[position][walks[position]], where=positions >= position)
    return _spread(walks, size)


def _spread(walks: Indices, size: int) -> list[Column]:
    ordered = np.sort(walks, 0)
    repeats = ((ordered[1:] == ordered[:-1]) & (ordered[1:] != _NOBODY)).any(0)
    room, found = [_SHARING] * size, []
    for chain in _distinct(walks.compress(~repeats, 1)):
        if all(map(room.__getitem__, chain)):
            found.append(chain)
            for vertex in chain:
                room[vertex] -= 1
    return found if len(found) >= _FEW else found + list(_distinct(walks.compress(repeats, 1)))[:_FEW]


def _distinct(walks: Indices) -> Iterator[Column]:
    for walk in dict.fromkeys(zip(*walks.tolist(), strict=True)):
        yield walk[: walk.index(_NOBODY)] if walk[-1] == _NOBODY else walk
