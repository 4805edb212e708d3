"""What a claim is: a name, a sentence, what it needs, and a function that looks for a violation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from kexcheck.mechanism.base.exact import Exact, exact_json
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.chance import Points
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.period import Period
from kexcheck.verify.spec.scenario import Compare, Scenario
from kexcheck.verify.spec.trial import Trial

BOTH = frozenset({"credit", "credit-ir"})


def nothing_lacking(mechanism: Mechanism) -> str | None:
    return None


def needs_rate(mechanism: Mechanism) -> str | None:
    return "the mechanism declares no rate of credits per match" if mechanism.rate is None else None


@dataclass(frozen=True, kw_only=True)
class Claim:
    name: str
    sentence: str
    about: Literal["period", "proof", "market"] = "period"
    # The paper's mechanisms of which the paper claims it.
    claimed_for: frozenset[str] = frozenset()
    # Why the claim does not apply to a mechanism, or None where it does.
    lacks: Callable[[Mechanism], str | None] = nothing_lacking
    # Its place in the audit's table. A claim without one is checked on request alone.
    audit_rank: int | None = None
    # Searches use at least this many centers: a biased order or a coalition needs a third.
    least_centers: int = 1
    # Bounds and budgets, by `Question`'s field names, for where the question leaves them open.
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)


class Breach(NamedTuple):
    """Why a claim fails: one sentence, the exact values behind it, and the center concerned."""

    reason: str
    values: Mapping[str, Exact | str] = {}
    center: str | None = None

    def values_json(self) -> dict[str, int | str]:
        return {name: exact_json(v) if isinstance(v, Exact) else str(v) for name, v in self.values.items()}


class Violation(NamedTuple):
    scenario: Scenario
    breach: Breach


class Observation(NamedTuple):
    """`telling` says that a violation was possible here; sampling steers towards a higher `pressure`."""

    violation: Violation | None = None
    telling: bool = True
    pressure: Exact | None = None


@dataclass(frozen=True, kw_only=True)
class PeriodClaim(Claim):
    observe: Callable[[Trial], Observation]
    # How a deviation is compared, for a claim about deviations.
    compare: Compare | None = None
    # How many centers deviate together.
    coalition: int = 1
    # True for a claim about a mean over chance, which one path cannot refute.
    in_expectation: bool = False
    # Pools of a shape that searches rarely reach. `auto` tries those within its bounds first.
    examples: tuple[Pool, ...] = ()


def violated(trial: Trial, draws: Points | None, breach: Breach) -> Violation:
    return Violation(replace(trial.scenario, draws=draws), breach)


def on_every_period(
    judge: Callable[[Period], Breach | None], telling: Callable[[Period], bool] = lambda period: True
) -> Callable[[Trial], Observation]:
    """The `observe` of a claim that each single period must keep, however chance falls."""

    def observe(trial: Trial) -> Observation:
        paths = trial.periods()
        for path in paths:
            if breach := judge(path.value):
                return Observation(violated(trial, path.points, breach))
        return Observation(telling=any(telling(path.value) for path in paths))

    return observe
