from dataclasses import replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, InputError
from kexcheck.verify import Question, Verdict, check
from kexcheck.verify.engines.counts import breeding
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.smt import claims
from kexcheck.verify.evidence import minimize
from kexcheck.verify.spec.claims import load_claim
from support import brute_force

REFUTED = {
    "credit": {"immediate-ir", "ir-efficient", "static-sp", "step-pays"},
    "credit-ir": {"efficient", "static-sp", "step-pays"},
}
NAMES = [
    "feasible",
    "efficient",
    "immediate-ir",
    "ir-efficient",
    "ledger",
    "static-sp",
    "truth-pays",
    "step-pays",
]


@pytest.mark.parametrize("mechanism", [CREDIT, CREDIT_IR], ids=lambda mechanism: mechanism.name)
@pytest.mark.parametrize("name", NAMES)
def test_every_period_claim_is_decided(mechanism, name):
    finding = claims.search(
        load_claim(name), Question(mechanism=mechanism, max_vertices=5, k=Fraction(2)).resolve()
    )
    assert finding.verdict == (Verdict.REFUTED if name in REFUTED[mechanism.name] else Verdict.EXHAUSTED)


@pytest.mark.parametrize(
    "settings",
    [{"recourse": True}, {"mechanism": CREDIT.with_multiplier("4k-4"), "k": Fraction(3)}],
    ids=["recourse", "4k-4"],
)
def test_what_is_not_proved_is_refuted_unaided(settings, monkeypatch):
    monkeypatch.setattr(minimize, "MOST_VERTICES", 0)
    result = check("truth-pays", **settings)
    scenario = result.counterexample.scenario
    pool, hidden = scenario.pool, scenario.deviation.hidden
    assert result.counterexample.origin.engine == ("breeding" if scenario.recourse else "z3")
    assert not pool.over_capacity()
    multiplier = result.counterexample.mechanism.multiplier.at(pool.center("A").mean_arrivals)
    assert brute_force.threshold(pool, "A", hidden, recourse=scenario.recourse) >= multiplier


def test_a_spent_budget_is_never_a_pass(monkeypatch):
    monkeypatch.setattr(claims, "BUDGET", 1000)
    monkeypatch.setattr(breeding, "CLAIM_STEPS", 1000)
    result = check("truth-pays", recourse=True, caps=Caps(None), samples=20)
    assert result.verdict == Verdict.UNKNOWN and result.scopes["z3"]["z3-search"]["limit"]


def test_a_search_without_exchanges_is_not_a_pass():
    assert check("efficient", engine="z3", caps=Caps(0, 0)).verdict == Verdict.UNKNOWN


def test_bounds_beyond_memory_are_refused():
    with pytest.raises(InputError, match=r"--max-vertices \d+ would fit"):
        check("efficient", engine="z3", max_vertices=5000)


def test_a_users_claim_is_not_taken_for_the_one_whose_name_it_bears():
    impostor = replace(load_claim("immediate-ir"), name="efficient")
    assert check(impostor, engine="z3", max_vertices=3).verdict == Verdict.REFUTED


@pytest.mark.parametrize(
    ("name", "mechanism"), [("immediate-ir", CREDIT), ("efficient", CREDIT_IR), ("static-sp", CREDIT)]
)
def test_z3_and_listing_agree_on_the_least_counterexample(name, mechanism):
    question = Question(mechanism=mechanism, caps=Caps(3, 0), k=Fraction(2))
    found = check(name, question, engine="z3").counterexample
    pool = found.scenario.pool
    assert found.minimality.level == "global"
    assert (
        exhaustive.smallest_below(load_claim(name), question.resolve(), len(pool.vertices), len(pool.edges))
        is None
    )


def test_a_large_model_ends_at_the_size_of_figure_1():
    found = check("truth-pays", mechanism=CREDIT.with_multiplier("4k-4"), k=Fraction(3), caps=Caps(None, 0))
    assert (len(found.counterexample.scenario.pool.vertices), found.counterexample.minimality.level) == (
        11,
        "global",
    )


def test_minimality_claims_no_more_than_its_budget_showed(monkeypatch):
    monkeypatch.setattr(minimize, "BUDGET", 1000)
    assert check("immediate-ir").counterexample.minimality.level == "local"
