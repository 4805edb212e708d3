"""Probation's long run beyond its proof: totals, a given strategy, and a base with a balance."""

from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import Balances, Decision, as_mechanism, largest_above_floors
from kexcheck.mechanism.variants.probation import PROBATION, by_priority
from kexcheck.verify import check, market_values
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.evidence.replay import replay_document
from support import case
from support.probation import CONSTANT, copy_of_probation


@as_mechanism(trial_balances=(0, 1))
def pity(pool, matchings, state):
    """Ties go to B, unless A has ever come up short."""
    balances = Balances(
        {c.id: max(state[c.id], pool.arrivals[c.id] < c.mean_arrivals) * Fraction(1) for c in pool.centers}
    )
    order = "AB" if balances["A"] > 0 else "BA"
    return Decision(by_priority(largest_above_floors(pool, matchings, {}), order), balances)


PITYING = replace(PROBATION, name="pitying", base=pity)


def test_a_base_that_remembers_one_lie_is_refuted():
    found = check("long-run-sp", mechanism=PITYING, subject=case("path-market")).counterexample
    document = found.to_json()
    assert document["strategy"][0]["periods"] == {"below": 2}
    assert replay_document(document, PITYING).counterexample
    truth, lying = (course.matches[-1] - course.matches[-2] for course in found.data.courses())
    assert (truth, lying) == (document["values"]["truthful"], document["values"]["hiding"]) and truth < lying


def test_a_copy_that_drops_the_bases_state_is_not_refuted_for_it(tmp_path):
    forgetting = copy_of_probation(tmp_path, {"shortfalls, decision.state)": "shortfalls, state.base)"})
    assert Table(PITYING, case("path-market"), "A").memory
    assert Table(replace(forgetting, base=pity), case("path-market"), "A").memory is None


def test_the_total_and_a_given_strategy_are_exact():
    values = market_values(case("path-market"), "A", mechanism=PROBATION, strategy="internal-first")
    # A ends on probation with its own 2, and B matches its own 2.
    assert [tuple(bounds) for bounds in (values.total, *values.played)] == [(6, 6), (2, 2), (4, 4)]


def test_a_constant_allowance_is_undecided_and_says_why(tmp_path):
    result = check("long-run-sp", mechanism=copy_of_probation(tmp_path, CONSTANT), subject=case("tie-market"))
    assert (result.verdict, result.scopes["exact"]["obstacle"]["cause"]) == ("unknown", "on-and-off")
