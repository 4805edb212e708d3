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
from kexcheck.verify.spec import Finding, Inquiry, PeriodClaim, Scope, Verdict, covered

BUDGET = 1_000_000
# Below it a center has no room for a vertex, and so no deviation.
LEAST_K = Fraction(1, 2)


def _findings(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    with suppress(LimitError):
        if scope := _prove_ledger(inquiry) if claim.form == "ledger" else _prove_worth(claim, inquiry):
            yield Finding(Verdict.PROVED, scope, "proof")


PROOF = Engine(search=_findings, claims={"worth", "ledger"}, varies=None)


def _prove_ledger(inquiry: Inquiry) -> Scope | None:
    query, rule = Query("ledger", inquiry.budget.deadline, BUDGET), read_rule(inquiry.model.mechanism)
    terms, k = RuleTerms(query, rule), query.real("k")
    premises, excess = ledger_identity(terms, k, terms.multiplier(rule.multiplier, k))
    proved = query.proves(premises, excess == 0)
    return proof_scope(rule, [EXTREMES], covered("every-setting")) if proved else None


def _prove_worth(claim: PeriodClaim, inquiry: Inquiry) -> Scope | None:
    """Unless one k is asked, it covers every k from the least that a search would try, or from below it."""
    assert claim.compare
    model, coverage = inquiry.model, Coverage.of(inquiry.model)
    form = coverage.rule.multiplier
    for least_k in dict.fromkeys((LEAST_K, min(model.ks)) if model.k is None else model.ks):
        query = Query(claim.name, inquiry.budget.deadline, BUDGET)
        k = query.real("k") if model.k is None else query.number(least_k)
        deviation = coverage.deviation(
            query, claim.compare, k, RuleTerms(query, coverage.rule).multiplier(form, k)
        )
        if query.proves([k >= query.number(least_k), *deviation.premises], deviation.advantage < 0):
            every_k = covered("every-k", least_k=least_k, multiplier=form)
            return coverage.scope(covered("one-k", k=model.k, multiplier=form) if model.k else every_k)
    return None
