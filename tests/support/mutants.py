"""Plausible bugs in Algorithm 1, written as a user would write them.

`CAUGHT_BY` pairs each with a claim that `credit` keeps and that it breaks. `EQUIVALENT` ones change nothing.
"""

from dataclasses import replace
from itertools import permutations

from kexcheck.mechanism import (
    CREDIT,
    SIZE,
    Balances,
    Caps,
    CreditMechanism,
    Decision,
    Score,
    Turn,
    all_matchings,
    count,
    credit_update,
    fix_count,
    pay_spread,
)

CAUGHT_BY = {}
EQUIVALENT = {}


def mutant(name, claim, **parts):
    CAUGHT_BY[name] = (CREDIT.variant(name, **parts), claim)


def under(pool, **caps):
    return all_matchings(replace(pool, caps=Caps(**vars(pool.caps) | caps))).maximize(SIZE)


mutant("update-sign-flipped", "ledger", update=lambda b, n, k, m: b + m * (k - n))
mutant("update-skipped", "ledger", update=lambda b, n, k, m: b)
mutant("update-forgets-balance", "ledger", update=lambda b, n, k, m: m * (n - k))
mutant("k-one-too-high", "ledger", update=lambda b, n, k, m: b + m * (n - k - 1))
mutant("k-rounded-down", "ledger", update=lambda b, n, k, m: b + m * (n - k // 1))
mutant("multiplier-without-k", "ledger", update=lambda b, n, k, m: b + 4 * (n - k))
mutant("brackets-lost", "ledger", update=lambda b, n, k, m: b + m * n - k)
mutant("only-shortfalls-count", "ledger", update=lambda b, n, k, m: b + m * min(0, n - k))
mutant("debts-forgiven", "ledger", update=lambda b, n, k, m: max(0, credit_update(b, n, k, m)))
mutant("balance-capped", "ledger", update=lambda b, n, k, m: min(100, credit_update(b, n, k, m)))

# A multiplier that is too small keeps the ledger, and shows only in what hiding is worth.
CAUGHT_BY["multiplier-k"] = (CREDIT.with_multiplier("k"), "truth-pays")

mutant("payment-skipped", "ledger", payment=lambda b, most, least: 0)
mutant("payment-sign-flipped", "ledger", payment=lambda b, most, least: -pay_spread(b, most, least))
mutant("debtor-not-paid", "ledger", payment=lambda b, most, least: least - most if b >= 0 else 0)
mutant("pays-most", "ledger", payment=lambda b, most, least: -most if b >= 0 else most)
mutant("pays-at-most-1", "ledger", payment=lambda b, most, least: pay_spread(b, min(most, least + 1), least))
mutant(
    "pays-only-what-it-has", "ledger", payment=lambda b, most, least: max(pay_spread(b, most, least), -abs(b))
)
mutant("payment-tests-positive", "ledger", payment=lambda b, most, least: pay_spread(b or -1, most, least))

mutant("most-for-least", "ledger", turn=lambda left, own, b, most, least: left.fix(own, most))
mutant("count-not-fixed", "ledger", turn=lambda left, own, b, most, least: left)
mutant(
    "count-as-ceiling",
    "ledger",
    turn=lambda left, own, b, most, least: left.bound(own, high=most if b >= 0 else least),
)


def reading_balance_as(read):
    """The turn and the payment agree with each other, so the ledger is kept."""
    return {
        "turn": lambda left, own, b, most, least: fix_count(left, own, read(b), most, least),
        "payment": lambda b, most, least: pay_spread(read(b), most, least),
    }


mutant("debtors-favoured", "turn-rule", **reading_balance_as(lambda b: -1 if b >= 0 else 1))
mutant("balance-ignored", "turn-rule", **reading_balance_as(lambda b: 0))
mutant("zero-is-debt", "turn-rule", **reading_balance_as(lambda b: b or -1))
mutant("balance-truncated", "turn-rule", **reading_balance_as(int))


def naive_shuffle(centers, balances, chance):
    order = list(centers)
    for place in range(len(order)):
        other = chance.choose("swap", range(len(order)))
        order[place], order[other] = order[other], order[place]
    return order


def rotation(centers, balances, chance):
    first = chance.choose("first", range(len(centers)))
    return [*centers[first:], *centers[:first]]


def shuffled(centers, chance):
    return chance.shuffle("order", centers)


mutant("order-fixed", "uniform-order", order=lambda centers, balances, chance: centers)
mutant("order-naive-shuffle", "uniform-order", order=naive_shuffle)
mutant("order-rotated", "uniform-order", order=rotation)
mutant(
    "richest-first",
    "uniform-order",
    order=lambda cs, b, chance: sorted(shuffled(cs, chance), key=lambda c: -b[c]),
)
mutant("one-turn-only", "ledger", order=lambda cs, b, chance: [chance.choose("only", cs)])
mutant(
    "order-with-replacement", "ledger", order=lambda cs, b, chance: [chance.choose("next", cs) for _ in cs]
)

mutant("not-maximized", "efficient", candidates=lambda pool, all_, b: all_)
mutant(
    "one-below-maximum",
    "efficient",
    candidates=lambda pool, all_, b: all_.bound(SIZE, low=all_.most(SIZE) - 1),
)
mutant(
    "transplants-maximized",
    "efficient",
    candidates=lambda pool, all_, b: all_.maximize(Score(edges=dict.fromkeys(pool.edges, 1))),
)
mutant(
    "chain-one-too-long", "feasible", candidates=lambda pool, all_, b: under(pool, chain=pool.caps.chain + 1)
)
mutant(
    "chain-one-too-short",
    "efficient",
    candidates=lambda pool, all_, b: under(pool, chain=pool.caps.chain - 1),
)
mutant(
    "cycle-one-too-long", "feasible", candidates=lambda pool, all_, b: under(pool, cycle=pool.caps.cycle + 1)
)
mutant(
    "cycle-one-too-short",
    "efficient",
    candidates=lambda pool, all_, b: under(pool, cycle=pool.caps.cycle - 1),
)


class Rewritten(CreditMechanism):
    """Algorithm 1's loop, with one line for each subclass to get wrong."""

    def run(self, pool, matchings, state, chance):
        balances = {c.id: self.updated_balance(c, pool.arrivals[c.id], state[c.id]) for c in pool.centers}
        left, turns = matchings.maximize(SIZE), []
        for center in shuffled(pool.center_ids, chance):
            own, balance = count(center), self.deciding(state[center], balances[center])
            most, least = self.extremes(left, own)
            left, payment = fix_count(left, own, balance, most, least), pay_spread(balance, most, least)
            if len(turns) + 1 < len(pool.centers) or self.last_pays:
                balances[center] += payment
            turns.append(Turn(center, balance, most, least, payment))
        return Decision(left, Balances(balances), tuple(turns))

    last_pays = True

    def deciding(self, opening, updated):
        return updated

    def extremes(self, left, own):
        return left.most(own), left.least(own)


class SignBeforeUpdate(Rewritten):
    def deciding(self, opening, updated):
        return opening


class LeastIsMost(Rewritten):
    def extremes(self, left, own):
        return left.most(own), left.most(own)


class ExtremesSwapped(Rewritten):
    def extremes(self, left, own):
        return left.least(own), left.most(own)


class LastPaymentSkipped(Rewritten):
    last_pays = False


for kind in (SignBeforeUpdate, LeastIsMost, ExtremesSwapped):
    CAUGHT_BY[kind.__name__] = (kind(name=kind.__name__), "turn-rule")

# The size is fixed, so the other centers' counts fix the last one's: its spread is 0.
EQUIVALENT["LastPaymentSkipped"] = LastPaymentSkipped(name="LastPaymentSkipped")
# No candidate lies beyond an extreme, so a one-sided bound at it is an equality.
EQUIVALENT["one-sided-bounds"] = CREDIT.variant(
    "one-sided-bounds",
    turn=lambda left, own, b, most, least: (
        left.bound(own, low=most) if b >= 0 else left.bound(own, high=least)
    ),
)
# Each order still has the same probability.
EQUIVALENT["order-from-a-list"] = CREDIT.variant(
    "order-from-a-list", order=lambda cs, b, chance: chance.choose("any", list(permutations(cs))[::-1])
)
