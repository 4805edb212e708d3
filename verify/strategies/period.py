"""Hypothesis strategies for pools, deviations, orders and balances.

Every choice is a small index whose first option is the simplest, so examples shrink towards few
vertices, few exchanges and no altruists.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from hypothesis import strategies as st

from kexcheck.mechanism import Balances, Caps, Pool, Vertex
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.model.pool import Count, Edge
from kexcheck.verify.spec.enumeration import named_centers, named_vertices
from kexcheck.verify.spec.inquiry import DEFAULT_KS
from kexcheck.verify.spec.scenario import Compare, Deviation, references

T = TypeVar("T")

# Hypothesis mixes the constants of a user's modules into any range that reaches this number. Draws that
# stay below it give the same samples for the same seed, whatever else has been imported.
SMALL = 100


@st.composite
def pools(
    draw: st.DrawFn,
    *,
    max_vertices: int = 8,
    centers: int = 2,
    ks: Sequence[Exact] = DEFAULT_KS,
    caps: Caps = Caps(),
    count: Count = "vertices",
    deviator: int = 0,
    features: Collection[str] = (),
) -> Pool:
    """Pools with centers A, B, ... within their capacity. Center number `deviator` has a k from `ks`.

    Edges are drawn as whole cycles and chains that compete for vertices, and as single edges.
    `features` names the optional fields to fill in, such as `weights`.
    """
    k = Fraction(draw(st.sampled_from(ks)))
    sizes = [0] * centers
    sizes[deviator] = _size(draw, 1, min(int(2 * k), max_vertices))
    for other in range(centers):
        if other != deviator:
            sizes[other] = _size(draw, 0, max_vertices - sum(sizes))
    with_altruists = caps.chain != 0 and _chance(draw, 1, 3)
    kinds = [
        (center, with_altruists and _chance(draw, 1, 4)) for center, n in enumerate(sizes) for _ in range(n)
    ]
    vertices = named_vertices(tuple(kinds))
    edges = (
        _laid_exchanges(draw, vertices, caps)
        if _chance(draw, 1, 2)
        else _scattered_exchanges(draw, vertices, caps)
    )
    possible = [(u.id, v.id) for u in vertices for v in vertices if u != v and not v.altruist]
    if possible and _chance(draw, 1, 4):
        edges += draw(st.lists(_any_of(possible), max_size=2 * len(vertices)))
    named = named_centers(vertices, centers, deviator, k)
    pool = Pool(named, vertices, tuple(sorted(set(edges))), caps, count)
    return with_features(pool, features, lambda options: _one_of(draw, range(options)))


def with_features(pool: Pool, features: Collection[str], draw: Callable[[int], int]) -> Pool:
    """The same graph with weights and people, as far as they are asked for. `draw(n)` is a number below n."""
    if "weights" in features and pool.edges:
        scale = _WEIGHTS[draw(len(_WEIGHTS))]
        pool = replace(pool, weights=tuple(Fraction(scale[draw(len(scale))]) for _ in pool.edges))
    return peopled(pool, features, draw)


# Close weights make ties and near ties, and far ones let one transplant outweigh several.
# The last two are for rules that cut at some weight: any score below 100, and all orders of magnitude.
_WEIGHTS: tuple[Sequence[Exact], ...] = (
    *((1, 2), (1, 2, 3, 5), (1, 1, 10), (1, 0, Fraction(1, 2), Fraction(3, 2)), (1, 4, 30, 100)),
    range(1, SMALL),
    (1, Fraction(1, 100), 150, 700, 5000, 10**6),
)


@st.composite
def deviations(draw: st.DrawFn, pool: Pool, center: str = "A", compare: Compare = "truth") -> Deviation:
    """A set that `center` hides, with the reference set for `compare`. The center must have a vertex."""
    hidden = frozenset(draw(st.sets(st.sampled_from(pool.owned_by(center)), min_size=1)))
    return Deviation(center, hidden, draw(st.sampled_from(references(hidden, compare))))


def orders(pool: Pool) -> st.SearchStrategy[tuple[str, ...]]:
    """Orders in which the pool's centers can take their turns."""
    return st.permutations(pool.center_ids).map(tuple)


