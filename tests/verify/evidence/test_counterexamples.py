import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, SolverError
from kexcheck.mechanism.matching import bitset
from kexcheck.verify import check
from support import CASES, ROOT, brute_force, case, kexcheck

STORED = sorted((ROOT / "counterexamples").glob("*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_each_stored_counterexample_replays_and_is_not_fixed(path):
    assert kexcheck("replay", path).status == 0
    assert kexcheck("replay", path, "--fixed").status == 1
    command = shlex.split(json.loads(path.read_text())["found"]["command"])
    assert command[0] == "kexcheck"


def test_nothing_can_be_dropped_from_a_counterexample():
    shrunk = 0
    for seed in range(20):
        result = check("static-sp", subject=brute_force.random_pool(Random(seed), 8))
        if not result.counterexample:
            continue
        shrunk += 1
        pool, center = result.counterexample.scenario.pool, result.counterexample.scenario.deviation.center
        assert brute_force.gains_by_hiding(pool, center)
        smaller = [pool.among(set(pool.index) - {v}) for v in pool.index] + [
            pool.without_edges([e]) for e in pool.edges
        ]
        assert not any(brute_force.gains_by_hiding(part, center) for part in smaller)
        assert all(pool.owned_by(other) for other in pool.center_ids)
    assert shrunk == 4


def test_a_fault_of_the_bitset_matcher_is_an_error_and_no_verdict(monkeypatch):
    real = bitset.coverable_sets
    monkeypatch.setattr(
        bitset, "coverable_sets", lambda pool: real(replace(pool, caps=replace(pool.caps, cycle=3)))
    )
    with pytest.raises(SolverError, match="OR-Tools"):
        check("immediate-ir", subject=replace(case("floor"), caps=replace(case("floor").caps, cycle=2)))


@pytest.fixture(scope="module")
def found_in_figure_1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figure-1")
    ran = kexcheck(
        "check", "truth-pays", CASES / "figure-1.json", "--multiplier", "8", "--out", folder, "--json"
    )
    assert ran.status == 1
    (path,) = folder.glob("*.json")
    assert json.loads(path.read_text()) == ran.json["counterexample"]
    return path


@pytest.fixture
def figure_1(found_in_figure_1, tmp_path):
    return Path(shutil.copy(found_in_figure_1, tmp_path))


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_story_says_who_hides_what_and_why_it_pays(figure_1):
    story = " ".join(kexcheck("replay", figure_1).out.split())
    assert "refutes truth-pays for credit at λ = 8" in story
    assert "If A hides a6" in story
    assert "a tie" in story


def test_a_larger_multiplier_fixes_figure_1(figure_1):
    assert kexcheck("replay", figure_1, "--multiplier", "9").status == 1
    assert kexcheck("replay", figure_1, "--multiplier", "9", "--fixed").status == 0
    assert kexcheck("replay", figure_1.parent, "--mechanism", "credit", "--fixed").status == 0
    assert kexcheck("replay", figure_1, "--multiplier", "7", "--fixed").status == 1


@pytest.mark.parametrize(
    "changes", [{"hidden": ["a1"]}, {"order": ["A", "B"]}, {"values": {"worth_hidden": 99}}]
)
def test_an_edited_file_does_not_replay(figure_1, changes):
    edit(figure_1, **changes)
    assert kexcheck("replay", figure_1).status == 1


def test_fixed_is_not_fooled_by_another_order(figure_1):
    edit(figure_1, order=["A", "B"])
    assert kexcheck("replay", figure_1, "--fixed").status == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hidden": ["zz"]}, "hidden: unknown vertex 'zz'"),
        ({"hidden": ["b1"]}, "belongs to B"),
        ({"hidden": ["a5", "a6"], "reference": ["a5"]}, "reference: for truth-pays it must be empty"),
        ({"order": ["A"]}, "order: "),
        ({"credits": {"Q": 1}}, "credits: unknown center"),
        ({"multiplier": "k*k"}, "multiplier: "),
        ({"mechanism": "evil.py:run"}, "pass it with --mechanism"),
        ({"claim": "evil.py:claim"}, "pass it with --claim"),
        ({"version": 2}, "version"),
    ],
)
def test_a_bad_file_is_named_with_the_place_and_the_cause(figure_1, changes, message):
    edit(figure_1, **changes)
    ran = kexcheck("replay", figure_1)
    assert ran.status == 2
    assert figure_1.name in ran.err
    assert message in ran.err


def test_the_paper_is_not_blamed_for_a_pool_over_capacity():
    pool = case("internal-cycle")
    crowded = replace(pool, centers=(replace(pool.centers[0], mean_arrivals=1), pool.centers[1]))
    result = check("step-pays", mechanism=CREDIT, subject=crowded)
    assert "over-capacity" in result.scopes["exhaustive"]
    assert "no case against the paper" in " ".join(result.counterexample.story())
