"""From a claim and a question to a result."""

from dataclasses import replace
from typing import cast

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.baseline.setting import setting_of
from kexcheck.verify.analyses.plan import decide
from kexcheck.verify.spec import (
    Claim,
    Counterexample,
    Finding,
    Inquiry,
    PeriodClaim,
    Question,
    Result,
    Scope,
    Verdict,
    assumed,
    found,
)

# Of several findings, the verdict is the first of these that any of them has.
_DECIDING_FIRST = (Verdict.REFUTED, Verdict.PROVED, Verdict.UNKNOWN, Verdict.UNREFUTED, Verdict.EXHAUSTED)


def check(claim: Claim, question: Question) -> Result:
    claim = claim.with_signs(question.signs) if isinstance(claim, PeriodClaim) else claim
    inquiry = question.resolve(claim)
    model, mechanism = inquiry.model, inquiry.model.mechanism
    # A large market's digest takes a while, which should fall within the time limit.
    setting = setting_of(model)
    if lack := claim.lacks(mechanism):
        result = Result.unchecked(claim, mechanism.name, lack, Verdict.NOT_APPLICABLE)
    else:
        try:
            inquiry.budget.deadline.enforce()
            if model.subject is None:
                # A proof of some parts must not pass a mechanism whose other parts raise or hang.
                vet(mechanism, model.caps, model.count, model.centers, claim.form == "feasible")
            result = _decide(claim, inquiry)
        except LimitError as limit:
            result = Result.unchecked(claim, mechanism.name, found("unsettled", cause=str(limit)))
    return replace(result, claimed=claim.claimed_of(mechanism), setting=setting)


def _decide(claim: Claim, inquiry: Inquiry) -> Result:
    findings, mechanism = decide(claim, inquiry), inquiry.model.mechanism
    if not findings:
        return Result.unchecked(claim, mechanism.name, found("no-vertex"))
    verdict, first = min((f.verdict for f in findings), key=_DECIDING_FIRST.index), findings[0]
    compared = not isinstance(claim, PeriodClaim) or claim.compare
    open_choice = compared and not mechanism.is_algorithm_1 and verdict is not Verdict.PROVED
    scopes = {f.engine: Scope.of(f.scope, open_choice and assumed("best-candidate")) for f in findings}
    witness = first.violation and _counterexample(claim, inquiry, first)
    if inquiry.model.subject and (breach := getattr(first.violation, "breach", None)):
        # The witness is shrunk, so the file's own numbers are kept here.
        scopes[first.engine] = Scope.of(scopes[first.engine], found("as-given", reason=breach.reason))
    return Result(claim, mechanism.name, verdict, scopes, witness)


def _counterexample(claim: Claim, inquiry: Inquiry, finding: Finding) -> Counterexample:
    # Each kind of evidence loads the solvers that it needs.
    if isinstance(claim, PeriodClaim):
        from kexcheck.verify.evidence.minimize import counterexample_from

        # What is said of a counterexample's size must cover as many centers as it has.
        centers = max(inquiry.model.centers, len(finding.violation.scenario.pool.centers))
        return counterexample_from(
            claim, inquiry.defaulting(centers=centers), finding.violation, finding.engine
        )
    from kexcheck.verify.evidence import market_shrink, simulated_counterexample

    evidence = simulated_counterexample if finding.engine == "simulation" else market_shrink
    return cast(
        Counterexample, evidence.counterexample_from(claim, inquiry, finding.violation, finding.engine)
    )
