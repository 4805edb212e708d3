"""The answer to a check: a verdict, and exactly what it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from kexcheck.verify.evidence.counterexample import Counterexample
from kexcheck.verify.spec.claim import Claim, Violation


class Verdict(StrEnum):
    PROVED = "proved"
    EXHAUSTED = "exhausted"
    UNREFUTED = "unrefuted"
    REFUTED = "refuted"
    UNKNOWN = "unknown"
    NOT_APPLICABLE = "not-applicable"

    @property
    def stands(self) -> bool:
        return self in (Verdict.PROVED, Verdict.EXHAUSTED, Verdict.UNREFUTED)


@dataclass(frozen=True)
class Finding:
    """What one engine saw. `budget` holds its bounds and counts as JSON values, for comparing runs."""

    verdict: Verdict
    scope: str
    engine: str
    violation: Violation | None = None
    budget: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    claim: Claim
    mechanism: str
    verdict: Verdict
    scope: str
    counterexample: Counterexample | None = None
    # The engines that ran, each with its bounds and counts.
    budgets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Whether the paper claims this of the mechanism; None for a mechanism that is not the paper's.
    claimed: bool | None = None
    # The caps, centers and other terms of the question, for comparing runs.
    setting: Mapping[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {
            "claim": self.claim.name,
            "mechanism": self.mechanism,
            "verdict": self.verdict.value,
            "scope": self.scope,
            "counterexample": self.counterexample.to_json() if self.counterexample else None,
            "says": self.claim.sentence,
            "claimed": self.claimed,
            "setting": dict(self.setting),
            "budgets": {engine: dict(budget) for engine, budget in self.budgets.items()},
        }

    def _repr_html_(self) -> str:
        from kexcheck.verify.report.notebook import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        story = self.counterexample.story() if self.counterexample else []
        return "\n".join(
            [f"{self.claim.name} for {self.mechanism}: {self.verdict}", f"Scope: {self.scope}.", *story]
        )
