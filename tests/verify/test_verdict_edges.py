"""Cases that once passed although a run breaks the claim."""

from dataclasses import dataclass

import pytest

from kexcheck.mechanism import CREDIT, SIZE, Balances, Center, Decision, Mechanism, Pool, Vertex
from kexcheck.verify import check
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.scenario import Deviation, Scenario
from kexcheck.verify.spec.trial import Trial

PAIR = Pool(
    [Center("A", 1), Center("B", 1)], [Vertex("a1", "A"), Vertex("a2", "A")], [("a1", "a2"), ("a2", "a1")]
)


@dataclass(frozen=True, kw_only=True)
class Coin(Mechanism):
    def run(self, pool, matchings, state, chance):
        keep = matchings.maximize if chance.choose(self.name, [True, False]) else matchings.minimize
        return Decision(keep(SIZE))


@pytest.mark.parametrize("name", ["coin", "flip", "toss"])
def test_samples_on_a_given_pool_vary_every_draw(name):
    result = check("efficient", mechanism=Coin(name=name), subject=PAIR, engine="hypothesis", samples=50)
    assert result.verdict == "refuted"
    assert replay_document(result.counterexample.to_json(), Coin(name=name)).counterexample


def test_a_balance_of_zero_counts_as_positive_for_the_papers_turn():
    deviation = Deviation("A", frozenset({"a1", "a2"}), frozenset({"a1"}))
    scenario = Scenario(PAIR, Balances.of(PAIR.centers, {"A": 4}), deviation)
    assert load_claim("step-pays").observe(Trial.of(CREDIT, scenario)).violation


def test_the_ledger_needs_two_credits_for_a_private_match():
    at_par = CREDIT.variant("at-par", rate=1, payment=lambda b, most, least: least if b >= 0 else most)
    assert check("ledger", mechanism=at_par, subject=PAIR).verdict == "refuted"


def test_the_scope_says_how_an_open_choice_is_settled():
    undecided = CREDIT.variant("open", turn=lambda candidates, *_: candidates)
    assert "best-candidate" in check("static-sp", mechanism=undecided, subject=PAIR).scopes["exhaustive"]


def test_comparisons_left_out_for_their_signs_are_no_pass():
    forgetful = CREDIT.variant(
        "forgetful", update=lambda balance, disclosed, k, multiplier: disclosed - k - k / 2
    )
    result = check("truth-pays", mechanism=forgetful, subject=PAIR, signs="same")
    assert result.verdict == "unknown"
    assert result.scopes["exhaustive"]["signs-differed"]["cases"] > 0
