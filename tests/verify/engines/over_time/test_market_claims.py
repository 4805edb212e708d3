import json
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, InputError, load_mechanism
from kexcheck.verify import Deviation, Verdict, check
from kexcheck.verify.analyses.patience import misestimated
from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.gap import Fork
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.ruling import Case
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.report.notes import worded
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.conditions import Conditions
from kexcheck.verify.strategies import markets
from support import case
from support.markets import boxed, capped

REFUTED, EXHAUSTED = Verdict.REFUTED, Verdict.EXHAUSTED


def stored(result):
    return json.loads(json.dumps(result.counterexample.to_json()))


@pytest.mark.parametrize(
    ("claim", "name", "mechanism", "kind"),
    [
        ("long-run-sp", "path", CREDIT, "hiding-wins"),
        ("long-run-sp", "path", CREDIT_IR, "hiding-wins"),
        ("long-term-ir", "floor", CREDIT, "staying-out-wins"),
        ("lockstep", "diamond", CREDIT, "out-of-step"),
        ("gap-closes", "diamond", CREDIT, "never-closes"),
        ("gap-bounds", "diamond", CREDIT, "matches-above"),
        ("gap-bounds", "tie", CREDIT, "matches-below"),
        ("theorem-1", "tie", CREDIT, "ties"),
    ],
)
def test_known_refutations_replay_and_can_be_drawn(claim, name, mechanism, kind):
    result = check(claim, subject=case(f"{name}-market"), mechanism=mechanism)
    document = stored(result)
    assert (
        result.verdict is REFUTED and document["values"]["kind"] == kind and all(document["meets"].values())
    )
    again, mismatch = replay_document(document)
    assert mismatch is None and worded(again.to_json()) == document
    for course in again.courses(8):
        assert course.matches[0] == 0 and {len(b) for b in course.balances.values()} == {len(course.matches)}


@pytest.mark.parametrize(
    ("claim", "name", "mechanism", "values"),
    [
        ("theorem-1", "diamond", CREDIT, {"steps": 4, "limits": [4, "9/2", 5, "11/2"]}),
        ("long-run-sp", "tie", CREDIT, {key: {"low": "7/8", "high": "7/8"} for key in ["truthful", "best"]}),
        ("long-term-ir", "floor", CREDIT_IR, {"truthful": {"low": "15/8", "high": "15/8"}, "alone": "3/2"}),
    ],
)
def test_known_markets_in_which_a_claim_holds(claim, name, mechanism, values):
    result = check(claim, subject=case(f"{name}-market"), mechanism=mechanism)
    assert result.verdict is EXHAUSTED and values.items() <= result.bounds["exact"]["found"][0].items()


@pytest.mark.parametrize(
    ("claim", "mechanism"),
    [("long-run-sp", CREDIT), ("long-run-sp", CREDIT_IR), ("long-term-ir", CREDIT), ("theorem-1", CREDIT)],
)
def test_the_search_finds_a_minimal_market_unaided(claim, mechanism):
    found = check(claim, mechanism=mechanism).counterexample
    assert Conditions.of(found.market).met and found.minimality.level == "local"
    for number, pool in enumerate(found.market.pools):
        for edge in pool.edges:
            pools = (
                *found.market.pools[:number],
                pool.without_edges([edge]),
                *found.market.pools[number + 1 :],
            )
            smaller = found.case._replace(market=replace(found.market, pools=pools))
            witness = rule(smaller, smaller.table()).witness
            assert not (witness and witness.kind == found.witness.kind and Conditions.of(smaller.market).met)


def test_a_search_without_a_violation_says_what_it_tried():
    result = check("long-term-ir", mechanism=CREDIT_IR, samples=30)
    assert result.verdict is Verdict.UNREFUTED and result.budgets["hypothesis"]["telling"] > 0


@pytest.mark.parametrize(
    "bounds", [{"centers": 1}, {"max_vertices": 2}, {"caps": Caps(0, 0)}, {"k": Fraction(9)}]
)
def test_a_search_with_no_market_to_try_is_unknown(bounds):
    assert check("theorem-1", **bounds).verdict is Verdict.UNKNOWN


@pytest.mark.parametrize("subject", [None, case("diamond-market")])
def test_the_stateful_machine_finds_the_gaps_out_of_step(subject):
    result = check("lockstep", subject=subject, engine="hypothesis", samples=500)
    assert result.verdict is REFUTED and result.scopes["hypothesis"]["machine"]["broken"]


