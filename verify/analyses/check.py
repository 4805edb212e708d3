"""From a claim and a question to a result."""

from dataclasses import replace
from typing import Any

from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.baseline.setting import setting_of
from kexcheck.verify.spec.claim import Claim, PeriodClaim
from kexcheck.verify.spec.claims import load_claim
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Result, Verdict

# Of several findings, the verdict is the first of these that any of them has.
_WEAKEST_FIRST = (Verdict.REFUTED, Verdict.UNKNOWN, Verdict.UNREFUTED, Verdict.EXHAUSTED, Verdict.PROVED)


def check(claim: Claim | str, question: Question | None = None, **settings: Any) -> Result:
    """Decide one claim. Keyword arguments replace fields of the question.

    >>> check("immediate-ir").verdict
    <Verdict.REFUTED: 'refuted'>
    """
    claim = load_claim(claim) if isinstance(claim, str) else claim
    question = replace(question or Question(), **settings)
    question = at_mechanism_caps(replace(question, mechanism=adopt(question.mechanism)))
    if question.subject is None:
        left_open = {name: value for name, value in claim.defaults.items() if getattr(question, name) is None}
        question = replace(question, centers=max(question.centers, claim.least_centers), **left_open)
    mechanism = question.mechanism
    if lack := claim.lacks(mechanism):
        result = Result(claim, mechanism.name, Verdict.NOT_APPLICABLE, lack)
    else:
        try:
            question.deadline.enforce()
            if question.subject is None:
                # A proof of some parts must not pass a mechanism whose other parts raise or hang.
                vet(
                    mechanism,
                    question.caps,
                    question.count,
                    question.centers,
                    allow_infeasible=claim.name == "feasible",
                )
            result = _decide(claim, question)
        except LimitError as limit:
            result = Result(claim, mechanism.name, Verdict.UNKNOWN, f"{limit} before anything was settled")
    claimed = mechanism.paper_name in claim.claimed_for if mechanism.paper_name else None
    return replace(result, claimed=claimed, setting=setting_of(question))


def at_mechanism_caps(question: Question) -> Question:
    """The question at the mechanism's own caps, for one that is defined at those alone."""
    caps, subject = question.mechanism.caps, question.subject
    if caps is None:
        return question
    return replace(question, caps=caps, subject=subject and subject.under(caps))


def _decide(claim: Claim, question: Question) -> Result:
    # Engines load their solvers, so they are imported when a claim needs them.
    if not isinstance(claim, PeriodClaim):
        from kexcheck.verify.engines.over_time import decide as decide_over_time

        return decide_over_time(claim, question)
    from kexcheck.verify.analyses.plan import decide
    from kexcheck.verify.evidence.minimize import counterexample_from

    findings = decide(claim, question)
    if not findings:
        return Result(claim, question.mechanism.name, Verdict.UNKNOWN, "no pool has a vertex")
    last, scopes = findings[-1], [finding.scope for finding in findings]
    if claim.compare and not question.mechanism.paper_name and last.verdict is not Verdict.PROVED:
        scopes = [f"{scope}; of several last candidates, the best for the deviator" for scope in scopes]
    return Result(
        claim,
        question.mechanism.name,
        min((finding.verdict for finding in findings), key=_WEAKEST_FIRST.index),
        _joined(scopes),
        counterexample_from(claim, question, last.violation, last.engine) if last.violation else None,
        {finding.engine: finding.budget for finding in findings},
    )


def _joined(scopes: list[str]) -> str:
    """Several scopes as one, with the clauses that all of them end in said once."""
    clauses, shared = [scope.split("; ") for scope in scopes], list[str]()
    while len(clauses) > 1 and all(len(own) > 1 and own[-1] == clauses[0][-1] for own in clauses):
        shared.insert(0, clauses[0][-1])
        clauses = [own[:-1] for own in clauses]
    joined = ". Also: ".join("; ".join(own) for own in clauses)
    return f"{joined}. Throughout: {'; '.join(shared)}" if shared else joined
