from random import Random

import pytest

from kexcheck.mechanism import (
    SIZE,
    Caps,
    Center,
    Exchange,
    ListedCandidates,
    Pool,
    Score,
    Vertex,
    all_matchings,
    exchanges_of,
)
from kexcheck.mechanism.matching.candidates import NoCandidateError
from kexcheck.mechanism.model.exchange import flaw_in, matching_from
from support import brute_force, case


def edges_of(matching):
    return frozenset(edge for exchange in matching for edge in exchange.edges)


def test_exchanges_are_those_of_networkx():
    for seed in range(500):
        pool = brute_force.random_pool(Random(seed), 8)
        expected = sorted(map(sorted, brute_force.exchanges(pool)))
        assert sorted(sorted(exchange.edges) for exchange in exchanges_of(pool)) == expected


def narrow(random, pool, candidates, listed):
    """One random step on the candidates, and the same on a plain list."""
    ids = [vertex.id for vertex in pool.vertices]
    on_vertices = {v: random.randint(-2, 3) for v in ids}
    on_edges = (
        {edge: random.randint(-2, 2) for edge in pool.edges if random.random() < 0.5}
        if random.random() < 0.5
        else {}
    )
    whole = {e: random.randint(-3, 3) for e in exchanges_of(pool)} if random.random() < 0.4 else {}
    score = Score(on_vertices, on_edges, exchanges=whole)
    value = {
        m: sum(on_vertices[v] for v in brute_force.ends(m))
        + sum(on_edges.get(e, 0) for e in m)
        + sum(whole.get(e, 0) for e in matching_from(m, pool))
        for m in listed
    }
    assert (candidates.least(score), candidates.most(score)) == (min(value.values()), max(value.values()))
    step = random.choice(["bound", "bound", "among", "forbid"])
    if step == "among":
        kept = set(random.sample(ids, len(ids) - 1))
        return candidates.among(kept), [m for m in listed if brute_force.ends(m) <= kept]
    if step == "forbid":
        banned = [exchange for exchange in exchanges_of(pool) if random.random() < 0.3]
        return candidates.forbid(banned), [m for m in listed if not set(matching_from(m, pool)) & set(banned)]
    low = random.choice(sorted(value.values())) + random.randint(-2, 1)
    low, high = random.choice(
        [(low, low + random.randint(0, 4))] * 2 + [(end(value.values()),) * 2 for end in (min, max)]
    )
    return candidates.bound(score, low, high), [m for m in listed if low <= value[m] <= high]


@pytest.mark.parametrize(
    ("matcher", "pools"), [("bitset", 800), ("ortools", 200), ("cp-sat", 80), ("listed", 100)]
)
def test_any_sequence_of_steps_agrees_with_a_list(matcher, pools):
    emptied = 0
    for seed in range(pools):
        random = Random(seed)
        pool = brute_force.random_pool(random)
        listed = brute_force.matchings(pool)
        if matcher == "listed":
            candidates = ListedCandidates(pool, [matching_from(m, pool) for m in listed])
        else:
            candidates = all_matchings(pool, matcher)
        for _ in range(3):
            candidates, listed = narrow(random, pool, candidates, listed)
            assert candidates.is_empty() == (not listed)
            if not listed:
                emptied += 1
                with pytest.raises(NoCandidateError):
                    candidates.most(SIZE)
                break
            assert edges_of(candidates.take()) in listed
            assert flaw_in(candidates.take(), pool) is None
        else:
            some = [vertex.id for vertex in candidates.pool.vertices[:2]]
            assert set(candidates.covers(some)) == {brute_force.ends(m) & set(some) for m in listed}
    assert emptied


@pytest.mark.parametrize("matcher", ["bitset", "cp-sat"])
def test_a_complete_pool_without_a_cap_needs_no_list_of_cycles(matcher):
    ids = [f"v{n}" for n in range(14)]
    edges = [(u, v) for u in ids for v in ids if u != v]
    pool = Pool([Center("A", 7)], [Vertex(v, "A") for v in ids], edges, Caps(None, 0))
    assert SIZE.of(all_matchings(pool, matcher).maximize(SIZE).take(), pool) == 14


@pytest.mark.parametrize(
    ("matching", "cause"),
    [
        ([("chain", "a1", "b1", "a2", "a3")], "more pairs than the cap of 2"),
        ([("chain", "b1", "a2")], "does not start at an altruist"),
        ([("cycle", "a2", "a3")], "no edge allows"),
        ([("chain", "a1", "b1"), ("chain", "a1", "b1")], "used twice"),
        ([("chain", "a1", "zz")], "not in the disclosed pool"),
        ([("chain", "a1")], "fewer than two"),
    ],
)
def test_each_flaw_of_a_matching_is_named(matching, cause):
    assert cause in flaw_in(tuple(Exchange(kind, ids) for kind, *ids in matching), case("chain"))
