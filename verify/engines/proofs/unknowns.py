"""A turn and a deviation in a pool of any size, with the counts and the balance as unknowns."""

from collections.abc import Iterable
from typing import NamedTuple

import z3

from kexcheck.verify.engines.proofs.duel_facts import Duel
from kexcheck.verify.engines.proofs.facts import Counts, Fact, Side, Value
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare


class Account(NamedTuple):
    """One center in one period: its balance at the start, after the update and at the end."""

    opening: Term
    updated: Term
    closing: Term
    matched: Term
    # Its matches through the exchange at the rule's rate, plus the change in its balance.
    worth: Term


def account(
    terms: RuleTerms, opening: Term, disclosed: Term, k: Term, multiplier: Term, most: Term, least: Term
) -> Account:
    updated = terms.update(opening, disclosed, k, multiplier)
    closing, matched = updated + terms.payment(updated, most, least), terms.matched(updated, most, least)
    worth = terms.query.number(terms.rule.rate) * matched + closing - opening
    return Account(opening, updated, closing, matched, worth)


def ledger_identity(terms: RuleTerms, k: Term, multiplier: Term) -> tuple[list[Term], Term]:
    """The premises, and by how much the worth exceeds the ledger's."""
    query = terms.query
    disclosed, most, least, private = map(query.integer, ("disclosed", "most", "least", "private"))
    period = account(terms, query.real("balance"), disclosed, k, multiplier, most, least)
    extremes = query.named("graph fact extremes", z3.And(least >= 0, least <= most, most <= disclosed))
    premises = [k > 0, extremes, private >= 0]
    worth = period.worth + query.number(terms.rule.rate) * private
    return premises, worth - (multiplier * (disclosed - k) + most + least + 2 * private)


class AnyDeviation(NamedTuple):
    counts: Counts
    accounts: tuple[Account, Account]
    # ⌊2k⌋.
    capacity: Term
    # What holds of the counts, whatever the balance.
    counted: list[Term]
    # That both reports leave the center with one sign.
    same_sign: Term
    # How much more hiding is worth than the reference.
    advantage: Term

    @property
    def premises(self) -> list[Term]:
        return [*self.counted, self.same_sign]


def any_deviation(
    terms: RuleTerms, compare: Compare, facts: Iterable[Fact], k: Term, multiplier: Term, longest: Value
) -> AnyDeviation:
    """The balance is any number at all, so a rule that reads its size is held to every size."""
    query = terms.query
    own, balance = query.integer("own"), query.real("balance")

    def side(name: str) -> tuple[Side, Account]:
        fields = ("hidden", "most", "least", "private")
        hidden, most, least, private = (query.integer(f"{name}.{field}") for field in fields)
        period = account(terms, balance, own - hidden, k, multiplier, most, least)
        return Side(hidden, most, least, period.matched, private), period

    (reference, first), (hiding, second) = side("reference"), side("hiding")
    counts = Counts(own, reference, hiding, longest)
    capacity, counted = within_capacity(query, compare, facts, k, counts)
    same_sign = one_sign(query, first.updated, second.updated)
    privately = query.number(terms.rule.rate) * (hiding.private - reference.private)
    # As a sum of monomials, the products of k and λ that both sides share cancel.
    advantage = z3.simplify(second.worth - first.worth + privately, som=True)
    return AnyDeviation(counts, (first, second), capacity, counted, same_sign, advantage)


def within_capacity(
    query: Query, compare: Compare, facts: Iterable[Fact], k: Term, counts: Counts | Duel
) -> tuple[Term, list[Term]]:
    """⌊2k⌋, and what holds of the counts of two reports."""
    capacity, own, (reference, hiding) = query.integer("capacity"), counts.own, counts.sides
    conditions = {
        "own vertices within the capacity": z3.And(capacity <= 2 * k, 2 * k < capacity + 1, own <= capacity),
        "hiding withholds more": z3.And(reference.hidden >= 0, counts.extra >= 1, hiding.hidden <= own),
        f"compared by {compare}": counts.extra == 1 if compare == "step" else reference.hidden == 0,
        **{f"graph fact {fact.name}": fact.holds(counts) for fact in facts},
    }
    return capacity, [query.named(name, condition) for name, condition in conditions.items()]


def one_sign(query: Query, first: Term, second: Term) -> Term:
    return query.named("one sign under both reports", (first >= 0) == (second >= 0))
