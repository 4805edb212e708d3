"""What the search needs of a mechanism: whose matchings it picks, and its credit rule as tables."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import z3

from kexcheck.mechanism import CREDIT_IR, LimitError, Mechanism
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.proofs import NotOnTerms, RuleTerms, read_rule
from kexcheck.verify.engines.tools.z3_query import Query, Term

BUDGET = 2_000_000


@dataclass(frozen=True)
class Ledger:
    """The rule for one k. The update adds `fixed[d] + λ × scaled[d]` to a center that discloses d."""

    mechanism: Mechanism
    k: Fraction
    has_floors: bool
    rate: Exact
    fixed: tuple[Fraction, ...]
    scaled: tuple[Fraction, ...]
    # By whether the center is favoured, its `most` and its `least`.
    payments: dict[tuple[bool, int, int], Fraction]

    @property
    def multiplier(self) -> Fraction:
        assert self.mechanism.multiplier is not None
        return self.mechanism.multiplier.at(self.k)

    @property
    def signs(self) -> list[bool]:
        """Whether a center is favoured, at each of the balances that the mechanism is tried at."""
        return sorted({balance >= 0 for balance in self.mechanism.trial_balances}, reverse=True)

    def turn_worth(self, favoured: bool, most: int, least: int) -> Fraction:
        return self.rate * (most if favoured else least) + self.payments[favoured, most, least]

    @property
    def keeps_identity(self) -> bool:
        """Whether every turn is worth `most + least`."""
        return all(self.turn_worth(*turn) == turn[1] + turn[2] for turn in self.payments)


def read_ledger(mechanism: Mechanism, k: Fraction, max_vertices: int | None = None) -> Ledger:
    """Run the mechanism's update and payment on solver terms. Raises `NotOnTerms` with the cause."""
    rule = read_rule(mechanism)
    if rule.like is None:
        raise NotOnTerms("its order or its turn is not the paper's")
    query = Query("ledger", budget=BUDGET)
    terms, capacity = RuleTerms(query, rule), int(2 * k)
    counts = range(min(capacity, max_vertices or capacity) + 1)
    fixed = tuple(_number(terms.update(0, d, k, 0)) for d in counts)
    scaled = tuple(_number(terms.update(0, d, k, 1)) - fixed[d] for d in counts)
    payments = {
        (favoured, most, least): _number(terms.payment(1 if favoured else -1, most, least))
        for favoured in (True, False)
        for most in counts
        for least in range(most + 1)
    }
    ledger = Ledger(mechanism, k, rule.like == CREDIT_IR.name, rule.rate, fixed, scaled, payments)
    if rule.same_as is None:
        try:
            _confirm_tables(terms, ledger)
        except LimitError as limit:
            raise NotOnTerms(f"{limit} while reading its rule") from None
    return ledger


def _number(term: Term) -> Fraction:
    value = z3.simplify(term)
    if not z3.is_rational_value(value):
        raise NotOnTerms("its rule divides by zero")
    return Fraction(value.as_string())


def _confirm_tables(terms: RuleTerms, ledger: Ledger) -> None:
    """Have Z3 show that the tables hold at every balance and multiplier."""
    query, number = terms.query, terms.query.number
    balance, multiplier, any_k = query.real("balance"), query.real("multiplier"), query.real("k")
    disclosed = query.integer("disclosed")
    query.add(any_k > 0, disclosed >= 0)
    added = terms.update(balance, disclosed, any_k, multiplier) - balance
    if query.check(added != terms.update(0, disclosed, any_k, multiplier), label="adds"):
        raise NotOnTerms("what its update adds depends on the balance")
    off_the_line = (
        terms.update(0, d, ledger.k, multiplier) != number(fixed) + multiplier * number(scaled)
        for d, (fixed, scaled) in enumerate(zip(ledger.fixed, ledger.scaled, strict=True))
    )
    if query.check(query.any(off_the_line), label="linear"):
        raise NotOnTerms("its update is not linear in the multiplier")
    if any(later < earlier for table in (ledger.fixed, ledger.scaled) for earlier, later in pairwise(table)):
        raise NotOnTerms("its update can fall when a center discloses more")
    reads_amount = (
        z3.And(balance >= 0 if favoured else balance < 0, terms.payment(balance, most, least) != number(paid))
        for (favoured, most, least), paid in ledger.payments.items()
    )
    if query.check(query.any(reads_amount), label="sign"):
        raise NotOnTerms("its payment depends on more of the balance than whether it is negative")
