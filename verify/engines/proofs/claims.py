"""Proving a claim about one period for pools of every size. A failed proof says nothing of the claim."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from kexcheck.mechanism import LimitError
from kexcheck.verify.engines.proofs.coverage import Coverage, proof_scope
from kexcheck.verify.engines.proofs.facts import EXTREMES
from kexcheck.verify.engines.proofs.rule import RuleTerms, read_rule
from kexcheck.verify.engines.proofs.unknowns import ledger_identity
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Finding, Inquiry, PeriodClaim, Scope, Verdict, covered, found

BUDGET = 1_000_000
# Below it a center has no room for a vertex, and so no deviation.
LEAST_K = Fraction(1, 2)


def _findings(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    with suppress(LimitError):
        if scope := (_prove_ledger if claim.form == "ledger" else _prove_worth)(claim, inquiry):
            yield Finding(Verdict.PROVED, scope, "proof")


PROOF = Engine(search=_findings, claims={"worth", "ledger"}, varies=None)


def _query(claim: PeriodClaim, inquiry: Inquiry, scope: Scope) -> Query:
    about = Scope.of(found("claim-of", claim=claim.name, mechanism=inquiry.model.mechanism.name), scope)
    return Query(claim.name, inquiry.budget.deadline, BUDGET, about=about)


def _prove_ledger(claim: PeriodClaim, inquiry: Inquiry) -> Scope | None:
    rule = read_rule(inquiry.model.mechanism)
    query = _query(claim, inquiry, scope := proof_scope(rule, [EXTREMES], covered("every-setting")))
    terms, k = RuleTerms(query, rule), query.real("k")
    premises, excess = ledger_identity(terms, k, terms.multiplier(rule.multiplier, k))
    return scope if query.proves(premises, excess == 0) else None


def _prove_worth(claim: PeriodClaim, inquiry: Inquiry) -> Scope | None:
    """Unless one k is asked, it covers every k from the least that a search would try, or from below it."""
    assert claim.compare
    model, coverage = inquiry.model, Coverage.of(inquiry.model)
    form, across = coverage.rule.multiplier, claim.crosses_signs(model.recourse)
    for least_k in dict.fromkeys((LEAST_K, min(model.ks)) if model.k is None else model.ks):
        every_k = covered("every-k", least_k=least_k, multiplier=form)
        scope = coverage.scope(covered("one-k", k=model.k, multiplier=form) if model.k else every_k, across)
        query = _query(claim, inquiry, scope)
        k = query.real("k") if model.k is None else query.number(least_k)
        multiplier = RuleTerms(query, coverage.rule).multiplier(form, k)
        deviation = coverage.deviation(query, claim.compare, k, multiplier)
        premises = deviation.counted if across else deviation.premises
        if query.proves([k >= query.number(least_k), *premises], deviation.advantage < 0):
            return scope
    return None
