import json
from dataclasses import replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, InputError, load_mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.formats import read
from kexcheck.verify import check
from kexcheck.verify.engines.empirical import steps
from kexcheck.verify.engines.empirical.future import future_of, rate_for
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.stories import story
from support import CASES, DATA, case, kexcheck, needs_data


@pytest.fixture(autouse=True)
def fewer_steps(monkeypatch):
    monkeypatch.setattr(steps, "SMALL_STEPS", 200)


def theorem(**asked):
    return check("theorem-1", engine="hypothesis", **asked)


def test_with_two_centers_the_limit_stands_although_hiding_leads_for_long():
    result = theorem(population="saidman")
    assert result.verdict == "unrefuted"
    assert result.scopes["simulation"]["lowest-limit"]["limit"] > 0
    assert result.scopes["simulation"]["horizon-gap"]["bounds"].low < 0


def test_a_gap_below_0_at_a_finite_horizon_refutes_nothing():
    result = theorem(population="saidman", centers=3, horizon=1)
    assert (result.verdict, result.counterexample) == ("unknown", None)
    scope = result.scopes["simulation"]
    assert scope["horizon-gap"]["bounds"].high < 0 and scope["intervals-hold"]["finite"]


def test_an_interval_that_holds_0_is_unknown_and_more_runs_lift_it():
    # With recourse the ledger is not used, so the verdict rests on the runs alone.
    asked = {"subject": case("diamond-market"), "recourse": True, "horizon": 20}
    assert theorem(**asked, samples=8).verdict == "unknown"
    assert theorem(**asked, samples=512).verdict == "unrefuted"


@pytest.mark.parametrize(
    ("asked", "error"),
    [
        ({"population": "sparse", "afterwards": "stay-out", "centers": 3}, "1/1000000"),
        ({"population": "saidman", "mechanism": "no-credits"}, "1/1000000"),
        ({"population": "saidman", "multiplier": "2"}, 0),
        ({"subject": "floor", "afterwards": "stay-out"}, "1/1000000"),
        ({"subject": "floor-market", "afterwards": "stay-out"}, "1/1000000"),
    ],
)
def test_a_refutation_states_its_error_and_replays_from_its_seed(asked, error):
    asked, mechanism = dict(asked), load_mechanism(asked.get("mechanism", "credit"))
    asked["mechanism"] = (
        mechanism.with_multiplier(asked.pop("multiplier")) if "multiplier" in asked else mechanism
    )
    result = theorem(**asked | {"subject": case(asked["subject"]) if "subject" in asked else None}, seed=5)
    assert result.verdict == "refuted"
    document = json.loads(json.dumps(result.counterexample.to_json()))
    assert document["simulation"]["error_probability"] == error
    assert ("simulated-limit" in result.scopes["simulation"]) == bool(error)
    found, mismatch = replay_document(document)
    assert (worded(found.to_json()), story(found), mismatch) == (
        document,
        result.counterexample.story(),
        None,
    )
    assert replay_document(document | {"gap": {"low": -9, "high": -8}}).mismatch
    repaired = document | {"afterwards": "truthful", "mechanism": "credit", "multiplier": "4k"}
    assert replay_document(repaired).counterexample is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reference": ["nobody"]}, "hidden: unknown vertex"),
        ({"claim": "long-run-sp"}, "only a counterexample to theorem-1"),
        ({"simulation": {"seed": 0, "runs": 10**9, "error_probability": 0}}, "simulation.runs"),
        (
            {"simulation": {"seed": 0, "runs": 9, "error_probability": 0, "population": "sparse"}},
            "go together",
        ),
    ],
)
def test_a_damaged_counterexample_is_refused(change, message):
    document = theorem(subject=case("floor"), afterwards="stay-out").counterexample.to_json()
    with pytest.raises(InputError, match=message):
        replay_document(document | change)


def test_a_lone_pool_is_thinned_to_its_means():
    future = future_of(case("figure-1"))
    drawn = [
        everything.pool.arrivals["A"] for everything, _ in zip(future.periods(""), range(400), strict=False)
    ]
    assert future.meets_means and sum(drawn) / 400 == pytest.approx(3, abs=0.2)


def test_means_that_are_not_k_keep_the_ledger_out():
    pool = case("diamond-market").pools[0]
    pool = replace(pool, centers=tuple(replace(center, mean_arrivals=3) for center in pool.centers))
    result = theorem(subject=pool, mechanism=CREDIT.with_multiplier("0"), samples=4, horizon=3)
    assert result.verdict == "unknown" and "means-off" in result.scopes["simulation"]


def test_limits_are_unknown():
    assert theorem(population="saidman", deadline=Deadline.after(0)).verdict == "unknown"
    large = theorem(population="sparse", k=Fraction(10), centers=3)
    assert large.verdict == "unknown" and "--samples" in large.scope


def test_k_gives_the_papers_ranges():
    assert [str(rate_for(Fraction(k))) for k in (3, 10, 30, "3/2")] == ["1-5", "5-15", "25-35", "1-2"]
    with pytest.raises(InputError, match="multiple of 1/2"):
        rate_for(Fraction(7, 3))


def test_check_reaches_the_simulation(tmp_path):
    ran = kexcheck("check", "theorem-1", CASES / "floor.json", "--afterwards", "stay-out", "--out", tmp_path)
    assert ran.status == 1
    assert kexcheck("replay", tmp_path).status == 0
    assert "did you mean 'sparse'" in kexcheck("check", "theorem-1", "--population", "sprase").err


@needs_data
def test_a_public_pool():
    pool = read(DATA / "preflib" / "00036-00000011.wmd", 2)
    assert theorem(subject=pool, samples=16).verdict == "unrefuted"
    assert theorem(subject=pool, afterwards="stay-out").verdict == "refuted"
