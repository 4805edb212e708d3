from dataclasses import replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT_IR, load_mechanism
from kexcheck.verify import Verdict, check
from kexcheck.verify.analyses.values import market_values
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.horizon import plan_total
from kexcheck.verify.engines.over_time.table import Table
from support import case
from support.markets import boxed

COLLECT = load_mechanism("credit-collect")


@pytest.mark.parametrize("name", ["path", "floor", "diamond"])
def test_with_steady_arrivals_the_truth_is_best_and_costs_nothing(name):
    market = case(f"{name}-market")
    for center in market.pools[0].center_ids:
        values, usual = (market_values(market, center, mechanism=m) for m in (COLLECT, CREDIT_IR))
        assert values.truthful.exact and values.truthful == values.best == usual.truthful


@pytest.mark.parametrize(
    ("mechanism", "matches"),
    [
        (CREDIT_IR, 87.5),
        (COLLECT, 87.42),
        (replace(COLLECT, allowance=2), 80.23),
        (replace(COLLECT, allowance=2, repays=False), 75.49),
    ],
)
def test_the_cost_to_a_truthful_center_in_the_tie_market(mechanism, matches):
    table = Table(mechanism, case("tie-market"), "A")
    total = plan_total(table, table.truth, {table.start: Fraction(1)}, 100)
    assert total.exact and round(float(total.low), 2) == matches


def test_with_random_arrivals_the_long_run_is_only_bounded():
    values = market_values(case("tie-market"), "A", mechanism=COLLECT)
    assert values.truthful == values.best == Bounds(Fraction(43, 56), Fraction(7, 8))


def test_without_repayment_a_debt_is_for_life():
    asked = {"market": case("diamond-market"), "center": "A", "credits": {"A": -1000}}
    assert market_values(**asked, mechanism=replace(COLLECT, repays=False)).truthful == Bounds.exactly(0)
    assert market_values(**asked, mechanism=COLLECT).truthful == Bounds.exactly(Fraction(3, 2))


def test_its_zones_agree_with_running_it_near_the_limit():
    asked = {"market": case("tie-market"), "center": "A", "credits": {"A": -77, "B": -82}, "horizon": 3}
    assert (
        market_values(**asked, mechanism=COLLECT)[:2] == market_values(**asked, mechanism=boxed(COLLECT))[:2]
    )


@pytest.mark.parametrize(
    ("claim", "name", "verdict"),
    [
        ("immediate-ir", "floor", Verdict.EXHAUSTED),
        ("ir-efficient", "diamond", Verdict.REFUTED),
        ("long-term-ir", "tie", Verdict.EXHAUSTED),
    ],
)
def test_what_it_keeps_and_gives_up(claim, name, verdict):
    assert check(claim, subject=case(f"{name}-market"), mechanism=COLLECT).verdict is verdict


def test_hiding_once_within_the_allowance_is_still_free():
    assert check("theorem-1", mechanism=COLLECT).verdict is Verdict.REFUTED