def balances(pool: Pool) -> st.SearchStrategy[Balances]:
    """Exact balances for the pool's centers: often 0 or next to it, sometimes fractional or far off."""
    balance = st.builds(lambda n, scale: n * scale, st.integers(-4, 4), st.sampled_from(_SCALES))
    either = balance | st.sampled_from(_NEAR_ZERO)
    return st.fixed_dictionaries(dict.fromkeys(pool.center_ids, either)).map(Balances)


_SCALES = (Fraction(1), Fraction(1, 2), Fraction(5), Fraction(40), Fraction(1000))
# A rule that rounds, or tests the wrong side of 0, shows between the whole numbers next to it.
_NEAR_ZERO = (Fraction(-1, 2), Fraction(1, 2), Fraction(-1, 100), Fraction(1, 100))


def _one_of(draw: st.DrawFn, options: Sequence[T]) -> T:
    # Strategies for integers are cached, and `sampled_from` would build a new one for each list.
    if len(options) > SMALL:
        return _one_of(draw, options[draw(st.integers(0, SMALL - 1)) :: SMALL])
    return options[draw(st.integers(0, len(options) - 1))]


def _any_of(options: Sequence[T]) -> st.SearchStrategy[T]:
    return st.sampled_from(options) if len(options) <= SMALL else st.composite(_one_of)(options)


def _chance(draw: st.DrawFn, times: int, out_of: int) -> bool:
    return draw(st.integers(0, out_of - 1)) >= out_of - times


def _size(draw: st.DrawFn, least: int, most: int) -> int:
    """Half the time the largest size: the extremes of a claim lie at full capacity."""
    sizes = range(min(least, most), most + 1)
    return _one_of(draw, [*sizes, *[most] * len(sizes)])


def _edges_through(route: list[Vertex], caps: Caps) -> list[Edge]:
    """The chain from the route's first altruist, or else the cycle, cut to the cap."""
    altruists, pairs = [v.id for v in route if v.altruist], [v.id for v in route if not v.altruist]
    if altruists:
        return list(pairwise([altruists[0], *pairs[: caps.chain]]))
    cycle = pairs[: caps.cycle]
    return list(pairwise([*cycle, cycle[0]])) if len(cycle) > 1 else []


def _scattered_exchanges(draw: st.DrawFn, vertices: tuple[Vertex, ...], caps: Caps) -> list[Edge]:
    """Exchanges through any vertices in any order."""
    edges: list[Edge] = []
    if len(vertices) > 1:
        longest = max(
            len(vertices) if cap is None else cap for cap in (caps.cycle, caps.chain and caps.chain + 1)
        )
        for _ in range(draw(st.integers(0, len(vertices)))):
            waiting = list(vertices)
            length = draw(st.integers(2, max(2, min(longest, len(vertices)))))
            edges += _edges_through(
                [waiting.pop(draw(st.integers(0, len(waiting) - 1))) for _ in range(length)], caps
            )
    return edges


def _laid_exchanges(draw: st.DrawFn, vertices: tuple[Vertex, ...], caps: Caps) -> list[Edge]:
    """Exchanges laid one after another until the vertices run out, each a rival of those before it.

    An exchange takes a run of unused vertices from each center, and one used vertex to compete for.
    Runs are often extreme, because lopsided rivals are what gives a center something to gain.
    """
    unused = [
        [v for v in vertices if v.center == center] for center in dict.fromkeys(v.center for v in vertices)
    ]
    used: list[list[Vertex]] = [[] for _ in unused]
    edges: list[Edge] = []
    for _ in vertices:
        if not any(unused):
            break
        rivals = [taken for taken in used if taken]
        route = [_one_of(draw, _one_of(draw, rivals))] if rivals and _chance(draw, 5, 6) else []
        for waiting, taken in zip(unused, used, strict=True):
            room = min(len(waiting), len(vertices) if caps.cycle is None else max(caps.cycle - len(route), 1))
            extremes = [min(room, 1), max(room - 1, 0), room]
            length = _one_of(draw, [*extremes * (room + 1), *range(room + 1)])
            route += waiting[:length]
            taken += waiting[:length]
            del waiting[:length]
        edges += _edges_through(route, caps)
    return edges
