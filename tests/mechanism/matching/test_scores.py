"""Scores are immutable, and exact at any size; exchanges are valid once built."""

import pickle
from contextlib import suppress
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import (
    SIZE,
    Center,
    Exchange,
    InputError,
    LimitError,
    ListedCandidates,
    Pool,
    Score,
    Vertex,
    all_matchings,
    as_mechanism,
    count,
)
from kexcheck.mechanism.matching.bitset import BitsetCandidates
from kexcheck.mechanism.model.exchange import matching_from
from kexcheck.verify import check
from support import brute_force, case


def test_a_score_cannot_be_changed():
    given = {"a1": 2}
    score = Score(given, {("a1", "b1"): 1}, centers={"A": 3})
    given["a1"] = 5
    with pytest.raises(AttributeError):
        score.everyone = 2
    with pytest.raises(AttributeError):
        del score.edges
    for table in (score.vertices, score.edges, score.centers):
        with pytest.raises(TypeError):
            table["a1"] = 7
    assert score.vertices == {"a1": 2}


def test_equal_scores_are_one_key_in_every_process():
    score = 2 * SIZE + count("A") + Score({"a1": 1}, {("a1", "b1"): -1})
    assert {score: 1}[pickle.loads(pickle.dumps(score))] == 1
    assert score - score == Score()
    assert Score({"a": -1}) != Score({"a": -2})


@pytest.mark.parametrize(("kind", "ids"), [("banana", ()), (None, ("a", "b")), ("cycle", (1, 2))])
def test_an_exchange_has_a_kind_and_ids(kind, ids):
    with pytest.raises(InputError):
        Exchange(kind, ids)


@pytest.mark.parametrize("places", [(), (0,), (0, 1, 0, 1)])
def test_a_mechanism_with_an_impossible_exchange_is_refuted(places):
    @as_mechanism()
    def mistaken(pool):
        return [Exchange("cycle", [edge[place] for place in places]) for edge in pool.edges[:1]]

    assert check("feasible", mechanism=mistaken).verdict == "refuted"


MATCHERS = ("bitset", "ortools", "cp-sat")


def test_points_for_exchanges_add_scale_and_travel():
    swap = Exchange("cycle", ("a2", "a1"))
    score = 2 * Score(exchanges={swap: 3}) - Score(exchanges={Exchange("cycle", ("a1", "a2")): 1}) + SIZE
    assert pickle.loads(pickle.dumps(score)).of((swap,), case("floor")) == 7
    with pytest.raises(InputError):
        Score(exchanges={("a1", "a2"): 1})
    with pytest.raises(TypeError):
        Score(exchanges={swap: 0.5})


@pytest.mark.parametrize("matcher", MATCHERS)
def test_points_for_what_is_no_exchange_of_the_pool_are_ignored(matcher):
    named = [("cycle", ()), ("chain", ("a1", "a2")), ("cycle", ("a1", "a2") * 2), ("cycle", ("a1", "zz"))]
    score = Score(exchanges={Exchange(*exchange): 5 for exchange in named})
    assert all_matchings(case("floor"), matcher).most(score) == 0


@pytest.mark.parametrize("matcher", MATCHERS)
@pytest.mark.parametrize("digits", [9, 13, 15, 16, 17, 19, 400])
def test_large_points_are_exact_or_refused(matcher, digits):
    answered = 0
    for seed in range(6):
        pool = brute_force.random_pool(Random(seed), 8)
        listed = ListedCandidates(pool, [matching_from(m, pool) for m in brute_force.matchings(pool)])
        edges = Score(edges=dict.fromkeys(pool.edges, 1))
        for score in (SIZE * 10**digits + count("A"), edges * 10**digits - count("A")):
            with suppress(LimitError):
                best = all_matchings(pool, matcher).maximize(score)
                assert best.least(score) == listed.most(score)
                assert best.most(count("B")) == listed.maximize(score).most(count("B"))
                answered += 1
    assert answered == 12 or (matcher != "bitset" and digits > 15)


@pytest.mark.parametrize("matcher", MATCHERS)
def test_bounds_may_be_of_any_size(matcher):
    matchings = all_matchings(case("floor"), matcher)
    assert matchings.bound(SIZE, -(10**400), 10**400).most(SIZE) == 3
    assert matchings.bound(SIZE, low=10**400).is_empty()
    assert matchings.bound(SIZE, high=-(10**400)).is_empty()


@pytest.mark.parametrize(("density", "on_solver"), [(0.25, False), (0.9, True)])
def test_distinct_weights_on_14_vertices(density, on_solver):
    random, ids = Random(0), [f"v{n}" for n in range(14)]
    edges = [edge for edge in permutations(ids, 2) if edge[1] != "v0" and random.random() < density]
    pool = Pool([Center("A", 7)], [Vertex(v, "A", v == "v0") for v in ids], edges)
    score = Score({v: random.randrange(10**6) for v in ids}, {e: random.randrange(10**6) for e in edges})
    best = all_matchings(pool).maximize(score)
    assert score.of(best.take(), pool) == all_matchings(pool, "cp-sat").most(score)
    assert isinstance(best, BitsetCandidates) != on_solver


def test_an_objection_that_the_matching_meets_is_an_error():
    with pytest.raises(InputError):
        all_matchings(case("floor")).such_that(lambda matching: (SIZE, 0)).take()
