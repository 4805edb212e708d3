import json
from fractions import Fraction
from itertools import combinations, permutations, product
from random import Random

import numpy as np
import pytest

from kexcheck.mechanism import Center, InputError, Pool, Vertex
from kexcheck.mechanism.base.deadline import Work
from kexcheck.verify.analyses.design import worst_pool
from kexcheck.verify.analyses.design.evidence import guarantee_evidence
from kexcheck.verify.analyses.design.pool import pool_guarantee
from kexcheck.verify.analyses.design.worst_pool import WorstPool
from kexcheck.verify.engines.design import families
from kexcheck.verify.engines.design.guarantee import guarantee_of, parts_of
from kexcheck.verify.engines.design.screen import unproved
from support import CASES, case, kexcheck
from support.brute_force import random_pool
from support.design_evidence import checked_guarantee


@pytest.mark.parametrize(("name", "share"), [("path", "4/5"), ("floor", "2/3")])
def test_known_guarantees(name, share, tmp_path):
    assert (
        kexcheck("design", CASES / f"{name}.json", "--guarantee", "--out", tmp_path, "--json").json[
            "guarantee"
        ]
        == share
    )
    documents = {key: json.loads((tmp_path / f"{key}.json").read_text()) for key in ("rule", "duals")}
    assert checked_guarantee(**documents) == (Fraction(share),) * 2


def test_random_pools_have_exact_guarantees():
    for seed in range(12):
        found = pool_guarantee(random_pool(Random(seed), 5), with_floors=seed % 3 == 0).found
        assert checked_guarantee(**guarantee_evidence(found)) == (found.low, found.low)


@pytest.mark.parametrize("side", ["low", "high"])
def test_the_second_route_refuses_a_false_guarantee(side):
    evidence = guarantee_evidence(pool_guarantee(case("floor")).found)
    evidence["duals"]["guarantee"][side] = {"low": "7/10", "high": "3/5"}[side]
    with pytest.raises(AssertionError):
        checked_guarantee(**evidence)


def test_a_limit_leaves_the_guarantee_open():
    ran = kexcheck("design", CASES / "path.json", "--guarantee", "--time-limit", 0, "--json")
    assert (ran.status, ran.json["guarantee"], ran.json["between"]) == (3, None, {"low": 0, "high": 1})
    with pytest.raises(InputError, match=r"8,192.*4,096"):
        pool_guarantee(Pool([Center("A", 9)], [Vertex(f"a{n}", "A") for n in range(13)], ()))


def canonical(owners, edges):
    """The least form under all renamings of vertices that keep the centers' groups together."""
    together = [[u == v for v in owners] for u in owners]
    kept = (
        p
        for p in permutations(range(len(owners)))
        if [[owners[u] == owners[v] for v in p] for u in p] == together
    )
    return min(tuple(sorted((p[u], p[v]) for u, v in edges)) for p in kept)


@pytest.mark.parametrize(
    ("split", "cap"), [((2, 2), 2), ((3, 1), 2), ((2, 1, 1), 2), ((2, 1), 3), ((1, 1, 1), 3)]
)
def test_each_class_is_listed_once(split, cap):
    batch = families.every_pool(split, cap)
    listed = [canonical(batch.owners, np.argwhere(batch.gives[:, :, n]).tolist()) for n in range(len(batch))]
    slots = list((combinations if cap == 2 else permutations)(range(sum(split)), 2))
    every = (
        [edge for edge, there in zip(slots, chosen, strict=True) if there]
        for chosen in product((0, 1), repeat=len(slots))
    )
    classes = {canonical(batch.owners, edges + [(v, u) for u, v in edges if cap == 2]) for edges in every}
    assert sorted(listed) == sorted(classes)


def test_the_counts_are_those_of_graph_theory():
    # Graphs on 7 vertices with loops allowed number 79,264, of which 1,044 have no loop and 1,044 all loops.
    assert 2 * sum(len(families.every_pool(split, 2)) for split in families.splits(7, 2)) == 79_264 - 2 * 1044
    assert sum(len(batch.essential()) for batch in families.trees(7, 2)) == 11 * (2**6 - 1)
    assert sum(map(len, families.paths(6, 3))) == 31 + 90


@pytest.mark.parametrize(("size", "centers", "cap"), [(5, 2, 3), (5, 3, 3), (6, 2, 4)])
def test_the_screen_proves_no_share_that_the_program_denies(size, centers, cap):
    below_one = 0
    for batch in families.sampled(size, centers, cap, 150, seed=1):
        batch = batch.essential()
        doubtful = unproved(batch, Fraction(1), 0)
        for one in [
            *(batch[n : n + 1] for n in range(min(1, len(batch)))),
            *(doubtful[n : n + 1] for n in range(min(2, len(doubtful)))),
        ]:
            share = guarantee_of(parts_of(one.pool(0))).high
            below_one += share < 1
            for attempt in range(3 * (share < 1)):
                assert len(unproved(one, share + Fraction(1, 100), attempt)) == 1
            assert share == 1 or len(unproved(one, Fraction(1), 0)) == 1
    assert below_one


def test_the_screen_passes_the_path_at_its_guarantee_and_no_higher():
    batch = next(batch for batch in families.paths(7, 2) if batch.split == (4, 3))
    assert len(unproved(batch, Fraction(4, 5), 0)) == 0
    left = [unproved(batch, Fraction(5, 6), attempt) for attempt in range(4)]
    assert all(map(len, left))


def test_the_search_finds_the_path_of_seven():
    search = WorstPool(7, cap=2).run()
    assert [(tally.pools, tally.share) for tally in search.tallies[-2:]] == [
        (1870, 1),
        (33_144, Fraction(4, 5)),
    ]
    assert (search.searched_in_full, len(search.worst.pool.edges)) == (7, 12)


def test_the_command_searches_with_three_cycles(tmp_path):
    ran = kexcheck("design", "--guarantee", "--max-vertices", 4, "--out", tmp_path, "--json")
    assert (ran.status, ran.json["guarantee"], len(ran.json["pool"]["vertices"])) == (0, "2/3", 4)
    assert kexcheck("design", tmp_path / "pool.json", "--guarantee", "--json").json["guarantee"] == "2/3"


def test_what_is_sampled_or_left_open_is_never_called_full(monkeypatch):
    stopped = WorstPool(6, cap=2, deadline=Work(limit=300)).run()
    assert stopped.searched_in_full == stopped.tallies[-1].vertices - 1 < 6
    assert "design-stopped" in stopped.answer.scope
    monkeypatch.setattr(worst_pool, "MAX_CLASSES", 100)
    sampled = WorstPool(5, cap=3, samples=200).run()
    assert (sampled.searched_in_full, sampled.worst.high) == (3, Fraction(2, 3))
    monkeypatch.setattr(worst_pool, "MAX_SOLVED_REPORTS", 0)
    assert WorstPool(4, cap=3, samples=200).run().answer.scope["pools-open"]["pools"] > 0
