"""An audit: every claim that fits the subject, and the multiplier's threshold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from kexcheck.mechanism import Caps, Pool, load_mechanism
from kexcheck.verify.analyses.baseline.setting import versions
from kexcheck.verify.analyses.check import check
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.spec import Claim, Question, Result, Verdict, multiplier_json
from kexcheck.verify.spec.claims import audited_claims, load_claim

FIGURE_1_K, FIGURE_1_CAPS = Fraction(3), Caps(None, 0)
# The claims about the long run that the paper makes, and the rule that is offered for them.
REPAIR, REPAIRED = "probation", ("long-run-sp", "long-term-ir")


@dataclass(frozen=True)
class Audit:
    question: Question
    results: tuple[Result, ...]
    # The multiplier's threshold over all pools, in an audit of generated ones.
    threshold: ThresholdAnswer | None = None
    # The same in the setting of the paper's Figure 1, for the paper's mechanisms.
    figure_1: ThresholdAnswer | None = None
    # Claims that failed, put to another mechanism.
    repairs: tuple[Result, ...] = ()

    @property
    def unchecked(self) -> list[Claim]:
        return [claim for claim in audited_claims() if claim not in claims_for(self.question)]

    def to_json(self) -> dict[str, Any]:
        return {
            "mechanism": self.question.mechanism.name,
            "multiplier": multiplier_json(self.question.mechanism.multiplier),
            "claims": [result.to_json() for result in self.results],
            "threshold": self.threshold.to_json() if self.threshold else None,
            "figure_1": self.figure_1.to_json() if self.figure_1 else None,
            "repairs": [result.to_json() for result in self.repairs],
            "unchecked": [claim.name for claim in self.unchecked],
            "versions": versions(),
        }


def claims_for(question: Question) -> list[Claim]:
    """A lone pool says nothing about time, so it gets the claims about one period."""
    return [c for c in audited_claims() if c.about == "period" or not isinstance(question.subject, Pool)]


def run_audit(question: Question, begin: Callable[[str], None], keep: Callable[[Result], Result]) -> Audit:
    """`begin` is told of each step. `keep` sees each result as it comes, and returns the one to keep."""
    from kexcheck.verify.analyses.threshold.search import audit_threshold, search_threshold

    results = []
    for claim in claims_for(question):
        begin(claim.name)
        results.append(keep(check(claim, question)))
    begin("threshold")
    threshold = figure_1 = None
    if question.subject is None:
        threshold = audit_threshold(question)
    if question.subject is None and question.mechanism.is_algorithm_1:
        setting = Question(mechanism=question.mechanism, k=FIGURE_1_K, caps=FIGURE_1_CAPS)
        figure_1 = search_threshold(
            replace(setting, seed=question.seed, deadline=question.deadline).resolve()
        )
    begin("what works instead")
    failed = any(r.verdict is Verdict.REFUTED for r in results if r.claim.name in REPAIRED)
    return Audit(question, tuple(results), threshold, figure_1, _repairs(question) if failed else ())


def _repairs(question: Question) -> tuple[Result, ...]:
    if question.mechanism.name.partition("@")[0] == REPAIR:
        return ()
    asked = replace(question, mechanism=load_mechanism(REPAIR), keep=None)
    return tuple(check(load_claim(name), asked) for name in REPAIRED)
