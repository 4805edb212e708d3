"""Proofs and Z3's search, where hiding takes the deviator's balance below 0."""

from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, pay_spread
from kexcheck.verify import Question, check
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.smt import claims
from kexcheck.verify.spec.claims import load_claim
from support import brute_force, rules

# A debtor is paid for its least, so a center that keeps a match gains by falling into debt.
RELIEF = CREDIT.variant(
    "relief", payment=lambda b, most, least: pay_spread(b, most, least) + 9 * least * (b < 0)
)


@pytest.mark.parametrize("mechanism", [CREDIT, CREDIT_IR, rules.decay], ids=lambda mechanism: mechanism.name)
def test_without_recourse_the_proof_covers_a_change_of_sign(mechanism):
    result = check("truth-pays", mechanism=mechanism)
    assert result.verdict == "proved" and "across-signs" in result.scopes["proof"]


def test_with_recourse_it_does_so_on_request():
    for signs, note in ("auto", "same-signs"), ("any", "across-signs"):
        result = check("step-pays", mechanism=CREDIT.with_multiplier("6k-2"), recourse=True, signs=signs)
        assert result.verdict == "proved" and note in result.scopes["proof"]


def test_a_rebate_for_debtors_is_proved_only_at_equal_signs():
    assert check("truth-pays", mechanism=rules.rebate, signs="same").verdict == "proved"
    result = check("truth-pays", mechanism=rules.rebate, engine="z3")
    assert (result.verdict, result.counterexample.minimality.level) == ("refuted", "global")
    assert len(result.counterexample.scenario.pool.vertices) == 1


@pytest.mark.parametrize(
    ("name", "mechanism", "settings", "verdicts"),
    [
        ("truth-pays", RELIEF, {"k": 1, "max_vertices": 3}, ["exhausted", "refuted"]),
        (
            "step-pays",
            CREDIT.with_multiplier("4"),
            {"k": 1, "max_vertices": 2, "recourse": True},
            ["exhausted"] * 2,
        ),
    ],
)
def test_z3_and_listing_agree_at_equal_signs_and_across_them(name, mechanism, settings, verdicts):
    inquiry = Question(mechanism=mechanism, caps=Caps(3, 0), **settings).resolve()
    for engine in (claims, exhaustive):
        assert [
            engine.search(load_claim(name).with_signs(s), inquiry).verdict for s in ("same", "any")
        ] == verdicts


def test_z3_finds_a_tie_that_only_a_change_of_sign_shows():
    question = Question(caps=Caps(3, 0), k=Fraction(3, 2), max_vertices=5, recourse=True, engine="z3")
    assert check("step-pays", question).verdict == "exhausted"
    scenario = check("step-pays", question, signs="any").counterexample.scenario
    deviation = scenario.deviation
    assert brute_force.threshold(scenario.pool, "A", deviation.hidden, deviation.reference, recourse=True) < 6
