"""The priced matcher against a brute force, the bitset matcher and the plain CP-SAT model."""

import os
import subprocess
import sys
from collections import Counter
from itertools import islice, permutations
from random import Random

import numpy as np
import pytest

from kexcheck.mechanism import (
    SIZE,
    Caps,
    Center,
    LimitError,
    Pool,
    Score,
    SolverError,
    Vertex,
    all_matchings,
    count,
    exchanges_of,
)
from kexcheck.mechanism.base.deadline import Deadline, solving_within
from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.matching.candidates import NoCandidateError
from kexcheck.mechanism.matching.priced import graph as graph_module
from kexcheck.mechanism.matching.priced import master as master_module
from kexcheck.mechanism.matching.priced import pricing, region, search
from kexcheck.mechanism.matching.priced.candidates import PricedCandidates
from kexcheck.mechanism.matching.priced.graph import Graph, Row
from kexcheck.mechanism.matching.priced.master import Master
from kexcheck.mechanism.matching.priced.pricing import Duals, Prices
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.matching.priced.uncapped import Uncapped
from kexcheck.mechanism.model.exchange import flaw_in
from support import brute_force, case, kexcheck


def random_pool(random, size, degree, caps, altruists=0.08, mutual=False, counted="vertices"):
    vertices = [Vertex(f"v{n}", random.choice("ABC"), random.random() < altruists) for n in range(size)]
    edges = {(u, v) for u, v in permutations(vertices, 2) if random.random() < degree / size}
    edges |= {(v, u) for u, v in edges if mutual}
    listed = sorted((u.id, v.id) for u, v in edges if not v.altruist)
    return Pool([Center(name, size + 1) for name in "ABC"], vertices, listed, caps, counted)


def random_score(random, pool, kinds=7):
    kind = random.randrange(kinds)
    if kind == 6:
        named = {e: random.randint(-3, 3) for e in islice(exchanges_of(pool), 300) if random.random() < 0.6}
        return Score(everyone=random.randrange(2), exchanges=named)
    if kind < 3:
        return count("ABC"[kind])
    on_edges = {edge: random.randint(-2, 2) for edge in pool.edges if kind == 3 and random.random() < 0.3}
    return SIZE if kind == 4 else Score({v: random.randint(-2, 4) for v in pool.index}, on_edges)


def follow(random, pool, reference, steps):
    """Put the same random questions to the priced matcher and to another."""
    priced, other, bounds = all_matchings(pool, "ortools"), all_matchings(pool, reference), []
    for step in range(steps):
        score = SIZE if step == 0 and random.random() < 0.7 else random_score(random, pool)
        least, most = other.least(score), other.most(score)
        assert (priced.least(score), priced.most(score)) == (least, most)
        middle = random.randint(least, most)
        low, high = random.choice(
            [(most, most), (most, None), (None, least), (middle, middle), (middle, None)]
        )
        priced, other = priced.bound(score, low, high), other.bound(score, low, high)
        bounds.append((score, least if low is None else low, most if high is None else high))
        if random.random() < 0.15:
            kept = random.sample(sorted(pool.index), len(pool.index) - 1)
            priced, other = priced.among(kept), other.among(kept)
        assert priced.is_empty() == other.is_empty()
        if other.is_empty():
            with pytest.raises(NoCandidateError):
                priced.take()
            return
        taken = priced.take()
        assert flaw_in(taken, priced.pool) is None
        assert all(low <= score.of(taken, pool) <= high for score, low, high in bounds)
        if taken and random.random() < 0.1:
            priced, other = priced.forbid(taken[:1]), other.forbid(taken[:1])
            assert priced.is_empty() == other.is_empty()
            if other.is_empty():
                return


@pytest.fixture
def calls(monkeypatch):
    """How often the search branched, and how often it handed over to CP-SAT."""
    counted = Counter()

    def watch(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: counted.update([name]) or original(*given))

    watch(search.Search, "_split")
    watch(PricedCandidates, "_finish")
    return counted


def test_any_questions_at_any_caps_agree_with_bitsets(calls):
    for seed in range(250):
        random = Random(seed)
        caps = Caps(random.choice([0, 2, 3, 3, 4, None]), random.choice([0, 1, 3, 4, 6, None]))
        counted = random.choice(["vertices", "patients"])
        pool = random_pool(random, random.randint(1, 13), random.uniform(1.5, 3.5), caps, counted=counted)
        follow(random, pool, "bitset", 4)
    assert calls["_split"] > 20


