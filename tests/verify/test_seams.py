"""The question, the scope and the engines' protocol."""

from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, Caps, InputError, fix_count, load_mechanism, pay_spread
from kexcheck.verify import Question, check, deviation_claim
from kexcheck.verify.engines.proofs.claims import PROOF
from kexcheck.verify.spec.claims import load_claim
from support import case


@pytest.mark.parametrize(
    "setting",
    [
        {"engine": "bogus"},
        {"count": "people"},
        {"afterwards": "never"},
        {"sees": "nothing"},
        {"caps": (3, 4)},
        {"subject": "pool.json"},
        {"recourse": "no"},
        {"k": "many"},
        {"centers": 2.5},
        {"samples": "10"},
        {"max_vertices": 0},
    ],
    ids=str,
)
def test_a_question_refuses_unknown_values(setting):
    with pytest.raises(InputError):
        check("truth-pays", **setting)


def test_a_question_resolves_once_and_leaves_no_bound_open():
    claim = load_claim("coalition-sp")
    inquiry = Question(mechanism=load_mechanism("mix-and-match"), samples=7).resolve(claim)
    assert (inquiry.model.caps, inquiry.model.centers, inquiry.model.k) == (Caps(2, 0), 3, Fraction(1))
    assert (inquiry.bounds.max_vertices, inquiry.budget.samples) == (7, 7)
    changed = inquiry.defaulting(samples=99, horizon=5)
    assert (changed.budget.samples, changed.bounds.horizon) == (7, 5)


def test_an_engine_covers_forms_and_subjects_whatever_a_claim_is_called():
    namesake = deviation_claim(name="truth-pays")(lambda truth, hiding: True)
    generated, given = Question().resolve(), Question(subject=case("path")).resolve()
    assert PROOF.covers(load_claim("truth-pays"), generated)
    assert not PROOF.covers(namesake, generated) and not PROOF.covers(load_claim("truth-pays"), given)


def test_a_search_names_the_features_that_it_could_not_vary():
    def left_out(name):
        result = check("feasible", mechanism=load_mechanism(name), engine="exhaustive", max_vertices=2)
        return [note for note in result.bounds["exhaustive"]["left_out"] if note["note"] == "features"]

    assert left_out("max-weight") == [{"note": "features", "names": ["weights"]}]
    assert left_out("no-credits") == []


def test_a_part_has_its_trait_in_its_own_place_alone():
    assert "spread" not in CREDIT.variant("wrapped", payment=lambda *given: pay_spread(*given)).traits
    assert "turn-by-sign" not in CREDIT.variant("moved", turn=pay_spread, payment=fix_count).traits
