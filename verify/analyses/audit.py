"""An audit: every claim that fits the subject, and the multiplier's threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kexcheck.mechanism import Pool
from kexcheck.verify.analyses.baseline.setting import versions
from kexcheck.verify.analyses.check import check
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.spec import Claim, Question, Result, multiplier_json
from kexcheck.verify.spec.claims import audited_claims


@dataclass(frozen=True)
class Audit:
    question: Question
    results: tuple[Result, ...]
    # The multiplier's threshold over all pools, in an audit of generated ones.
    threshold: ThresholdAnswer | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "mechanism": self.question.mechanism.name,
            "multiplier": multiplier_json(self.question.mechanism.multiplier),
            "claims": [result.to_json() for result in self.results],
            "threshold": self.threshold.to_json() if self.threshold else None,
            "versions": versions(),
        }


def claims_for(question: Question) -> list[Claim]:
    """A lone pool says nothing about time, so it gets the claims about one period."""
    return [c for c in audited_claims() if c.about == "period" or not isinstance(question.subject, Pool)]


def run_audit(question: Question, begin: Callable[[str], None], keep: Callable[[Result], Result]) -> Audit:
    """`begin` is told of each step. `keep` sees each result as it comes, and returns the one to keep."""
    from kexcheck.verify.analyses.threshold.search import audit_threshold

    results = []
    for claim in claims_for(question):
        begin(claim.name)
        results.append(keep(check(claim, question)))
    begin("threshold")
    return Audit(question, tuple(results), audit_threshold(question) if question.subject is None else None)
