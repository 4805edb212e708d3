"""Each rule here behaves in a special way at some balances, and one of those must be found."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import pytest

from kexcheck.mechanism import CREDIT, SIZE, Balances, Decision, Mechanism, count, pay_spread
from kexcheck.verify.engines.running.told_apart import MOST_ADDED, told_apart

LUCKY = {17: "free"}


def free_where(special):
    return CREDIT.variant(
        "free", payment=lambda b, most, least: 0 if special(b) else pay_spread(b, most, least)
    )


@pytest.mark.parametrize(
    "special",
    [
        lambda b: b == Fraction(-22, 7),
        lambda b: 250 < b < 251,
        lambda b: b > 10 and 3 * b - 1 == 89,
        lambda b: -b >= 10**9,
        lambda b: abs(b - 70) < Fraction(1, 10),
        lambda b: min(b, 60) == 60,
        lambda b: b * 0.5 > 33.3,
        lambda b: b // 10 > 4,
        lambda b: b % 7 == 3,
        lambda b: round(b / 8) == -9,
        lambda b: math.floor(b) == 12,
        lambda b: int(b) == 41,
        lambda b: float(b) < -77.5,
        lambda b: Fraction(b) == 19,
        lambda b: b in {5, 8},
        lambda b: b in LUCKY,
        lambda b: b * b > 900,
    ],
)
def test_a_special_balance_in_the_payment_is_found(special):
    found = told_apart(free_where(special))
    assert any(special(Fraction(balance)) for balance in found) and len(found) <= 3 + MOST_ADDED


def test_only_what_is_told_apart_is_added():
    assert told_apart(CREDIT) == (0, -1)
    assert told_apart(free_where(lambda b: False)) == (0, -1, 1)
    assert told_apart(free_where(lambda b: b == 3)) == (0, -1, 1, 3, 4)


def rich_and_poor(pool, matchings, balances):
    first, second = (balances[center] for center in pool.center_ids[:2])
    return matchings if first < -25 and second > 90 else matchings.maximize(SIZE)


def far_apart(centers, balances, chance):
    return (
        centers if max(balances.values()) - min(balances.values()) > 64 else chance.shuffle("order", centers)
    )


def test_candidates_orders_and_updates_are_read_too():
    found = told_apart(CREDIT.variant("mine", candidates=rich_and_poor))
    assert min(found) < -25 and max(found) > 90
    found = told_apart(CREDIT.variant("mine", order=far_apart))
    assert max(found) - min(found) > 64
    assert max(told_apart(CREDIT.variant("mine", update=lambda b, d, k, m: min(b + m * (d - k), 500)))) > 500
    wide = CREDIT.variant("mine", payment=lambda b, most, least: most - least > 2 and b == -6)
    assert -6 in told_apart(wide)


class Books(NamedTuple):
    period: int
    credits: Balances


@dataclass(frozen=True, kw_only=True)
class Suspending(Mechanism):
    def start(self, centers, credits=None):
        return Books(0, Balances.of(centers, credits))

    def balances(self, state):
        return state.credits

    def run(self, pool, matchings, state, chance):
        for center in pool.centers:
            if state.credits[center.id] <= -30 * center.mean_arrivals:
                matchings = matchings.fix(count(center.id), 0)
        return Decision(matchings.maximize(SIZE), state._replace(period=state.period + 1))


def test_a_whole_mechanism_with_a_state_of_its_own_is_read():
    found = told_apart(Suspending(name="suspending", trial_balances=(0,)))
    assert min(found) <= -60 and len(found) <= 1 + MOST_ADDED


def test_a_rule_that_raises_is_left_to_the_real_runs():
    assert 13 in told_apart(CREDIT.variant("mine", payment=lambda b, most, least: 1 // (b != 13)))