def test_the_proofs_steps_hold_where_the_other_center_has_no_say():
    """With A always first, and a multiplier that its payments divide, the proof goes through."""
    mechanism = CREDIT.variant("a-first", order=lambda centers, balances, chance: centers)
    question = Case(load_claim("lockstep"), Model(mechanism), case("diamond-market"), "A")
    ruling = rule(question, question.table())
    assert ruling.witness is None and ruling.settled
    closing = question._replace(claim=load_claim("gap-closes"))
    coupling, even = (
        Coupling(closing, closing.table()),
        Fork(0, Deviation("A", frozenset({"a1", "a2"}), frozenset({"a1"}))),
    )
    assert coupling.confirm(even, coupling.witness(coupling.first(even)[0], None).trace) is None


def test_a_gap_that_never_closes_is_found_without_zones():
    found = check("gap-closes", subject=case("diamond-market"), mechanism=boxed(CREDIT)).counterexample
    assert 0 not in found.witness.breach.reason.values["seen"]


def test_staying_out_afterwards_keeps_only_the_first_period():
    result = check("theorem-1", subject=case("diamond-market"), afterwards="stay-out")
    assert result.verdict is REFUTED and stored(result)["afterwards"] == "stay-out"


def test_an_undecided_market_is_unknown():
    market = replace(case("tie-market"), probabilities=(Fraction(0), Fraction(1, 2), Fraction(1, 2)))
    result = check("long-run-sp", subject=market, mechanism=load_mechanism("credit-collect"))
    assert result.verdict is Verdict.UNKNOWN and result.budgets["exact"]["undecided"]


def test_a_strategy_that_reads_its_balance_replays():
    mechanism = capped(6).with_multiplier("1")
    result = check("long-run-sp", subject=case("floor-market"), mechanism=mechanism)
    found, mismatch = replay_document(stored(result), mechanism)
    first, second = found.courses(30)
    assert mismatch is None and second.matches[-1] > first.matches[-1]


def test_a_scope_names_the_opening_balances_and_the_others_play():
    scope = check("long-run-sp", subject=case("diamond-market")).scopes["exact"]
    assert "others-truthful" in scope and "start" in scope


def test_a_market_outside_the_papers_conditions_says_so():
    market = misestimated(case("path-market"), "A", Fraction(1, 4))
    assert Conditions.of(market) == ((), ("A",), ("A",))
    assert Conditions.of(replace(case("floor-market"), probabilities=(1, 0))).assumption == ("A", "B")
    assert check("long-term-ir", subject=market).scopes["exact"]["conditions"]["means"] == ("A",)


@pytest.fixture(scope="module")
def documents():
    asked = {"long-run-sp": "path", "lockstep": "diamond"}
    return {claim: stored(check(claim, subject=case(f"{name}-market"))) for claim, name in asked.items()}


def test_replay_recomputes_from_the_inputs(documents):
    document = documents["long-run-sp"]
    assert replay_document(document | {"values": {"hiding": 9}}).mismatch.values["key"] == "values"
    truthful = document | {"strategy": []}
    assert replay_document(truthful).counterexample is None
    assert replay_document(truthful, fixed=True).counterexample is not None
    assert replay_document(document, load_mechanism("credit-collect"), fixed=True).counterexample is None
    short = documents["lockstep"] | {"trace": documents["lockstep"]["trace"][:1]}
    assert replay_document(short).counterexample is None


@pytest.mark.parametrize(
    ("claim", "change", "place"),
    [
        ("long-run-sp", {"center": "Z"}, "center"),
        ("long-run-sp", {"strategy": [{"pools": [7], "hide": []}]}, "strategy"),
        ("long-run-sp", {"strategy": [{"pools": [1], "hide": ["b2"]}]}, "strategy"),
        ("long-run-sp", {"claim": "efficient"}, "claim"),
        ("lockstep", {"first_pool": None}, "first_pool"),
        ("lockstep", {"hidden": ["a1", "a2"], "reference": []}, "reference"),
        ("lockstep", {"trace": []}, "trace"),
        ("lockstep", {"trace": [{"pool": 1, "draws": {"order/1": 2}}]}, "trace"),
    ],
)
def test_a_damaged_counterexample_names_the_place(documents, claim, change, place):
    with pytest.raises(InputError, match=f"^{place}"):
        replay_document(documents[claim] | change)


@settings(max_examples=40)
@given(st.data())
def test_generated_markets_meet_the_papers_conditions(data):
    k = data.draw(st.sampled_from([None, 1, Fraction(3, 2), 3]))
    caps = data.draw(st.sampled_from([Caps(), Caps(2, 0), Caps(0, 2)]))
    count = data.draw(st.sampled_from(["vertices", "patients"]))
    market = data.draw(markets(centers=data.draw(st.integers(2, 3)), k=k, caps=caps, count=count, deviator=1))
    assert Conditions.of(market).met and k in (None, market.centers[1].mean_arrivals)