@pytest.mark.parametrize(
    ("caps", "degree", "mutual"), [(Caps(2, 0), 1.6, True), (Caps(3, 0), 4.5, False), (Caps(2, 5), 1.2, True)]
)
def test_loose_relaxations_agree_with_plain_cp_sat(caps, degree, mutual, calls):
    for seed in range(8):
        random = Random(seed)
        follow(random, random_pool(random, 25, degree, caps, mutual=mutual), "cp-sat", 3)
    assert calls["_split"]


def test_a_reused_variable_keeps_nothing_of_its_old_column(monkeypatch):
    for name in ("_REUSE_FROM", "_TRACK_FROM", "_IDLE_SOLVES"):
        monkeypatch.setattr(master_module, name, 0)
    replaced, add = [], Master.add

    def checked(master, columns):
        before = dict(master._held)
        added = add(master, columns)
        for place, column in master._held.items():
            if before.get(place, column) != column:
                replaced.append(column)
                variable = master._columns[column]
                for vertex, balance in enumerate(master._balances):
                    assert balance.GetCoefficient(variable) == column.count(vertex)
                for form, row in [*master._sides.items(), (master._objective, master._goal)]:
                    assert row.GetCoefficient(variable) == form.beyond_vertices(column)
        return added

    monkeypatch.setattr(Master, "add", checked)
    for seed in range(40):
        random = Random(seed)
        caps = Caps(random.choice([2, 3, None]), random.choice([3, 5]))
        follow(random, random_pool(random, 15, 3, caps, altruists=0.15), "bitset", 4)
    assert len(replaced) > 100


def test_long_chains_agree_with_bitsets(monkeypatch):
    monkeypatch.setattr(graph_module, "LONG_CHAIN", 2)
    repairs, repaired = Counter(), Uncapped.fitted
    monkeypatch.setattr(
        Uncapped, "fitted", lambda *given: repairs.update([bool(found := repaired(*given))]) or found
    )
    for seed in range(60):
        random = Random(seed)
        caps, counted = (
            Caps(random.choice([0, 3, None]), random.choice([2, 4, None])),
            random.choice(["vertices", "patients"]),
        )
        follow(random, random_pool(random, 13, 2.5, caps, altruists=0.15, counted=counted), "bitset", 3)
    assert repairs[True] > 20 and repairs[False] > 20


def test_the_best_walk_through_each_vertex_agrees_with_bitsets(monkeypatch):
    found, best_walks = [], pricing.best_walks
    monkeypatch.setattr(pricing, "best_walks", lambda *given: found.append(best_walks(*given)) or found[-1])
    for seed in range(25):
        random = Random(seed)
        caps = Caps(random.choice([0, 2, 3]), random.choice([5, 7]))
        follow(random, random_pool(random, 15, 2.2, caps, altruists=0.15), "bitset", 3)
    # Were there no walk, pricing would fall back on another search and hide the fault.
    assert len(found) > 50 and all(found)
    assert any(len(set(walk)) < len(walk) for walks in found for walk in walks)


def test_cp_sat_finishes_what_branching_may_not(monkeypatch, calls):
    monkeypatch.setattr(search, "MAX_BRANCHES", 1)
    for seed in range(40):
        random = Random(seed)
        follow(random, random_pool(random, 12, 2, Caps(2, 3), mutual=True), "bitset", 3)
    assert calls["_finish"] > 5


def test_wrong_duals_cost_time_but_change_no_answer(monkeypatch):
    random, true_duals = Random(0), Master.duals

    def wrong_duals(master):
        vertices, flows, rows = true_duals(master)
        return Duals(vertices * random.uniform(0, 2), flows / 2, [y + random.uniform(-1, 1) for y in rows])

    monkeypatch.setattr(Master, "duals", wrong_duals)
    monkeypatch.setattr(search, "MAX_BRANCHES", 5)
    for _ in range(25):
        follow(random, random_pool(random, 10, 3, Caps(random.choice([3, None]))), "bitset", 3)


