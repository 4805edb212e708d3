"""What is proved, and that nothing is proved which the executable claim refutes."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, SIZE, Balances, Caps, Multiplier, load_mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.credit import pay_spread
from kexcheck.verify.engines.proofs.claims import PROOF
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.tools.smtlib import exporting_to
from kexcheck.verify.report.notes import worded
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.scenario import Deviation, Scenario
from kexcheck.verify.spec.trial import Trial
from support import case, kexcheck
from support.second_opinion import assert_cvc5_agrees

UNCAPPED = Caps(None, 0)


def attempt(claim, question):
    """The findings, and what kept a proof from being tried."""
    inquiry = question.resolve(claim)
    try:
        return list(PROOF.findings(claim, inquiry)) if PROOF.covers(claim, inquiry) else [], None
    except Declined as declined:
        return [], declined.why and declined.why.values["obstacle"]


def prove(claim, question):
    return next(iter(attempt(claim, question)[0]), None)


def why_unproved(claim, question):
    return attempt(claim, question)[1]


def proof(claim, multiplier="4k", mechanism=CREDIT, **settings):
    return prove(load_claim(claim), Question(mechanism=mechanism.with_multiplier(multiplier), **settings))


@pytest.mark.parametrize(
    ("claim", "multiplier", "settings", "covers"),
    [
        ("ledger", "4k", {"count": "patients", "recourse": True}, {}),
        ("truth-pays", "4k", {}, {"least_k": Fraction(1, 2)}),
        ("truth-pays", "4k", {"mechanism": CREDIT_IR}, {"floors": True}),
        ("truth-pays", "4k-2", {}, {"least_k": 1}),
        ("truth-pays", "100k-140", {}, {"least_k": Fraction(3, 2)}),
        ("truth-pays", "4k-3", {"k": Fraction(3, 2)}, {"k": Fraction(3, 2)}),
        ("truth-pays", "4k-4", {"k": Fraction(9, 4)}, {"k": Fraction(9, 4)}),
        ("truth-pays", "4k", {"caps": UNCAPPED, "count": "patients"}, {"note": "no-altruists"}),
        ("truth-pays", "11/10", {"caps": Caps(2, 0)}, {"fact": "hidden-pair"}),
        ("truth-pays", "6k-2", {"recourse": True}, {"note": "recourse"}),
        ("truth-pays", "4k", {"recourse": True, "mechanism": CREDIT_IR}, {"fact": "floor"}),
        ("step-pays", "4k+1", {"caps": UNCAPPED}, {"note": "no-recourse"}),
        ("step-pays", "4k", {"k": Fraction(3)}, {"fact": "one-more"}),
        ("step-pays", "6k-2", {"recourse": True}, {"note": "recourse"}),
    ],
)
def test_proved_and_repeated_by_cvc5(claim, multiplier, settings, covers, tmp_path):
    with exporting_to(tmp_path) as written:
        finding = proof(claim, multiplier, **settings)
    held = [item for note in finding.scope for item in (("note", note.name), *note.values.items())]
    held += [("fact", name) for name in finding.scope["graph-facts"]["facts"]]
    assert finding.verdict == "proved" and all(item in held for item in covers.items())
    assert_cvc5_agrees([query.path for query in written])


@pytest.mark.parametrize(
    ("claim", "multiplier", "settings"),
    [
        ("truth-pays", "4k-4", {}),
        ("truth-pays", "4k-3", {}),  # a tie at k = 1
        ("truth-pays", "1000", {}),  # every k that a search tries, but not every k
        ("truth-pays", "4k", {"caps": UNCAPPED, "recourse": True}),
        ("truth-pays", "4k", {"count": "patients"}),  # hiding an idle altruist is free
        ("truth-pays", "4k", {"k": Fraction(1, 3)}),  # no room for a vertex
        ("truth-pays", "4k", {"subject": case("figure-1")}),  # it may exceed the capacity
        ("truth-pays", "4k", {"deadline": Deadline(0)}),
        ("step-pays", "4k", {}),
        ("step-pays", "4k", {"k": Fraction(3), "caps": UNCAPPED}),
        ("step-pays", "4k+1", {"caps": UNCAPPED, "recourse": True}),
        ("static-sp", "4k", {}),
        ("coalition-truth-pays", "100k", {}),
    ],
)
def test_not_proved(claim, multiplier, settings):
    assert proof(claim, multiplier, **settings) is None


def test_a_claim_is_not_known_by_its_name():
    assert prove(replace(load_claim("static-sp"), name="truth-pays"), Question()) is None


@cache
def refuted(claim, multiplier, mechanism, engine="auto"):
    """Whether exhaustive search refutes the claim. If it does, there must be no proof."""
    question = Question(
        mechanism=mechanism.with_multiplier(multiplier),
        caps=UNCAPPED,
        k=Fraction(1),
        max_vertices=4,
        max_exchanges=2,
        engine=engine,
    )
    found = exhaustive.search(load_claim(claim), question.resolve()).verdict == "refuted"
    assert not (found and prove(load_claim(claim), question))
    return found


@pytest.mark.parametrize(("claim", "threshold"), [("truth-pays", 1), ("step-pays", 4)])
def test_proof_and_exhaustive_search_split_the_multipliers_between_them(claim, threshold):
    for multiplier in (0, threshold - Fraction(1, 2), threshold, threshold + Fraction(1, 100), 9):
        proved = proof(claim, str(multiplier), caps=UNCAPPED, k=Fraction(1)) is not None
        assert (proved, refuted(claim, str(multiplier), CREDIT)) == (multiplier > threshold, not proved)


BROKEN = {
    "no-update": {"update": lambda b, d, k, m: b},
    "flipped-update": {"update": lambda b, d, k, m: b - m * (d - k)},
    "capped-update": {"update": lambda b, d, k, m: b + m * min(d - k, 0)},
    "flipped-payment": {"payment": lambda b, most, least: -pay_spread(b, most, least)},
    "pays-most": {"payment": lambda b, most, least: -9 * most},
    "flipped-turn": {"turn": lambda c, own, b, most, least: c.fix(own, least if b >= 0 else most)},
    "turn-at-zero": {"turn": lambda c, own, b, most, least: c.fix(own, most if b > 0 else least)},
    "dear-matches": {"rate": 20},
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_variant_is_refuted_and_so_never_proved(name):
    mechanism = CREDIT.variant(name, ignores_ids=True, **BROKEN[name])
    claims = ("ledger", "truth-pays", "step-pays")
    assert sum(refuted(claim, "4k+1", mechanism) for claim in claims)


def test_a_rule_that_reads_the_size_of_a_balance_is_held_to_every_size():
    capped = CREDIT.variant("capped", update=lambda b, d, k, m: min(b + m * (d - k), Fraction(10**6)))
    # Only a listing that was asked for tries the balances that the rule tells apart.
    assert refuted("truth-pays", "4k", replace(capped, ignores_ids=True), engine="exhaustive")
    pool = case("figure-1")
    rich = Scenario(pool, Balances.of(pool.centers, {"A": 10**6}), Deviation("A", frozenset({"a6"})))
    assert load_claim("truth-pays").observe(Trial.of(capped, rich)).violation
    assert proof("truth-pays", mechanism=capped) is None and proof("ledger", mechanism=capped) is None


def test_a_multiplier_with_a_formula_of_its_own_is_not_taken_for_4k():
    class Inverse(Multiplier):
        def at(self, k):
            return 1 / k

    mechanism = CREDIT.variant("inverse", multiplier=Inverse(), ignores_ids=True)
    claim, question = load_claim("truth-pays"), Question(mechanism=mechanism, caps=UNCAPPED, k=Fraction(1))
    assert exhaustive.search(claim, question.resolve()).verdict == "refuted"
    assert prove(claim, question) is None and "its multiplier" in why_unproved(claim, question)


def test_the_ledger_values_private_matches_at_two_credits():
    at_par = CREDIT.variant("at-par", rate=1, payment=lambda b, most, least: least if b >= 0 else most)
    assert proof("ledger", mechanism=at_par) is None


def test_an_export_says_what_it_shows_and_assumes(tmp_path):
    with exporting_to(tmp_path) as written:
        facts = proof("truth-pays", "6k-2", recourse=True).scope["graph-facts"]["facts"]
    (saved,) = (query for query in written if query.path.name.endswith("-truth-pays-proof.smt2"))
    assert saved.shows.values == {"kind": "proof", "status": "unsat"}
    assert saved.about["claim-of"] == {"claim": "truth-pays", "mechanism": "credit"}
    assert {*(f"graph fact {name}" for name in facts), "one sign under both reports"} <= set(saved.assumes)
    header = json.loads(saved.path.read_text().splitlines()[0].removeprefix(";"))
    assert header["assumes"] == list(saved.assumes) and header["file"] == saved.path.name
    assert all(isinstance(worded(query.to_json())["about"], str) for query in written)


def test_another_rule_gets_a_proof_of_its_own():
    decaying = CREDIT.variant("decay", update=lambda b, d, k, m: b * Fraction(9, 10) + m * (d - k))
    assert proof("truth-pays", mechanism=decaying) and not proof("ledger", mechanism=decaying)
    for claim, name in product(("ledger", "truth-pays"), ("credit-positive", "credit-floor")):
        assert bool(proof(claim, mechanism=load_mechanism(name))) == (name == "credit-positive")


def test_the_scope_says_why_no_proof_was_tried():
    question = Question(mechanism=CREDIT.variant("mine", candidates=lambda pool, m, b: m.minimize(SIZE)))
    assert "its choice of candidates" in why_unproved(load_claim("ledger"), question)
    assert why_unproved(load_claim("efficient"), question) is None
    assert why_unproved(load_claim("ledger"), Question()) is None


@pytest.mark.parametrize("words", ["ledger", "truth-pays --multiplier 4k", "step-pays --multiplier 4k+1"])
def test_check_reads_proved(words):
    assert kexcheck("check", *words.split(), "--json").json["verdict"] == "proved"
