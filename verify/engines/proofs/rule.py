"""A mechanism's five parts, read into terms that a solver can reason about."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import z3

from kexcheck.mechanism import CreditMechanism, LimitError, Mechanism, Multiplier
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Trait
from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Sealed
from kexcheck.verify.engines.proofs.stand_ins import Start, counts_kept, first_candidates, is_uniform
from kexcheck.verify.engines.proofs.symbolic import fraction, run_on_terms
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Scope, found

BUDGET = 500_000

_METHODS = ("run", "start", "balances", "updated_balance")


class Function(NamedTuple):
    """A term with parameters, which can be applied in any query."""

    parameters: Sequence[Term]
    body: Term

    def apply(self, query: Query, *arguments: Term | Exact) -> Term:
        def here(term: Term) -> Term:
            return term if term.ctx is query.context else term.translate(query.context)

        reals = (
            query.number(a) if isinstance(a, Exact) else z3.ToReal(a) if z3.is_int(a) else a
            for a in arguments
        )
        return z3.substitute(here(self.body), *zip(map(here, self.parameters), reals, strict=True))


class Rule(NamedTuple):
    """Algorithm 1 with any update and payment, whose turns keep `most` or `least` by the balance alone."""

    rate: Exact
    multiplier: Multiplier
    start: Start
    update: Function
    payment: Function
    # Whether a center with this balance gets `most`.
    favours: Function
    # What its order and its turn were shown to do, however they are written.
    traits: frozenset[Trait]


class RuleTerms(NamedTuple):
    """A rule inside one query. Arguments are terms of that query or exact numbers; results are reals."""

    query: Query
    rule: Rule

    def multiplier(self, form: Multiplier, k: Term) -> Term:
        return self.query.number(form.slope) * k + self.query.number(form.offset)

    def update(self, balance: Term, disclosed: Term, k: Term, multiplier: Term) -> Term:
        return self.rule.update.apply(self.query, balance, disclosed, k, multiplier)

    def payment(self, balance: Term, most: Term, least: Term) -> Term:
        return self.rule.payment.apply(self.query, balance, most, least)

    def matched(self, balance: Term, most: Term, least: Term) -> Term:
        """The count that the turn fixes. It has the sort of `most`."""
        return z3.If(self.rule.favours.apply(self.query, balance), most, least)


def read_rule(mechanism: Mechanism) -> Rule:
    """Run each part on stand-ins. Raises `NotOnTerms` with the part, the place and the cause."""
    if not isinstance(mechanism, CreditMechanism):
        raise NotOnTerms("it is not built from the five parts of Algorithm 1")
    for method in _METHODS:
        if getattr(type(mechanism), method) is not getattr(CreditMechanism, method):
            raise NotOnTerms(f"it replaces the method `{method}`, not just parts of Algorithm 1")
    if not isinstance(mechanism.rate, Exact):
        raise NotOnTerms("it declares no exact rate of credits per match")
    if type(mechanism.multiplier) is not Multiplier:
        # Proofs read its slope and offset, which a subclass's `at` need not follow.
        raise NotOnTerms("its multiplier is not a plain linear form in k")
    try:
        about = Scope.of(found("parts-of", mechanism=mechanism.name))
        return _read_parts(Query("read-rule", budget=BUDGET, about=about), mechanism, mechanism.rate)
    except LimitError as limit:
        raise NotOnTerms(f"{limit} while reading its rule") from None


def _read_parts(query: Query, mechanism: CreditMechanism, rate: Exact) -> Rule:
    start = Start(floors=True) if "floors" in mechanism.traits else first_candidates(mechanism.candidates)
    traits: set[Trait] = {"uniform-order"} if is_uniform(mechanism.order) else set()
    names = ("balance", "disclosed", "k", "multiplier", "most", "least")
    balance, disclosed, k, multiplier, most, least = (query.real(f"rule.{name}") for name in names)
    query.add(disclosed >= 0, k > 0, least >= 0, most >= least)
    at_update = [(balance, False), (disclosed, True), (k, False), (multiplier, False)]
    at_turn = [(balance, False), (most, True), (least, True)]

    def function(part: str, unknowns: list[tuple[Term, bool]]) -> Function:
        sealed = Sealed(part, getattr(mechanism, part), {Fraction: fraction})
        (body,) = run_on_terms(query, part, lambda *numbers: [sealed(*numbers)], unknowns)
        return Function([term for term, _ in unknowns], body)

    low, high = run_on_terms(query, "turn", counts_kept(mechanism.turn), at_turn)
    favoured = z3.simplify(Function([most, least], low).apply(query, 1, 0) == 1)
    chosen = z3.If(favoured, most, least)
    if query.check(z3.Or(low != chosen, high != chosen), label="turn-keeps-an-extreme"):
        raise NotOnTerms("its turn does not fix the count at `most` or `least` by the balance alone")
    update, payment = function("update", at_update), function("payment", at_turn)
    if not query.check(favoured != (balance >= 0), label="turn-by-sign"):
        traits.add("turn-by-sign")
    favours = Function([balance], favoured)
    return Rule(rate, mechanism.multiplier, start, update, payment, favours, frozenset(traits))
