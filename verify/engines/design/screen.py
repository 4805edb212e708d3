"""A quick, exact proof that pools have a guarantee of at least some share, for thousands of pools at once.

A pool's reports are smaller pools, so a rule can be built from the smallest up: each report gives every
center what it could get by hiding, and otherwise as little as the share allows, to tempt least. All
probabilities are multiples of one step, so all arithmetic is in integers. A pool on which this fails may
still have the share.
"""

from fractions import Fraction
from functools import lru_cache
from math import prod
from random import Random

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.design.families import Array, Batch, Split

# Pools times reports that are held at once.
CELLS = 2**23
_NONE = np.iinfo(np.int64).max


def can_screen(split: Split) -> bool:
    """The counts that a report's matchings can give must fit into the bits of one number."""
    return prod(size + 1 for size in split) <= 64


def unproved(batch: Batch, share: Fraction, attempt: int, deadline: Deadline = Deadline()) -> Batch:
    """The pools for which this attempt builds no rule with the share. Attempts differ in their ties."""
    width = max(1, CELLS >> len(batch.owners))
    parts = (batch[first : first + width] for first in range(0, len(batch), width))
    return batch[
        np.concatenate([np.zeros(0, dtype=bool), *(_fails(p, share, attempt, deadline) for p in parts)])
    ]


def _fails(batch: Batch, share: Fraction, attempt: int, deadline: Deadline) -> Array:
    split, owners, pools = batch.split, batch.owners, len(batch)
    centers, random = range(len(split)), Random(attempt)
    steps = min(share.denominator, 12) * (2 if share.denominator < 7 and len(split) == 2 else 1)
    shape = tuple(steps * size + 1 for size in split)
    own = [sum(1 << v for v, owner in enumerate(owners) if owner == center) for center in centers]
    failed = np.zeros(pools, dtype=bool)
    # By report: whether a matching covers it whole, the counts that its matchings give, and the rule's means.
    whole, possible = [np.ones(pools, dtype=bool)], [np.ones(pools, dtype=np.uint64)]
    means = [np.zeros((len(split), pools), dtype=np.int16)]
    for report in range(1, 2 ** len(owners)):
        deadline.enforce()
        covered, counts, owed = (
            np.zeros(pools, dtype=bool),
            np.zeros_like(possible[0]),
            np.zeros_like(means[0]),
        )
        for vertex, center in enumerate(owners):
            if report >> vertex & 1:
                counts |= possible[report ^ 1 << vertex]
                np.maximum(owed[center], means[report ^ 1 << vertex][center], out=owed[center])
        for cycle, present in batch.exchanges.items():
            if cycle & report == cycle:
                if cycle & report & -report:
                    covered |= present & whole[report ^ cycle]
                center = owners[cycle.bit_length() - 1]
                if cycle & own[center] == cycle:
                    hiding = means[report ^ cycle][center] + np.int16(steps * cycle.bit_count())
                    np.maximum(owed[center], present * hiding, out=owed[center])
        everyone = np.ravel_multi_index([(report & mask).bit_count() for mask in own], np.add(split, 1))
        counts |= covered.astype(np.uint64) << np.uint64(everyone)
        taste = attempt if attempt <= len(split) else random.randrange(len(split) + 1)
        kinds = np.unique(counts)
        tables = np.stack([_choices(split, kind, share, steps, taste) for kind in kinds.tolist()])
        chosen = tables[np.searchsorted(kinds, counts), np.ravel_multi_index(tuple(owed), shape)]
        failed |= chosen < 0
        whole.append(covered)
        possible.append(counts)
        means.append(_grid(shape)[:, np.maximum(chosen, 0)])
    return failed


@lru_cache(maxsize=16)
def _grid(shape: tuple[int, ...]) -> Array:
    return np.indices(shape, dtype=np.int16).reshape(len(shape), -1)


@lru_cache(maxsize=4096)
def _choices(split: Split, possible: int, share: Fraction, steps: int, taste: int) -> Array:
    """For all that the centers can be owed, the least means of a lottery that pays it and meets the share.

    Taste 0 breaks ties evenly, and any other in favour of one center. Where there is none, it has −1.
    """
    every = _grid(tuple(size + 1 for size in split)).T.tolist()
    counts = [got for bit, got in enumerate(every) if possible >> bit & 1]
    shape = tuple(steps * size + 1 for size in split)
    # The means of all lotteries, in steps, as bits: each step adds the counts of one matching.
    reached, shifts = 1, np.ravel_multi_index(np.transpose(counts), shape).tolist()
    for _ in range(steps):
        before, reached = reached, 0
        for shift in shifts:
            reached |= before << shift
    grid = _grid(shape).astype(np.int64)
    size, total = grid.shape[1], grid.sum(axis=0)
    bits = np.unpackbits(
        np.frombuffer(reached.to_bytes(size // 8 + 1, "little"), np.uint8), bitorder="little"
    )
    enough = total * share.denominator >= share.numerator * steps * max(map(sum, counts))
    tie = (grid**2).sum(axis=0) if taste == 0 else total - grid[taste - 1]
    cost = np.where((bits[:size] == 1) & enough, ((total << 20) + tie) * size + np.arange(size), _NONE)
    best = np.flip(cost.reshape(shape))
    for axis in range(len(shape)):
        best = np.minimum.accumulate(best, axis=axis)
    best = np.flip(best).ravel()
    return np.where(best == _NONE, -1, best % size).astype(np.int32)
