"""Each built-in variant against its definition, on all of a small pool's matchings."""

from fractions import Fraction
from itertools import islice, permutations, product

import pytest

from kexcheck.mechanism import Caps, Report, SeededChance, count, load_mechanism, run_period
from kexcheck.mechanism.model.chance import order_points
from kexcheck.mechanism.plugins.catalog import built_in_mechanisms
from kexcheck.mechanism.plugins.vet import probes, reads_ids
from kexcheck.verify import check
from support import case
from support.brute_force import counted, ends, matchings, maximum


def some_pools(caps=None):
    return islice(probes(caps or Caps(3, 2), "vertices", 3), 50, 175, 3)


def counts(edges, pool):
    return {center: counted(pool, ends(edges), center) for center in pool.center_ids}


def best_size(pool, *centers):
    return maximum(pool, pool.owned_by(*centers))


def largest(pool, among):
    vectors = [counts(matching, pool) for matching in among]
    return [vector for vector in vectors if sum(vector.values()) == max(sum(v.values()) for v in vectors)]


def decided(name, pool, credits=None, **points):
    """The counts that the mechanism settles on, and its next state."""
    mechanism = load_mechanism(name)
    state = mechanism.start(pool.centers, credits)
    candidates, state, _ = run_period(mechanism, Report.of(pool), state, SeededChance(points=points)).decision
    assert all(candidates.least(count(c)) == candidates.most(count(c)) for c in pool.center_ids)
    return {center: candidates.most(count(center)) for center in pool.center_ids}, state


def test_priorities():
    for pool, _ in some_pools():
        vectors = largest(pool, matchings(pool))
        assert decided("fixed-priority", pool)[0] == max(vectors, key=lambda v: [v[c] for c in "ABC"])
        drawn = decided("no-credits", pool, **order_points("ABC", "CAB"))[0]
        assert drawn == max(vectors, key=lambda v: [v[c] for c in "CAB"])
        assert decided("no-exchange", pool)[0] == {center: best_size(pool, center) for center in "ABC"}


def test_mix_and_match():
    for (pool, _), coins in product(some_pools(Caps(2, 0)), ((0, 1, 0), (1, 1, 0), (0, 0, 0))):
        side = dict(zip("ABC", coins, strict=True))

        def allowed(matching, pool=pool, side=side):
            links = [[pool.vertex(v).center for v in edge] for edge in matching]
            internal = all(links.count([c, c]) == best_size(pool, c) for c in "ABC")
            return internal and all(one == other or side[one] != side[other] for one, other in links)

        vectors = largest(pool, filter(allowed, matchings(pool)))
        expected = max(vectors, key=lambda v, side=side: [v[c] for c in sorted("ABC", key=side.get)])
        points = {f"side/{center}": Fraction(coin, 2) for center, coin in side.items()}
        assert decided("mix-and-match", pool, **points)[0] == expected


def test_shapley():
    for pool, credits in some_pools():
        targets = dict(credits)
        for order in permutations("ABC"):
            for place, center in enumerate(order):
                added = best_size(pool, *order[: place + 1]) - best_size(pool, *order[:place])
                targets[center] += Fraction(added, 6)

        def rank(vector, targets=targets):
            return sorted((abs(targets[c] - vector[c]) for c in "ABC"), reverse=True), [
                -vector[c] for c in "BCA"
            ]

        expected = min(largest(pool, matchings(pool)), key=rank)
        shortfalls = {center: targets[center] - expected[center] for center in "ABC"}
        assert decided("shapley", pool, credits, **order_points("ABC", "BCA")) == (expected, shortfalls)


@pytest.mark.parametrize(
    ("name", "balances", "matches"),
    [
        ("credit", (0, 0), (2, 1)),
        ("credit-positive", (0, 0), (1, 2)),
        # A is favoured and pays, but nothing holds its count, and B's turn takes it back.
        ("credit-else-only", (0, 0), (1, 2)),
        ("credit", (-1, -1), (1, 2)),
        ("credit-floor", (0, -1), (2, 1)),
    ],
)
def test_the_readings_part_on_a_tie(name, balances, matches):
    tie = case("floor-market").pools[1]
    found, _ = decided(name, tie, dict(zip("AB", balances, strict=True)), **order_points("AB", "AB"))
    assert tuple(found.values()) == matches


def test_a_count_held_as_a_floor_does_not_bind_a_debtor():
    tie, mechanism = case("floor-market").pools[1], load_mechanism("credit-floor")
    state = mechanism.start(tie.centers, {"A": -1, "B": -1})
    last = run_period(mechanism, Report.of(tie), state, SeededChance()).decision.candidates
    assert (last.least(count("A")), last.most(count("A"))) == (1, 2)


@pytest.mark.parametrize("name", built_in_mechanisms())
def test_ignores_ids_is_declared_only_where_true(name):
    mechanism = load_mechanism(name)
    reads = any(reads_ids(mechanism, *probe) for probe in islice(some_pools(mechanism.caps), 0, None, 2))
    assert not (reads and mechanism.ignores_ids)
    assert reads or name != "fixed-priority"


@pytest.mark.parametrize("recourse", [False, True])
def test_the_control_is_strategy_proof_where_a_maximum_matching_is_not(recourse):
    asked = {"subject": case("path"), "recourse": recourse}
    assert check("static-sp", mechanism=load_mechanism("mix-and-match"), **asked).verdict == "exhausted"
    assert check("static-sp", mechanism=load_mechanism("no-credits"), **asked).verdict == "refuted"


def test_the_control_keeps_static_sp_in_searches_and_loses_efficient():
    control = load_mechanism("mix-and-match")
    for centers in (2, 3):
        searched = check(
            "static-sp", mechanism=control, recourse=True, centers=centers, engine="hypothesis", samples=40
        )
        setting = searched.to_json()["setting"]
        assert (searched.verdict, setting["cycle_cap"], setting["chain_cap"]) == ("unrefuted", 2, 0)
    assert check("efficient", mechanism=control).verdict == "refuted"
