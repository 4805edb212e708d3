"""The mechanism `rejection-proof` against the definition, tried on every matching."""

from random import Random

import pytest

from kexcheck.mechanism import (
    SIZE,
    LimitError,
    Score,
    SeededChance,
    all_matchings,
    count,
    exchanges_of,
    load_mechanism,
)
from kexcheck.mechanism.model.exchange import covered, matching_from
from kexcheck.mechanism.variants import rejection_proof
from support import brute_force, case


def last_candidates(pool, matcher="auto"):
    mechanism = load_mechanism("rejection-proof")
    return mechanism.run(pool, all_matchings(pool, matcher), None, SeededChance()).candidates


def rejected(matching, everything, pool):
    """Some center gains from a matching made of proposed exchanges and of its own."""
    for center in pool.center_ids:
        own, gets = set(pool.owned_by(center)), count(center).of(matching, pool)
        for other in everything:
            if covered(set(other) - set(matching)) <= own and count(center).of(other, pool) > gets:
                return True
    return False


def all_of(candidates):
    found, named = set(), list(exchanges_of(candidates.pool))
    while not candidates.is_empty():
        found.add(taken := candidates.take())
        agreement = Score(exchanges={exchange: 1 if exchange in taken else -1 for exchange in named})
        candidates = candidates.bound(agreement, high=len(taken) - 1)
    return found


def test_floor_json_is_left_with_two_matches():
    assert last_candidates(case("floor")).most(SIZE) == 2


@pytest.mark.parametrize(("matcher", "pools"), [("bitset", 400), ("ortools", 60)])
def test_the_last_candidates_are_the_largest_that_no_center_rejects(matcher, pools):
    narrowed = 0
    for seed in range(pools):
        pool = brute_force.random_pool(Random(seed), 7)
        everything = [matching_from(edges, pool) for edges in brute_force.matchings(pool)]
        if len(everything) <= 60:
            sizes = {m: SIZE.of(m, pool) for m in everything if not rejected(m, everything, pool)}
            largest = {m for m, size in sizes.items() if size == max(sizes.values())}
            assert all_of(last_candidates(pool, matcher)) == largest
            narrowed += any(SIZE.of(m, pool) >= max(sizes.values()) for m in set(everything) - largest)
    assert narrowed >= pools // 30


def test_a_pool_past_its_reach_is_refused(monkeypatch):
    monkeypatch.setattr(rejection_proof, "MAX_EXCHANGES", 1)
    with pytest.raises(LimitError):
        last_candidates(case("floor"))
