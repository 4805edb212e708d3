"""Proving a claim about one period for pools of every size."""

from fractions import Fraction
from typing import Any

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.engines.proofs.coverage import Coverage, describe_centers, describe_parts
from kexcheck.verify.engines.proofs.facts import EXTREMES
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms, read_rule
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.engines.proofs.unknowns import ledger_identity
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Finding, Inquiry, PeriodClaim, Question, Scope, Verdict, found

ENGINE = "proof"
BUDGET = 1_000_000
# Below it a center has no room for a vertex, and so no deviation.
LEAST_K = Fraction(1, 2)


def prove(claim: PeriodClaim, question: Question) -> Finding | None:
    """A `proved` finding, or `None`, which says nothing about whether the claim holds.

    Without `question.k`, a proof covers every k from the least that a search would try, or from below it.
    """
    if not _has_argument(claim, question):
        return None
    try:
        rule = read_rule(question.mechanism)
        if claim.form == "ledger":
            return _prove_ledger(rule, question)
        return _prove_worth(rule, claim, question)
    except (NotOnTerms, LimitError):
        return None


def why_unproved(claim: PeriodClaim, question: Question) -> str | None:
    """A clause for the scope, where the mechanism's code kept a proof of this claim from being tried."""
    if _has_argument(claim, question):
        try:
            read_rule(question.mechanism)
        except NotOnTerms as obstacle:
            return f"no proof was tried, as {obstacle}"
    return None


def _has_argument(claim: PeriodClaim, question: Question) -> bool:
    return question.subject is None and claim.form in PROOF.claims


def _findings(claim: PeriodClaim, inquiry: Inquiry) -> list[Finding]:
    if proof := prove(claim, inquiry.question):
        return [proof]
    remark = why_unproved(claim, inquiry.question)
    raise Declined(found("text", text=remark) if remark else None)


PROOF = Engine(search=_findings, claims={"worth", "ledger"}, varies=None)


def _prove_ledger(rule: Rule, question: Question) -> Finding | None:
    query = Query("ledger", question.deadline, BUDGET)
    terms, k = RuleTerms(query, rule), query.real("k")
    premises, excess = ledger_identity(terms, k, terms.multiplier(rule.multiplier, k))
    if not query.proves(premises, excess == 0):
        return None
    scope = (
        f"pools of every size, with any caps and {describe_centers(rule)}; every k, order and balance; "
        f"{describe_parts(rule, [EXTREMES])}"
    )
    return Finding(Verdict.PROVED, Scope.of(found("text", text=scope, facts=[EXTREMES.name])), ENGINE)


def _prove_worth(rule: Rule, claim: PeriodClaim, question: Question) -> Finding | None:
    coverage = Coverage.of(rule, question.caps, question.recourse, question.count)
    if coverage is None or claim.compare is None:
        return None
    multiplier, lowest = rule.multiplier, min(question.ks)
    for least_k in dict.fromkeys((LEAST_K, lowest) if question.k is None else (lowest,)):
        query = Query(claim.name, question.deadline, BUDGET)
        k = query.real("k") if question.k is None else query.number(least_k)
        terms = RuleTerms(query, rule)
        deviation = coverage.deviation(terms, claim.compare, k, terms.multiplier(multiplier, k))
        if query.proves([k >= query.number(least_k), *deviation.premises], deviation.advantage < 0):
            ks = f"every k ≥ {least_k}, whole or not," if question.k is None else f"k = {least_k}"
            budget: dict[str, Any] = {"least_k" if question.k is None else "k": exact_json(least_k)}
            budget["facts"] = [fact.name for fact in coverage.facts]
            return Finding(
                Verdict.PROVED,
                Scope.of(found("text", text=coverage.describe(f"{ks} at λ = {multiplier}"), **budget)),
                ENGINE,
            )
    return None
