"""The worst ratio of a mechanism's expected size to the maximum matching."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.analyses.check import check
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.spec import Question, Result
from kexcheck.verify.spec.claims.ratio import ratio_claim


@dataclass(frozen=True)
class WorstRatio:
    """`witness` reaches `ratio`, unless that is 1. `search` is the verdict that nothing is lower."""

    ratio: Fraction
    witness: PoolCounterexample | None
    search: Result

    def to_json(self) -> dict[str, Any]:
        return {
            "mechanism": self.search.mechanism,
            "ratio": exact_json(self.ratio),
            "verdict": self.search.verdict.value,
            "scope": self.search.whole_scope,
            "witness": self.witness and self.witness.evidence_json(),
        }


def worst_ratio(question: Question) -> WorstRatio:
    """Claim the worst ratio so far, until no search refutes it."""
    ratio, witness = Fraction(1), None
    while True:
        result = check(ratio_claim("ratio", ratio), question)
        if not isinstance(result.witness, PoolCounterexample):
            return WorstRatio(ratio, witness, result)
        witness = result.witness
        ratio = Fraction(witness.violation.breach.values["ratio"])
