"""The answer to a check: a verdict, exactly what it rests on, and the witness of a failure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from kexcheck.verify.spec.claim import Claim
from kexcheck.verify.spec.counterexample import Counterexample
from kexcheck.verify.spec.scope import Note, Scope, found, plain

# The values of a scope that the key `budgets` of the JSON repeats.
_BUDGET_KEYS = frozenset(
    {"max_vertices", "max_exchanges", "ks", "k", "least_k", "samples", "seed", "horizon", "facts", "centers"}
    | {"max_centers"}
    | {"pools", "markets", "tried", "telling", "undecided", "periods", "runs"}
)
# Where a scope stands that no engine made.
NO_ENGINE = "none"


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


def nearly_all(decided: int, samples: int) -> bool:
    """Whether enough samples were decided for `unrefuted`: nineteen in twenty."""
    return 20 * decided >= 19 * samples


@dataclass(frozen=True)
class Finding:
    """What one engine saw. Its `violation` is raw: `evidence/` shrinks and confirms it."""

    verdict: Verdict
    scope: Scope
    engine: str
    violation: Any = None


@dataclass(frozen=True)
class Result:
    claim: Claim
    mechanism: str
    verdict: Verdict
    # By engine, for those that the verdict rests on.
    scopes: Mapping[str, Scope]
    witness: Counterexample | None = None
    # Whether the paper claims this of the mechanism; None for a mechanism that is not the paper's.
    claimed: bool | None = None
    # The caps, centers and other terms of the question, for comparing runs.
    setting: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def unchecked(claim: Claim, mechanism: str, why: Note, verdict: Verdict = Verdict.UNKNOWN) -> "Result":
        return Result(claim, mechanism, verdict, {NO_ENGINE: Scope.of(why)})

    @property
    def whole_scope(self) -> Note:
        return found("searches", scopes=list(self.scopes.values()))

    @property
    def bounds(self) -> dict[str, Any]:
        return {engine: scope.to_json() for engine, scope in self.scopes.items()}

    @property
    def budgets(self) -> dict[str, dict[str, Any]]:
        return {
            engine: {k: plain(v) for note in scope for k, v in note.values.items() if k in _BUDGET_KEYS}
            for engine, scope in self.scopes.items()
            if engine != NO_ENGINE
        }

    def to_json(self) -> dict[str, Any]:
        """Like every document below `report/`, it holds notes where a user reads sentences."""
        return {
            "claim": self.claim.name,
            "mechanism": self.mechanism,
            "verdict": self.verdict.value,
            "scope": self.whole_scope,
            "counterexample": self.witness and self.witness.to_json(),
            "says": self.claim.sentence,
            "claimed": self.claimed,
            "setting": dict(self.setting),
            "budgets": self.budgets,
            "bounds": self.bounds,
        }