@pytest.mark.parametrize("listing", [region.WORTH_LISTING, 0])
def test_any_prices_bound_every_matching_and_rule_none_out(monkeypatch, listing):
    monkeypatch.setattr(region, "WORTH_LISTING", listing)
    for seed in range(150):
        random = Random(seed)
        pool = brute_force.random_pool(random)
        graph = Graph(pool)
        objective, side = (random_score(random, pool, 6) for _ in range(2))
        covering, flows = (np.array([random.uniform(-3, 1) for _ in pool.vertices]) for _ in range(2))
        row = Row(graph.form(side), -1, 2)
        prices = Prices(
            Region.of(graph), graph.form(objective), [row], Duals(covering, flows, [random.uniform(-2, 2)])
        )
        for edges in brute_force.matchings(pool):
            used = brute_force.ends(edges)
            value, limited = (
                sum(s.vertex_points(pool)[pool.index[v]] for v in used)
                + sum(s.edges.get(e, 0) for e in edges)
                for s in (objective, side)
            )
            if row.low <= limited <= row.high:
                assert value <= prices.bound
                narrowed = prices.narrowed(value)
                kept = set(zip(*narrowed.edges()[:2], strict=True))
                assert all((pool.index[u], pool.index[v]) in kept for u, v in edges)
                assert narrowed.forced & ~sum(1 << pool.index[v] for v in used) == 0


@pytest.mark.parametrize("columns", [[(0,)], [(0, 2)], [(0, 3), (0, 3)], [(0, 3, 1, 2)], [(1, 2)]])
def test_a_wrong_matching_from_a_solver_is_an_error(columns):
    graph = Graph(case("chain"))
    assert graph.witness([(0, 3, 1)]).cover == 0b1011
    with pytest.raises(SolverError):
        graph.witness(columns)


@pytest.mark.parametrize("points", [10**6, 10**11, 10**14])
def test_large_points_keep_their_last_digit(points):
    random = Random(points)
    pool = random_pool(random, 12, 4, Caps())
    score = Score({vertex: points + random.randint(0, 3) for vertex in pool.index})
    priced, bitset = (all_matchings(pool, matcher).maximize(score) for matcher in ("ortools", "bitset"))
    assert priced.most(score) == bitset.most(score) > points
    assert priced.least(count("A")) == bitset.least(count("A"))


@pytest.mark.parametrize("caps", [Caps(None, None), Caps(None, 2), Caps(3, None), Caps(9, 0)])
def test_long_caps_agree_with_bitsets(caps):
    for seed in range(3):
        random = Random(seed)
        follow(random, random_pool(random, 19, 2.5, caps), "bitset", 2)


@pytest.mark.parametrize("dense", [True, False])
def test_cycles_that_are_searched_for_agree_with_bitsets(monkeypatch, dense):
    monkeypatch.setattr(region, "WORTH_LISTING", 0)
    if not dense:
        monkeypatch.setattr(graph_module, "_SMALL_TABLE", -1000)
        monkeypatch.setattr(graph_module, "_CELLS_AN_EDGE", 0)
    searched = 0
    for seed in range(50):
        random = Random(seed)
        pool = random_pool(
            random, 12, random.uniform(2, 4), Caps(random.choice([3, 4, 6]), random.choice([0, 3]))
        )
        searched += Region.of(Graph(pool)).searched
        follow(random, pool, "bitset", 3)
    assert searched > 40


@pytest.mark.parametrize("matcher", ["ortools", "cp-sat"])
def test_a_time_limit_ends_a_solve_and_spoils_no_later_one(matcher):
    pool = random_pool(Random(1), 16, 5, Caps())
    matchings = all_matchings(pool, matcher)
    with solving_within(Deadline.after(0)), pytest.raises(LimitError, match="time limit"):
        matchings.most(SIZE)
    assert matchings.most(SIZE) == all_matchings(pool, "bitset").most(SIZE)


def test_another_process_takes_the_same_matching(tmp_path):
    write_json(tmp_path / "pool.json", pool_to_json(random_pool(Random(2), 90, 9, Caps())))
    command = [
        sys.executable,
        "-c",
        "from kexcheck.verify.cli.main import main; main()",
        "match",
        "pool.json",
    ]
    settings = {"PYTHONHASHSEED": "7", "OMP_NUM_THREADS": "1"}
    there = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, check=True)
    assert there.stdout.decode() == kexcheck("match", tmp_path / "pool.json").out


def test_covers_agree_with_bitsets():
    for seed in range(20):
        pool = random_pool(Random(seed), 14, 4, Caps())
        priced, bitset = (all_matchings(pool, matcher).maximize(SIZE) for matcher in ("ortools", "bitset"))
        assert set(priced.covers(pool.owned_by("A"))) == set(bitset.covers(pool.owned_by("A")))


def test_the_solver_prints_nothing(capfd):
    all_matchings(random_pool(Random(0), 60, 8, Caps())).maximize(SIZE).least(count("A"))
    assert capfd.readouterr() == ("", "")
