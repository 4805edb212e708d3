"""Markets on which credit rules are known to fail, or to be hard to judge. Searches rarely draw them."""

from fractions import Fraction
from functools import cache
from itertools import pairwise

from kexcheck.mechanism import Caps, Center, Market, Pool, Vertex
from kexcheck.verify.spec.conditions import fitted_market

_PATH = "a1 b2, b2 b3, b3 a4, a4 a5, a5 a6, a6 b7"
_DIAMOND = "a1 b1 b2, a1 b1 a2"


def _market(ids: str, *draws: tuple[str, str | None]) -> Market:
    """Each pool has a probability, and its cycles. With `None`, nobody arrives."""
    vertices = tuple(Vertex(name, name[0].upper()) for name in ids.split())
    centers, pools = tuple(Center(c, Fraction(1)) for c in sorted({v.center for v in vertices})), []
    for _, cycles in draws:
        rings = [cycle.split() for cycle in cycles.split(",")] if cycles else []
        edges = tuple(sorted({edge for ring in rings for edge in pairwise([*ring, ring[0]])}))
        pools.append(
            Pool(centers, vertices if rings else (), edges, Caps(max(map(len, rings), default=2), 0))
        )
    caps = Caps(max(pool.caps.cycle or 2 for pool in pools), 0)
    return fitted_market([pool.under(caps) for pool in pools], [Fraction(chance) for chance, _ in draws])


@cache
def hard_markets() -> dict[str, Market]:
    path, four = "a1 b2 b3 a4 a5 a6 b7", "a1 a2 b1 b2"
    many_b, many_c = (" ".join(f"{center}{n}" for n in range(1, 8)) for center in "bc")
    return {
        "path": _market(path, ("1", _PATH)),
        "floor": _market(four, ("3/4", "a1 a2, a1 b1 b2"), ("1/4", _DIAMOND)),
        "diamond": _market(four, ("1", _DIAMOND)),
        "path-ties": _market(path, ("9/10", _PATH), ("1/10", "a1 b2, b2 b3")),
        "tie": _market(four, ("1/4", "a1 a2"), ("1/4", _DIAMOND), ("1/2", None)),
        "steer": _market(
            f"a1 a2 {many_b} {many_c}", ("1/50", f"a1 {many_b}, a1 {many_c}"), ("49/50", "a1 a2 b1, b1 b2 c1")
        ),
    }
