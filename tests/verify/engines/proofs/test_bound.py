"""The proved bounds against real pools: none is above them, and some reach them."""

from fractions import Fraction
from functools import cache
from itertools import islice, pairwise
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, Center, Pool, Vertex
from kexcheck.verify.engines.proofs.bound import threshold_bound
from kexcheck.verify.engines.running.threshold import pool_threshold
from kexcheck.verify.spec import Deviation, Model
from support import brute_force, case

UNCAPPED = Caps(None, 0)


@cache
def bound(n, compare, recourse=False, caps=UNCAPPED, mechanism=CREDIT):
    return threshold_bound(Model(mechanism, caps=caps, k=Fraction(n, 2), recourse=recourse), compare).value


def names(letter, first, last):
    return [f"{letter}{number}" for number in range(first, last + 1)]


def pool_of(n, *cycles, caps=UNCAPPED):
    edges = dict.fromkeys(edge for cycle in cycles for edge in pairwise([*cycle, cycle[0]]))
    vertices = [Vertex(v, v[0].upper()) for v in dict.fromkeys(v for cycle in cycles for v in cycle)]
    return Pool((Center("A", Fraction(n, 2)), Center("B", 10)), vertices, tuple(edges), caps)


def threshold(pool, hidden, reference=(), recourse=False, mechanism=CREDIT):
    deviation = Deviation("A", frozenset(hidden), frozenset(reference))
    return pool_threshold(mechanism, pool, deviation, recourse=recourse).value


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_pools_reach_the_bounds_without_a_cap(n):
    own = names("a", 1, n)
    figure_1 = pool_of(n, [*own[1:], "b1"], ["a1", *names("b", 1, n)])
    crowded_out = pool_of(n, own, ["a1", *names("b", 1, n)])
    reached = max(threshold(figure_1, ["a1"]), threshold(crowded_out, own))
    assert reached == bound(n, "truth") == max(2 * n - 4, n - 1)
    assert threshold(pool_of(n, own), own, own[1:]) == bound(n, "step") == 2 * n
    # Hiding a1 leaves two cycles through the hub. In debt, A gets the one without it, and then matches alone.
    ring, hub = names("b", 1, 2 * n + 1), f"b{n + 1}"
    with_recourse = pool_of(n, own, [*own[1:], hub], ring[n - 1 : 2 * n - 1], ["a1", *ring])
    assert threshold(with_recourse, ["a1"], recourse=True) == bound(n, "truth", True) == 3 * n - 3
    assert bound(n, "step", True) == 3 * n - 3


def test_pools_reach_the_bounds_for_two_cycles():
    caps = Caps(2, 0)
    for mechanism in (CREDIT, CREDIT_IR):
        assert threshold(case("path"), ["a5", "a6"], mechanism=mechanism) == 1
        assert threshold(pool_of(2, ["a1", "a2"], caps=caps), ["a1", "a2"], ["a1"], mechanism=mechanism) == 4
        assert (
            bound(2000, "truth", False, caps, mechanism),
            bound(2000, "step", False, caps, mechanism),
        ) == (1, 4)


@pytest.mark.parametrize(
    ("ir", "recourse", "caps"),
    [
        (False, False, Caps(3, 1)),
        (True, False, Caps(2, 0)),
        (False, True, Caps(3, 0)),
        (True, True, UNCAPPED),
    ],
)
def test_no_pool_is_above_the_bound_by_brute_force(ir, recourse, caps):
    random, gains = Random(1), 0
    pools = (brute_force.random_pool(random, 6, random.choice([2, 2, 3]), caps) for _ in range(1000))
    for pool in islice((pool for pool in pools if pool.arrivals["A"] == 3), 6):
        for hidden in brute_force.hidden_sets(pool, "A"):
            for compare, reference in (("truth", ()), ("step", sorted(hidden)[1:])):
                found = brute_force.threshold(pool, "A", hidden, reference, ir=ir, recourse=recourse)
                proved = bound(3, compare, recourse, caps, CREDIT_IR if ir else CREDIT)
                assert found <= proved
                gains += found > 0
    assert gains


def test_a_users_rule_gets_a_bound_of_its_own():
    copy = CREDIT.variant("copy", update=lambda b, d, k, m: m * d + b - m * k)
    halved = CREDIT.variant("halved", update=lambda b, d, k, m: b + m * (d - k) / 2)
    assert bound(6, "truth", mechanism=copy) == 8
    assert bound(6, "truth", mechanism=halved) == threshold(case("figure-1"), ["a6"], mechanism=halved) == 16


@pytest.mark.parametrize(
    "update", [lambda b, d, k, m: b, lambda b, d, k, m: min(b + m * (d - k), 50), lambda b, d, k, m: b // 2]
)
def test_no_bound_where_no_multiplier_suffices(update):
    assert threshold_bound(Model(CREDIT.variant("mine", update=update), caps=UNCAPPED, k=2), "truth") is None


def test_no_bound_without_a_deviation_that_costs():
    assert threshold_bound(Model(CREDIT, k=2, count="patients"), "truth") is None
    assert threshold_bound(Model(CREDIT, k=Fraction(1, 3)), "truth") is None
