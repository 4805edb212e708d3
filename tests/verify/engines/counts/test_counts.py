"""Count vectors against real matchings, and rules that break only at counts which samples never reach."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    SIZE,
    Caps,
    all_matchings,
    count,
    floors,
    members,
    pay_spread,
)
from kexcheck.verify import Question
from kexcheck.verify.engines.counts.aimed import FROM_FAILED_PROOF
from kexcheck.verify.engines.counts.search import COUNT_VECTORS
from kexcheck.verify.engines.counts.stars import realized, small_stars
from kexcheck.verify.engines.counts.vectors import CountVectors, ReadsMore
from kexcheck.verify.evidence.pool_counterexample import recompute
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.claims import load_claim
from support import brute_force


@pytest.mark.parametrize(
    ("caps", "counted"), list(product([Caps(), Caps(2, 0), Caps(0, 2)], ["vertices", "patients"]))
)
def test_stars_have_just_the_vectors_of_their_matchings(caps, counted):
    random, model = Random(0), Model(CREDIT, caps=caps, count=counted, centers=3)
    stars = list(small_stars(3, caps))
    for _ in range(12):
        pool, _, exchanges = realized(random.sample(stars, 2), model, Fraction(9))
        kept = {vertex for vertex in pool.index if random.random() < 0.85}
        covers = map(brute_force.ends, brute_force.matchings(pool, kept))
        real = {tuple(brute_force.counted(pool, ids, center) for center in pool.center_ids) for ids in covers}
        vectors = CountVectors(pool, exchanges)
        assert vectors.among(kept).vectors == real
        assert vectors.bound(count("A"), high=1).among(kept).vectors == {v for v in real if v[0] <= 1}
        assert floors(vectors) == floors(all_matchings(pool))


def test_vectors_answer_nothing_about_single_vertices():
    pool, _, exchanges = realized(list(small_stars(1, Caps(2, 0))), Model(CREDIT), Fraction(9))
    with pytest.raises(ReadsMore):
        CountVectors(pool, exchanges).most(members(["a1"]))


def found_by(engine, name, mechanism, **settings):
    """The violating scenario, which must also violate the claim on OR-Tools."""
    claim = load_claim(name)
    for finding in engine.findings(claim, Question(mechanism=mechanism, **settings).resolve(claim)):
        scenario = finding.violation.scenario
        assert recompute(claim, mechanism, scenario) and not scenario.pool.over_capacity()
        return scenario
    return None


def paying(extra, base=CREDIT):
    return base.variant(
        "mine", payment=lambda b, most, least: pay_spread(b, most, least) + extra(b, most, least)
    )


@pytest.mark.parametrize(
    ("claim", "mechanism", "settings"),
    [
        ("ledger", paying(lambda b, most, least: most - least > 6), {}),
        ("ledger", paying(lambda b, most, least: most == 7 and least == 5 and b == -1234), {}),
        ("ledger", paying(lambda b, most, least: most - least == 3), {"caps": Caps(2, 0)}),
        ("ledger", paying(lambda b, most, least: least > 2 and most > least + 2, CREDIT_IR), {}),
        ("ledger", CREDIT.variant("mine", update=lambda b, d, k, m: b + m * (min(d, 9) - k)), {}),
        ("truth-pays", paying(lambda b, most, least: 50 * (least == 3 and 700 < b < 701)), {}),
        ("truth-pays", paying(lambda b, most, least: -90 * (most - least > 4)), {}),
        ("step-pays", paying(lambda b, most, least: 99 * (b == 55 and most == 2)).with_multiplier("6k"), {}),
    ],
)
def test_a_failed_proof_leads_to_a_pool(claim, mechanism, settings):
    assert found_by(FROM_FAILED_PROOF, claim, mechanism, **settings)


@pytest.mark.parametrize("bound", [{"k": 2}, {"max_vertices": 8}])
def test_stated_bounds_are_kept(bound):
    assert (
        found_by(FROM_FAILED_PROOF, "ledger", paying(lambda b, most, least: most - least > 6), **bound)
        is None
    )
    assert (
        found_by(
            COUNT_VECTORS,
            "efficient",
            choosing(lambda p, m, b: m.bound(count("A"), high=9)),
            centers=1,
            **bound,
        )
        is None
    )


def choosing(first):
    return CREDIT.variant("mine", candidates=lambda pool, m, b: first(pool, m, b).maximize(SIZE))


def rounding_down(balance, most, least):
    return pay_spread(balance, most, least) + (most - least) // 8


@pytest.mark.parametrize(
    ("claim", "mechanism"),
    [
        ("efficient", choosing(lambda p, m, b: m.bound(SIZE, high=25))),
        ("efficient", choosing(lambda p, m, b: m.bound(count("A") - count("B"), high=17))),
        ("efficient", choosing(lambda p, m, b: m.bound(count("B"), high=11 if b["B"] < -300 else None))),
        ("ledger", CREDIT.variant("mine", payment=rounding_down)),
    ],
)
def test_count_vectors_reach_pools_that_samples_do_not(claim, mechanism):
    assert len(found_by(COUNT_VECTORS, claim, mechanism).pool.vertices) > 11


def test_a_right_rule_is_not_refuted():
    assert found_by(COUNT_VECTORS, "efficient", choosing(lambda p, m, b: m)) is None
