from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Report, SeededChance, run_period
from kexcheck.mechanism.model.chance import order_points
from kexcheck.mechanism.model.exchange import covered
from support import brute_force, case


@pytest.mark.parametrize("block", range(4))
def test_both_matchers_and_brute_force_agree_on_a_period(block):
    contested = 0
    for seed in range(500 * block, 500 * (block + 1)):
        random = Random(seed)
        pool = brute_force.random_pool(random, 8, count=random.choice(["vertices", "vertices", "patients"]))
        ir, recourse = random.random() < 0.3, random.random() < 0.1
        hidden = {vertex.id for vertex in pool.vertices if random.random() < 0.15}
        order = random.sample(pool.center_ids, len(pool.centers))
        opening = {center: Fraction(random.randint(-20, 60), 2) for center in order}
        disclosed = set(pool.index) - hidden
        updated = {
            c.id: opening[c.id]
            + (3 * c.mean_arrivals + 1) * (brute_force.counted(pool, disclosed, c.id) - c.mean_arrivals)
            for c in pool.centers
        }
        favoured = {center: balance >= 0 for center, balance in updated.items()}
        sets, extremes = brute_force.turns(pool, hidden, order, favoured, ir)
        contested += any(most > least for most, least in extremes.values())
        matches, payment = brute_force.outcome(pool, "A", hidden, order, favoured, ir, recourse)
        mechanism = (CREDIT_IR if ir else CREDIT).with_multiplier("3k+1")
        # CP-SAT costs a hundred times as much, so it gets every third pool.
        for matcher in ("bitset", "cp-sat") if seed % 3 == 0 else ("bitset",):
            chance = SeededChance(points=order_points(pool.center_ids, order))
            period = run_period(
                mechanism, Report.of(pool, hidden, matcher), mechanism.start(pool.centers, opening), chance
            )
            assert [(t.center, (t.most, t.least)) for t in period.decision.turns] == list(extremes.items())
            assert period.decision.state["A"] == updated["A"] + payment
            assert period.best_share("A", recourse=recourse).total == matches
            assert covered(period.decision.candidates.take()) in sets
    assert contested > 20


def test_balances_carry_over_exactly():
    pool, mechanism = case("chain"), CREDIT.with_multiplier("1/3")
    state, report = mechanism.start(pool.centers), Report.of(pool)
    for period in range(3):
        state = run_period(
            mechanism, report, state, SeededChance(period=period, points=order_points("AB", "AB"))
        ).decision.state
    # A gains 1/6 a period, and pays 1, is paid 1, pays 1.
    assert state == {"A": Fraction(-1, 2), "B": 0}


def test_recourse_matches_what_came_back_unmatched():
    pool = case("floor")
    period = run_period(CREDIT, Report.of(pool, ["a1"]), CREDIT.start(pool.centers), SeededChance())
    assert period.carry_out().shares["A"].private == 0
    assert period.carry_out(recourse=True).shares["A"].private == 2


def test_only_the_papers_parts_make_the_papers_mechanism():
    assert replace(CREDIT_IR, name="mine").with_multiplier("7").traits >= {"algorithm-1", "floors"}
    assert not CREDIT.variant("credit", payment=lambda balance, most, least: 0).is_algorithm_1
    assert not CREDIT.variant("credit", rate=3).is_algorithm_1
    assert not CREDIT.variant("first", order=lambda centers, balances, chance: centers).ignores_ids
