"""A Hypothesis strategy for markets that meet the paper's assumption, capacity and means."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count as numbers
from string import ascii_uppercase

from hypothesis import strategies as st

from kexcheck.mechanism import Caps, Center, Market, Pool, Vertex
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.editing import renamed, sorted_by_id
from kexcheck.mechanism.model.pool import Count
from kexcheck.verify.spec.conditions import contested_centers, fitted_market, mean_arrivals
from kexcheck.verify.spec.enumeration import shapes
from kexcheck.verify.strategies.period import pools

# Without a k, the deviator has as many vertices in a pool as this k allows.
ROOMY_K = Fraction(2)
SMALL_SIZES = (3, 4)


@st.composite
def markets(
    draw: st.DrawFn,
    *,
    max_vertices: int = 7,
    centers: int = 2,
    k: Exact | None = None,
    caps: Caps = Caps(),
    count: Count = "vertices",
    deviator: int = 0,
) -> Market:
    """Markets of two or more centers A, B, ... Center number `deviator` has the mean `k`, if one is given.

    One or two free pools come first. A center that still fails the assumption gets a small pool in which
    it meets it. Idle vertices, beyond `max_vertices`, then bring each center within its capacity.
    Examples shrink towards few pools, equal probabilities and steady arrivals.
    """
    room = Fraction(k or ROOMY_K)
    free = pools(
        max_vertices=max_vertices, centers=centers, ks=[room], caps=caps, count=count, deviator=deviator
    )
    drawn = [draw(free) for _ in range(draw(st.sampled_from((1, 1, 1, 2))))]
    blank, own = drawn[0].among(()), ascii_uppercase[deviator]
    contested = set().union(*map(contested_centers, drawn))
    for center in blank.center_ids:
        if center not in contested:
            partner = draw(st.sampled_from([other for other in blank.center_ids if other != center]))
            crowded = {center: "A", partner: "B"}.get(own)
            small = draw(st.sampled_from(_contested(max_vertices, room, crowded, caps, count)))
            drawn.append(_renamed(small, {"A": center, "B": partner}, blank))
            contested |= contested_centers(drawn[-1])
    weights = [Fraction(draw(st.sampled_from((1, 2, 3, 6)))) for _ in drawn]
    arrivals = draw(st.sampled_from(("steady", "steady", "varying", "bursts")))
    if arrivals != "varying":
        for center in blank.center_ids:
            most = max(pool.arrivals[center] for pool in drawn)
            drawn = [_padded(pool, center, most) for pool in drawn]
    if arrivals == "bursts":
        drawn, weights = [*drawn, blank], [*weights, sum(weights, Fraction(0))]
    chances = [weight / sum(weights) for weight in weights]
    if k is not None and (mean := mean_arrivals(drawn, chances)[own]) != k:
        extreme = int(2 * k) if mean < k else 0
        share = (k - mean) / (extreme - mean)
        drawn, chances = [*drawn, _padded(blank, own, extreme)], [*(p * (1 - share) for p in chances), share]
    for center in blank.center_ids:
        while (
            max(sizes := [pool.arrivals[center] for pool in drawn])
            > 2 * mean_arrivals(drawn, chances)[center]
        ):
            drawn = [_padded(pool, center, min(sizes) + 1) for pool in drawn]
    return fitted_market(drawn, chances)


def can_meet_conditions(*, max_vertices: int, k: Exact | None, caps: Caps, count: Count) -> bool:
    room = Fraction(k or ROOMY_K)
    return all(_contested(max_vertices, room, crowded, caps, count) for crowded in ("A", "B"))


@cache
def _contested(max_vertices: int, k: Fraction, crowded: str | None, caps: Caps, count: Count) -> list[Pool]:
    """The small pools of A and B in which A meets the assumption, with room for `crowded` at this k."""
    return [
        pool
        for pool in _small_contested(caps, count)
        if len(pool.vertices) <= max_vertices and (crowded is None or pool.arrivals[crowded] <= 2 * k)
    ]


@cache
def _small_contested(caps: Caps, count: Count) -> list[Pool]:
    """All that are made of two exchanges, the smallest first."""
    centers = (Center("A", Fraction(1)), Center("B", Fraction(1)))
    listed = (
        shape.pool(edges, centers, count)
        for size in SMALL_SIZES
        for shape in shapes(size, 2, caps, True)
        if sum(vertex.altruist for vertex in shape.vertices) <= 1
        for edges in shape.edge_sets(most_exchanges=2)
    )
    return [
        pool
        for pool in listed
        if len({v for edge in pool.edges for v in edge}) == len(pool.vertices)
        and all(pool.arrivals.values())
        and "A" in contested_centers(pool)
    ]


def _renamed(pool: Pool, centers: dict[str, str], blank: Pool) -> Pool:
    ids = {v.id: centers[v.center].lower() + v.id[1:] for v in pool.vertices}
    part = sorted_by_id(renamed(pool, ids, centers))
    return replace(part, centers=blank.centers, caps=blank.caps, count=blank.count)


def _padded(pool: Pool, center: str, arrivals: int) -> Pool:
    """With idle pairs added until the center has this many vertices."""
    free = (name for n in numbers(1) if (name := f"{center.lower()}{n}") not in pool.index)
    idle = [Vertex(next(free), center) for _ in range(arrivals - pool.arrivals[center])]
    return (
        replace(pool, vertices=tuple(sorted([*pool.vertices, *idle], key=lambda v: v.center)))
        if idle
        else pool
    )
