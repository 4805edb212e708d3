"""From an engine's violation to a counterexample that is small, and says how small."""

from dataclasses import replace

from kexcheck.mechanism.errors import LimitError, SolverError
from kexcheck.verify.claim import PeriodClaim, Violation
from kexcheck.verify.engines.exhaustive import describe_coverage, smallest_below
from kexcheck.verify.evidence.counterexample import Minimality, Origin
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample, recompute
from kexcheck.verify.evidence.shrink import shrink
from kexcheck.verify.question import Question

# Up to this size, and with up to three centers, every smaller pool is simply tried.
FEW_VERTICES = 4


def counterexample_from(
    claim: PeriodClaim, question: Question, violation: Violation, engine: str
) -> PoolCounterexample:
    violation, minimality = shrink(claim, question.mechanism, violation, question.deadline)
    if question.subject is None and minimality.level == "local":
        try:
            violation, minimality = _least(claim, question, violation) or (violation, minimality)
        except LimitError:
            pass
    confirmed = recompute(claim, question.mechanism, violation.scenario)
    if confirmed is None or confirmed.violation.breach.values != violation.breach.values:
        raise SolverError(
            f"the {engine} engine found a violation of {claim.name} that OR-Tools does not confirm"
        )
    return replace(confirmed, origin=Origin(engine), minimality=minimality)


def _least(
    claim: PeriodClaim, question: Question, violation: Violation
) -> tuple[Violation, Minimality] | None:
    pool = violation.scenario.pool
    if len(pool.vertices) > FEW_VERTICES or question.centers > 3:
        return None
    if smaller := smallest_below(claim, question, len(pool.vertices), len(pool.edges)):
        violation, _ = shrink(claim, question.mechanism, smaller, question.deadline)
    coverage = "" if question.mechanism.paper_name else f"; pools {describe_coverage(question)}"
    statement = f"No counterexample has fewer vertices, or as many and fewer edges ({question.describe_setting()}{coverage})."
    return violation, Minimality("global", statement)
