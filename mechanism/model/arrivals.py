"""The market in which each vertex of one pool arrives independently."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Center, Pool

MAX_VERTICES = 14


def independent_arrivals(pool: Pool, probability: Fraction) -> Market:
    """Every part of the pool, the smallest first, with each center's k set to its mean.

    A center without vertices keeps its k, since a k of 0 is not allowed.
    """
    if not 0 < probability <= 1:
        raise InputError(f"a probability of arrival must be above 0 and at most 1, but it is {probability}")
    size = len(pool.vertices)
    if size > MAX_VERTICES and probability < 1:
        raise InputError(
            f"{size} vertices make a market of 2^{size} pools, "
            f"and the limit is {MAX_VERTICES} vertices ({2**MAX_VERTICES:,} pools)"
        )
    means = {center: probability * arrivals for center, arrivals in pool.arrivals.items()}
    whole = replace(
        pool, centers=tuple(Center(c.id, means[c.id]) if means[c.id] else c for c in pool.centers)
    )
    sizes = range(size + 1) if probability < 1 else [size]
    parts = [part for present in sizes for part in combinations(pool.index, present)]
    return Market(
        tuple(map(whole.among, parts)),
        tuple(probability ** len(part) * (1 - probability) ** (size - len(part)) for part in parts),
    )
