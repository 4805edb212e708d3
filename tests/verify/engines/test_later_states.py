"""Period claims follow a state that is more than balances, and a counterexample holds the way there."""

import json
from dataclasses import dataclass

import pytest

from kexcheck.mechanism import CREDIT, SIZE, Balances, Decision, InputError, Mechanism, as_mechanism
from kexcheck.mechanism.variants.probation import PROBATION
from kexcheck.verify import check
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.report.conditions import conditions
from support import case


def closed_every(periods, on):
    @as_mechanism(first_state=1)
    def holiday(matchings, state):
        kept = matchings.minimize(SIZE) if state == on else matchings.maximize(SIZE)
        return Decision(kept, state % periods + 1)

    return holiday


@dataclass(frozen=True, kw_only=True)
class LateFee(Mechanism):
    """From period 3 on, a debt of more than 10 closes the exchange."""

    name: str = "late-fee"
    trial_balances: tuple = (0, -1)

    def start(self, centers, credits=None):
        return 1, Balances.of(centers, credits)

    def balances(self, state):
        return state[1]

    def run(self, pool, matchings, state, chance):
        decision = CREDIT.run(pool, matchings, state[1], chance)
        closed = state[0] >= 3 and min(state[1].values()) < -10
        kept = matchings.minimize(SIZE) if closed else decision.candidates
        return Decision(kept, (state[0] + 1, decision.state))


def stored(result):
    return json.loads(json.dumps(result.counterexample.to_json()))


@pytest.mark.parametrize(
    "asked", [{"subject": case("tie-market")}, {"samples": 5}], ids=["market", "no file"]
)
def test_a_fault_in_the_thirteenth_period_is_found_and_replays(asked):
    broken = closed_every(13, on=13)
    document = stored(result := check("efficient", mechanism=broken, **asked))
    assert len(document["past"]["periods"]) == 12 and "period 13" in result.counterexample.story()[0]
    assert replay_document(document, broken).counterexample
    del document["past"]["periods"][0]
    assert replay_document(document, broken).counterexample is None


def test_a_sound_clock_is_followed_through_all_its_states():
    result = check("efficient", mechanism=closed_every(13, on=14), subject=case("tie-market"))
    assert result.verdict == "exhausted" and result.scopes["play"]["reached-states"]["closed"]


def test_a_clock_beside_balances_starts_from_the_credits_given():
    asked = {"mechanism": LateFee(), "subject": case("diamond-market"), "credits": {"A": -100}}
    document = stored(check("efficient", **asked))
    assert document["past"]["credits"] == {"A": -100, "B": 0} and len(document["past"]["periods"]) == 2
    assert replay_document(document, LateFee()).mismatch is None


def test_the_pools_of_a_market_that_pass_alike_are_told_once():
    scopes = check("efficient", subject=case("floor-arrivals-market")).scopes.values()
    told = conditions(*scopes)
    assert len(scopes) == 15 and len(told) <= 3 and "60 sets of balances" in told[0]


def test_probation_gives_up_matches_once_a_center_has_hidden_enough():
    document = stored(check("ir-efficient", mechanism=PROBATION, subject=case("path-market")))
    assert any(period["hidden"] for period in document["past"]["periods"])
    assert replay_document(document).counterexample


@pytest.mark.parametrize("change", [{"pool": 7}, {"pool": 0}, {"hidden": ["zz"]}, {"draws": {"order/1": 1}}])
def test_a_damaged_past_is_refused_with_its_place(change):
    broken = closed_every(3, on=3)
    document = stored(check("efficient", mechanism=broken, subject=case("tie-market")))
    document["past"]["periods"][1] |= change
    with pytest.raises(InputError, match=r"past.*period 2"):
        replay_document(document, broken)
