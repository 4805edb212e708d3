"""What the search needs of a mechanism: whose matchings it picks, and its credit rule as tables."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import z3

from kexcheck.mechanism import LimitError, Mechanism
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.proofs.rule import RuleTerms, read_rule
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Scope, found

BUDGET = 2_000_000


class NoEncoding(Declined):
    def __init__(self, obstacle: str) -> None:
        super().__init__(found("no-encoding", obstacle=obstacle))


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
    def added(self) -> list[Fraction]:
        """What the update adds at the mechanism's own multiplier, by how many are disclosed."""
        return [
            fixed + self.multiplier * scaled for fixed, scaled in zip(self.fixed, self.scaled, strict=True)
        ]

    @property
    def signs(self) -> list[bool]:
        """Whether a center is favoured, at each of the balances that the mechanism is tried at."""
        return sorted({balance >= 0 for balance in told_apart(self.mechanism)}, reverse=True)

    @property
    def keeps_identity(self) -> bool:
        """Whether every turn is worth `most + least`."""
        return all(
            self.rate * (most if favoured else least) + paid == most + least
            for (favoured, most, least), paid in self.payments.items()
        )


def read_ledger(mechanism: Mechanism, k: Fraction, max_vertices: int | None = None) -> Ledger:
    """Run the mechanism's update and payment on solver terms. Raises `Declined` with the cause."""
    rule = read_rule(mechanism)
    if not rule.traits >= {"uniform-order", "turn-by-sign"}:
        raise NoEncoding("its order or its turn is not the paper's")
    query = Query("read-rule", budget=BUDGET, about=Scope.of(found("parts-of", mechanism=mechanism.name)))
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
    ledger = Ledger(mechanism, k, rule.start.floors, rule.rate, fixed, scaled, payments)
    if not mechanism.is_algorithm_1:
        try:
            _confirm_tables(terms, ledger)
        except LimitError as limit:
            raise NoEncoding(f"{limit} while reading its rule") from None
    return ledger


def _number(term: Term) -> Fraction:
    value = z3.simplify(term)
    if not z3.is_rational_value(value):
        raise NoEncoding("its rule divides by zero")
    return Fraction(value.as_string())


def _confirm_tables(terms: RuleTerms, ledger: Ledger) -> None:
    """Have Z3 show that the tables hold at every balance and multiplier."""
    query, number = terms.query, terms.query.number
    balance, multiplier, any_k = query.real("balance"), query.real("multiplier"), query.real("k")
    disclosed = query.integer("disclosed")
    query.add(any_k > 0, disclosed >= 0)
    added = terms.update(balance, disclosed, any_k, multiplier) - balance
    if query.check(added != terms.update(0, disclosed, any_k, multiplier), label="update-adds"):
        raise NoEncoding("what its update adds depends on the balance")
    off_the_line = (
        terms.update(0, d, ledger.k, multiplier) != number(fixed) + multiplier * number(scaled)
        for d, (fixed, scaled) in enumerate(zip(ledger.fixed, ledger.scaled, strict=True))
    )
    if query.check(query.any(off_the_line), label="update-linear"):
        raise NoEncoding("its update is not linear in the multiplier")
    if any(later < earlier for table in (ledger.fixed, ledger.scaled) for earlier, later in pairwise(table)):
        raise NoEncoding("its update can fall when a center discloses more")
    reads_amount = (
        z3.And(balance >= 0 if favoured else balance < 0, terms.payment(balance, most, least) != number(paid))
        for (favoured, most, least), paid in ledger.payments.items()
    )
    if query.check(query.any(reads_amount), label="payment-by-sign"):
        raise NoEncoding("its payment depends on more of the balance than whether it is negative")
