"""Algorithm 1 of Hajaj, Dickerson, Hassidim, Sandholm and Sarne (AAAI 2015), in five replaceable parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Decision, Mechanism, Trait, Turn
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import SIZE, Score, count
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import ORDER, Chance
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.model.pool import Center, Pool

PARTS = ("update", "candidates", "order", "turn", "payment")


def credit_update(balance: Fraction, disclosed: int, k: Fraction, multiplier: Fraction) -> Fraction:
    """Equation 1: the balance after rewarding each vertex above the center's mean."""
    return balance + multiplier * (disclosed - k)


def maximum_matchings(pool: Pool, matchings: Candidates, balances: Mapping[str, Fraction]) -> Candidates:
    return matchings.maximize(SIZE)


def floors(matchings: Candidates) -> dict[str, int]:
    """For each center, the size of a maximum matching among its own vertices."""
    pool = matchings.pool
    return {center: matchings.among(pool.owned_by(center)).most(SIZE) for center in pool.center_ids}


def largest_above_floors(pool: Pool, matchings: Candidates, balances: Mapping[str, Fraction]) -> Candidates:
    for center, floor in floors(matchings).items():
        matchings = matchings.bound(count(center), low=floor)
    return matchings.maximize(SIZE)


def random_order(centers: Sequence[str], balances: Mapping[str, Fraction], chance: Chance) -> Sequence[str]:
    return chance.shuffle(ORDER, centers)


def fix_count(candidates: Candidates, own: Score, balance: Fraction, most: int, least: int) -> Candidates:
    """The candidates that remain after the turn of the center whose count is `own`."""
    return candidates.fix(own, most if balance >= 0 else least)


def pay_spread(balance: Fraction, most: int, least: int) -> Exact:
    """The change in the balance: a favoured center pays the spread, and any other is paid it."""
    return least - most if balance >= 0 else most - least


@dataclass(frozen=True, kw_only=True)
class CreditMechanism(Mechanism):
    """Algorithm 1. Its state is the centers' `Balances`."""

    rate: Exact | None = 2
    multiplier: Multiplier = Multiplier()
    trial_balances: tuple[Exact, ...] = (0, -1, 1)

    update: Callable[[Fraction, int, Fraction, Fraction], Fraction] = credit_update
    candidates: Callable[[Pool, Candidates, Mapping[str, Fraction]], Candidates] = maximum_matchings
    order: Callable[[Sequence[str], Mapping[str, Fraction], Chance], Sequence[str]] = random_order
    turn: Callable[[Candidates, Score, Fraction, int, int], Candidates] = fix_count
    payment: Callable[[Fraction, int, int], Exact] = pay_spread

    def run(self, pool: Pool, matchings: Candidates, state: Balances, chance: Chance) -> Decision:
        updated = Balances(
            {c.id: self.updated_balance(c, pool.arrivals[c.id], state[c.id]) for c in pool.centers}
        )
        candidates = self.candidates(pool, matchings, updated)
        balances, turns = dict(updated), []
        for center in self.order(pool.center_ids, updated, chance):
            own, balance = count(center), balances[center]
            most, least = candidates.most(own), candidates.least(own)
            candidates = self.turn(candidates, own, balance, most, least)
            payment = self.payment(balance, most, least)
            balances[center] = balance + payment if payment else balance
            turns.append(Turn(center, balance, most, least, payment))
        return Decision(candidates, Balances(balances), tuple(turns))

    def updated_balance(self, center: Center, disclosed: int, balance: Fraction) -> Fraction:
        k = center.mean_arrivals
        return self.update(balance, disclosed, k, self.multiplier.at(k))

    def variant(self, name: str, **changes: Any) -> Self:
        """This mechanism with some parts or fields replaced. What was known of the old parts is dropped."""
        sees_ids = not changes.keys().isdisjoint(("candidates", "order", "turn"))
        assumed: dict[str, Any] = {
            "ignores_ids": self.ignores_ids and not sees_ids,
            "trial_balances": tuple(dict.fromkeys((*self.trial_balances, 0, -1, 1))),
        }
        return replace(self, name=name, **(assumed | changes))

    @cached_property
    def traits(self) -> frozenset[Trait]:
        if type(self).run is not CreditMechanism.run:
            return frozenset()
        known = [trait for (part, function), trait in _TRAITS.items() if getattr(self, part) is function]
        whole = len(known) == len(PARTS) and type(self) is CreditMechanism and self.rate == 2
        return frozenset([*known, "algorithm-1"] if whole else known)


# What each of the paper's parts does, in its own place. A wrapper or a copy of one inherits nothing.
_TRAITS: dict[tuple[str, object], Trait] = {
    ("update", credit_update): "additive",
    ("candidates", maximum_matchings): "maximum",
    ("candidates", largest_above_floors): "floors",
    ("order", random_order): "uniform-order",
    ("turn", fix_count): "turn-by-sign",
    ("payment", pay_spread): "spread",
}

# The paper's parts read only whether a balance is negative, so two balances stand for all.
CREDIT = CreditMechanism(name="credit", ignores_ids=True, trial_balances=(0, -1))
CREDIT_IR = replace(CREDIT, name="credit-ir", candidates=largest_above_floors)
