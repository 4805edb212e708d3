"""Each claim against brute force on given pools, and each engine against a broken mechanism."""

from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, SIZE, Caps, Decision, Exchange, ListedCandidates, Mechanism
from kexcheck.verify import Deviation, check, pool_threshold
from kexcheck.verify.spec.scenario import references
from support import brute_force


class TakesEveryEdge(Mechanism):
    def run(self, pool, matchings, state, chance):
        return Decision(ListedCandidates(pool, [[Exchange("cycle", edge) for edge in pool.edges[:1]]]))


BROKEN = {
    "feasible": TakesEveryEdge(name="takes-every-edge", ignores_ids=False),
    "efficient": CREDIT.variant("any-size", candidates=lambda pool, matchings, balances: matchings),
    "immediate-ir": CREDIT,
    "ir-efficient": CREDIT_IR.variant(
        "too-small", candidates=lambda pool, matchings, balances: matchings.bound(SIZE, high=2)
    ),
    "ledger": CREDIT.variant("no-payment", payment=lambda balance, most, least: 0),
    "static-sp": CREDIT,
    "truth-pays": CREDIT.with_multiplier("1/2"),
    "step-pays": CREDIT.with_multiplier("4k-1"),
}


@pytest.mark.parametrize("engine", ["hypothesis", "exhaustive"])
@pytest.mark.parametrize("claim", BROKEN)
def test_each_engine_refutes_each_claim_for_a_broken_mechanism(claim, engine):
    result = check(claim, mechanism=BROKEN[claim], engine=engine)
    assert result.verdict == "refuted"
    assert result.counterexample.story()


@pytest.mark.parametrize(
    ("mechanism", "claim"),
    [(CREDIT, claim) for claim in ("feasible", "efficient", "ledger", "truth-pays")]
    + [(CREDIT_IR, claim) for claim in ("immediate-ir", "ir-efficient", "ledger", "truth-pays")],
)
def test_what_stands_is_exhausted_and_unrefuted(mechanism, claim):
    assert check(claim, mechanism=mechanism, engine="exhaustive", max_vertices=3).verdict == "exhausted"
    assert check(claim, mechanism=mechanism, engine="hypothesis", samples=60).verdict == "unrefuted"


def broken_by_brute_force(claim, pool, ir, recourse, multiplier):
    if claim == "static-sp":
        return any(brute_force.gains_by_hiding(pool, center, ir, recourse) for center in pool.center_ids)
    if claim.endswith("pays"):
        return any(
            brute_force.threshold(pool, center, hidden, reference, "worst", ir, recourse) >= multiplier
            for center in pool.center_ids
            for hidden in brute_force.hidden_sets(pool, center)
            for reference in references(hidden, claim.removesuffix("-pays"))
        )
    last = {
        matched
        for order in permutations(pool.center_ids)
        for signs in brute_force.all_signs(pool)
        for matched in brute_force.turns(pool, (), order, signs, ir)[0]
    }
    if claim == "efficient":
        return any(len(matched) < brute_force.maximum(pool, set(pool.index)) for matched in last)
    floors = {center: brute_force.maximum(pool, set(pool.owned_by(center))) for center in pool.center_ids}
    return any(
        brute_force.counted(pool, matched, c) < floor for matched in last for c, floor in floors.items()
    )


@pytest.mark.parametrize(
    ("claim", "ir", "pools", "multiplier"),
    [
        ("efficient", True, 200, 1),
        ("immediate-ir", False, 60, 1),
        ("static-sp", False, 25, 1),
        ("truth-pays", False, 20, 1),
        ("step-pays", True, 15, 4),
    ],
)
def test_verdicts_on_a_pool_are_those_of_brute_force(claim, ir, pools, multiplier):
    verdicts = set()
    for seed in range(pools):
        pool, recourse = brute_force.random_pool(Random(seed), 5, centers=2), seed % 3 == 0
        mechanism = (CREDIT_IR if ir else CREDIT).with_multiplier(str(multiplier))
        verdict = check(claim, mechanism=mechanism, subject=pool, recourse=recourse).verdict
        assert verdict == (
            "refuted" if broken_by_brute_force(claim, pool, ir, recourse, multiplier) else "exhausted"
        )
        verdicts.add(verdict)
    assert len(verdicts) == 2


def test_a_pools_threshold_is_that_of_brute_force():
    seen = set()
    for seed in range(60):
        random = Random(seed)
        pool = brute_force.random_pool(random, 6)
        if not pool.owned_by("A"):
            continue
        hidden = random.choice(brute_force.hidden_sets(pool, "A"))
        reference = random.choice([frozenset(), *references(hidden, "step")])
        order, ir, recourse = random.choice(["worst", "expected"]), seed % 2 == 0, seed % 3 == 0
        found = pool_threshold(
            CREDIT_IR if ir else CREDIT, pool, Deviation("A", hidden, reference), order, recourse
        )
        assert found.value == brute_force.threshold(pool, "A", hidden, reference, order, ir, recourse)
        seen.add(found.value)
    assert len(seen) > 4


def test_the_papers_own_multiplier_ties_on_a_step_at_k_one():
    counterexample = check("step-pays", engine="exhaustive").counterexample
    assert counterexample.violation.breach.values["hiding"] == "ties"
    assert counterexample.scenario.pool.center("A").mean_arrivals == 1
    assert len(counterexample.scenario.pool.vertices) == 2


def test_hypothesis_reaches_figure_1_unaided():
    """One seed here; benchmarks/figure_1.py tries ten."""
    mechanism = CREDIT.with_multiplier("4k-4")
    result = check("truth-pays", mechanism=mechanism, engine="hypothesis", k=Fraction(3), caps=Caps(None, 4))
    assert result.verdict == "refuted"
    assert len(result.counterexample.scenario.pool.owned_by("A")) == 6


def test_what_the_paper_never_claimed_is_marked():
    assert check("static-sp").claimed is False
    assert check("step-pays").claimed is True
    assert check("ledger", mechanism=BROKEN["ledger"]).claimed is None


def test_worth_needs_a_rate():
    assert check("truth-pays", mechanism=CREDIT.variant("no-rate", rate=None)).verdict == "not-applicable"
