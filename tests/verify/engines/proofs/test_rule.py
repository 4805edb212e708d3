"""Users' parts on stand-ins: what is read must be what runs, and the rest is refused with a reason."""

import fractions
import math
import random
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
import z3

from kexcheck.mechanism import CREDIT, CREDIT_IR, SIZE, count, floors, load_mechanism
from kexcheck.verify.engines.proofs.rule import RuleTerms, read_rule
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.engines.tools.z3_query import Query

CALLS = []
HALF = Fraction(1, 2)


def own_update(balance, disclosed, k, multiplier):
    return balance + multiplier * disclosed - k * multiplier


def own_turn(candidates, own, balance, most, least):
    if balance < 0:
        return candidates.minimize(own)
    return candidates.bound(own, low=most)


def own_payment(balance, most, least):
    if most < least:
        raise ValueError("a branch that no run takes")
    return (most - least) * (1 - 2 * (balance >= 0))


def own_floors(pool, matchings, balances):
    for center, floor in floors(matchings).items():
        matchings = matchings.bound(count(center), low=floor)
    return matchings.fix(SIZE, matchings.most(SIZE))


COPY = CREDIT.variant(
    "copy",
    update=own_update,
    candidates=lambda pool, matchings, balances: matchings.maximize(SIZE),
    order=lambda centers, balances, chance: list(chance.shuffle("order", centers)),
    turn=own_turn,
    payment=own_payment,
)


@pytest.mark.parametrize(
    ("mechanism", "has_floors", "lacks"),
    [
        (CREDIT, False, set()),
        (CREDIT_IR, True, set()),
        (COPY, False, set()),
        (COPY.variant("ir", candidates=own_floors), True, set()),
        (COPY.variant("credit", order=lambda centers, balances, chance: centers), False, {"uniform-order"}),
        (load_mechanism("credit-positive"), False, {"turn-by-sign"}),
    ],
)
def test_parts_are_recognised_by_what_they_do(mechanism, has_floors, lacks):
    rule = read_rule(mechanism)
    assert (rule.start.floors, {"uniform-order", "turn-by-sign"} - rule.traits) == (has_floors, lacks)


def scaled(balance, most, least, *, share):
    return share * own_payment(balance, most, least)


PAYMENTS = [
    own_payment,
    partial(scaled, share=HALF),
    lambda b, most, least: -min(most - least, b) if b > 0 else abs(b) / 3,
    lambda b, most, least: 7 if b == 0 else 0 if most in (1, 3) else +b,
    lambda b, most, least: Fraction(most - least, 2) + fractions.Fraction(1, most + 1) + Fraction(b),
    lambda b, most, least: (b and most) or (1 - least) ** 2,
    lambda b, most, least: sorted([b, HALF, least])[1] - sum(x for x in (most, least) if x != 2),
    lambda b, most, least: 2 / b if -1 < b < 0 or b >= 2 else max(0, most - 2),
]


@pytest.mark.parametrize("payment", PAYMENTS)
def test_terms_agree_with_execution(payment):
    terms = RuleTerms(Query("agree"), read_rule(CREDIT.variant("mine", payment=payment)))
    for balance, least, spread in product(map(Fraction, (-3, -HALF, 0, HALF, 2)), (0, 1, 2), (0, 1, 3)):
        value = z3.simplify(terms.payment(balance, least + spread, least)).as_fraction()
        assert value == payment(balance, least + spread, least)


def counting():
    calls = 0

    def payment(balance, most, least):
        nonlocal calls
        calls += 1
        return 0 if calls > 1000 else own_payment(balance, most, least)

    return payment


def forgiving(balance, most, least):
    try:
        return int(balance)
    except Exception:
        return own_payment(balance, most, least)


def endless(balance, most, least):
    while HALF:
        pass


def draining(balance, most, least):
    while balance > 0:
        balance -= 1
    return balance


def some_floors(pool, matchings, balances):
    for center in pool.center_ids[:3]:
        matchings = matchings.bound(count(center), low=floors(matchings)[center])
    return matchings.maximize(SIZE)


def first_floor(pool, matchings, balances):
    center = pool.center_ids[0]
    return matchings.bound(count(center), low=floors(matchings)[center]).maximize(SIZE)


@pytest.mark.parametrize(
    ("part", "function", "reason"),
    [
        (
            "update",
            lambda b, d, k, m: float(b),
            r"its update turns an unknown into a float \(test_rule.py:\d+\)",
        ),
        ("update", lambda b, d, k, m: b + int(k), "into an int"),
        ("update", lambda b, d, k, m: b + d // 2, "uses // or %"),
        ("update", lambda b, d, k, m: round(b), "rounds"),
        ("update", lambda b, d, k, m: b * 0.9, "uses a float"),
        ("update", lambda b, d, k, m: math.floor(b), "uses `math.floor`"),
        ("update", lambda b, d, k, m: b / d, "raises ZeroDivisionError"),
        ("update", lambda b, d, k, m: None, "uses a NoneType"),
        ("payment", lambda b, most, least: (most - least) / 2, "gives a float"),
        ("payment", lambda b, most, least: most in {1, 2}, "in a table"),
        ("payment", lambda b, most, least: b.denominator, "for `denominator`"),
        ("payment", lambda b, most, least: most is least, "compares with `is`"),
        ("payment", lambda b, most, least: isinstance(b, Fraction), "uses `isinstance`"),
        ("payment", lambda b, most, least: random.random() < 0.001, "uses `random.random`"),
        ("payment", lambda b, most, least: len(CALLS), "uses `CALLS`"),
        ("payment", counting(), "may keep state"),
        ("payment", forgiving, "catches exceptions"),
        ("payment", endless, "does not return"),
        ("payment", draining, "more than 32 tests"),
        ("payment", CALLS.append, "not a plain function"),
        ("turn", lambda c, own, b, most, least: c, "does not fix the count"),
        (
            "turn",
            lambda c, own, b, most, least: c.fix(own, most if most < 9 else least),
            "by the balance alone",
        ),
        ("turn", lambda c, own, b, most, least: c.fix(own, most).maximize(SIZE), "extremes other than"),
        ("order", lambda centers, b, chance: sorted(centers, key=b.get), "asks the balances for `get`"),
        ("order", lambda centers, b, chance: chance.shuffle("order", centers)[1:], "looks into the list"),
        ("candidates", lambda pool, m, b: m, "neither the maximum matchings"),
        ("candidates", lambda pool, m, b: m.minimize(SIZE), "for `least`"),
        ("candidates", lambda pool, m, b: m.maximize(count("A")), "other than their size"),
        ("candidates", lambda pool, m, b: m.maximize(SIZE) if pool.vertices[20:] else m, "for `vertices`"),
        ("candidates", some_floors, "keeps a part of the pool"),
        ("candidates", first_floor, "neither the maximum matchings"),
    ],
)
def test_what_cannot_run_on_terms_is_refused_with_a_reason(part, function, reason):
    with pytest.raises(NotOnTerms, match=reason):
        read_rule(CREDIT.variant("mine", **{part: function}))


@pytest.mark.parametrize(
    ("name", "reason"), [("credit-else-only", "replaces the method `run`"), ("mix-and-match", "five parts")]
)
def test_a_whole_mechanism_is_not_read(name, reason):
    with pytest.raises(NotOnTerms, match=reason):
        read_rule(load_mechanism(name))
