"""What a claim is: a name, a sentence, what it needs, and a function that looks for a violation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from kexcheck.mechanism import Matching, Mechanism, Period, Pool
from kexcheck.mechanism.base.exact import Exact, exact_json
from kexcheck.mechanism.interface import Trait
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Points
from kexcheck.verify.spec.scenario import (
    Compare,
    Deviation,
    Scenario,
    Signs,
    Withheld,
    all_deviations,
    own_vertices,
)
from kexcheck.verify.spec.scope import Note, found
from kexcheck.verify.spec.trial import Trial

# The paper's two mechanisms differ in their candidates.
BOTH: frozenset[Trait] = frozenset({"maximum", "floors"})


def nothing_lacking(mechanism: Mechanism) -> Note | None:
    return None


def needs_rate(mechanism: Mechanism) -> Note | None:
    return found("no-rate") if mechanism.rate is None else None


@dataclass(frozen=True, kw_only=True)
class Claim:
    name: str
    sentence: str
    about: Literal["period", "proof", "market"] = "period"
    # What it says, for engines that restate it in a solver's terms. A claim with new code must have none.
    form: str | None = None
    # The paper's mechanisms of which the paper claims it, by their candidates.
    claimed_for: frozenset[Trait] = frozenset()
    # Why the claim does not apply to a mechanism, or None where it does.
    lacks: Callable[[Mechanism], Note | None] = nothing_lacking
    # Its place in the audit's table. A claim without one is checked on request alone.
    audit_rank: int | None = None
    # Searches use at least this many centers: a biased order or a coalition needs a third.
    least_centers: int = 1
    # Bounds and budgets, by `Question`'s field names, for where the question leaves them open.
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def claimed_of(self, mechanism: Mechanism) -> bool | None:
        """Whether the paper claims it; `None` for a mechanism that is not the paper's."""
        return bool(self.claimed_for & mechanism.traits) if mechanism.is_algorithm_1 else None


class Breach(NamedTuple):
    """Why a claim fails: a note or a user's sentence, the values behind it, and the center concerned."""

    reason: str | Note
    values: Mapping[str, Exact | str] = {}
    center: str | None = None

    def values_json(self) -> dict[str, int | str]:
        return {name: exact_json(v) if isinstance(v, Exact) else str(v) for name, v in self.values.items()}


def breach(
    name: str, values: Mapping[str, Exact | str] = {}, center: str | None = None, **more: Any
) -> Breach:
    """The breach whose note holds its values, its center, and whatever more its words need."""
    return Breach(found(name, **values, **({"center": center} if center else {}), **more), values, center)


class Response(NamedTuple):
    """A breach that centers bring about after the proposal: by `action`, they get `private` instead."""

    breach: Breach
    proposed: Matching
    action: Action
    private: Matching


class Violation(NamedTuple):
    scenario: Scenario
    breach: Breach
    response: Response | None = None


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
    # Whether two reports that leave a deviator with different signs are compared. With `fixed` they never
    # are, with `same` on request, and with `worth` wherever there is no recourse.
    signs: Literal["fixed", "same", "worth", "any"] = "same"
    # True for a claim about a mean over chance, which one path cannot refute.
    in_expectation: bool = False
    # Pools of a shape that searches rarely reach. `auto` tries those within its bounds first.
    examples: tuple[Pool, ...] = ()
    # All that these centers could withhold from a pool. Each deviation withholds a part of it.
    withholdable: Callable[[Pool, tuple[str, ...]], Sequence[Withheld]] = own_vertices

    def crosses_signs(self, recourse: bool) -> bool:
        return self.signs == "any" or (self.signs == "worth" and not recourse)

    def with_signs(self, signs: Signs) -> "PeriodClaim":
        return (
            self
            if signs == "auto" or self.signs == "fixed" or not self.compare
            else replace(self, signs=signs)
        )

    def deviations(self, pool: Pool, centers: tuple[str, ...]) -> Iterator[Deviation]:
        assert self.compare
        return all_deviations(pool, centers, self.compare, self.withholdable(pool, centers))


def violated(trial: Trial, draws: Points | None, why: Breach | Response) -> Violation:
    scenario = replace(trial.scenario, draws=draws)
    return Violation(scenario, why.breach, why) if isinstance(why, Response) else Violation(scenario, why)


def on_every_period(
    judge: Callable[[Period], Breach | Response | None],
    telling: Callable[[Period], bool] = lambda period: True,
) -> Callable[[Trial], Observation]:
    """The `observe` of a claim that each single period must keep, however chance falls."""

    def observe(trial: Trial) -> Observation:
        paths = trial.periods()
        for path in paths:
            if why := judge(path.value):
                return Observation(violated(trial, path.points, why))
        return Observation(telling=any(telling(path.value) for path in paths))

    return observe
