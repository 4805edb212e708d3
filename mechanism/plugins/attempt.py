"""One call of a user's mechanism, which can be made again and examined for faults."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism.base.errors import LimitError, SolverError
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.model.chance import Chance, Interval, Points, SeededChance
from kexcheck.mechanism.model.exchange import Matching
from kexcheck.mechanism.plugins.blame import OwnCode, Place, describe_exception
from kexcheck.mechanism.plugins.fault import MechanismError
from kexcheck.mechanism.plugins.soundness import infeasible, malformed, miscounts, outline
from kexcheck.mechanism.plugins.watchdog import Stuck, watched

LARGE_POOL_PATIENCE = 12
# A fault that shows every other time escapes this many calls once in a million.
REPEATS = 20

IMPURE = (
    "gives different results for the same pool, state and draws: it keeps state between calls, or draws "
    "randomness elsewhere. Return the state in the Decision, and draw through `chance`"
)
DRAWS_ELSEWHERE = (
    "draws randomness elsewhere, where it cannot be enumerated. "
    "Draw through `chance.choose` or `chance.shuffle`"
)


class Fault(NamedTuple):
    """Faults of one `kind` are the same fault. `place` is `None` until the call has been traced."""

    kind: str
    cause: str
    place: Place | None = None
    invalid: list[Matching] | None = None

    @classmethod
    def of(cls, error: BaseException, code: OwnCode, seconds: float) -> "Fault":
        place = code.raised_at(error)
        if isinstance(error, Stuck):
            cause = f"does not return within {seconds:g} s (KEXCHECK_PATIENCE sets the limit)"
            return cls("stuck", cause, place or code.first_line)
        verb = "raises" if place else "returns a value that leads to"
        return cls(f"{type(error).__name__} at {place}", f"{verb} {describe_exception(error)}", place)


class Recorded(Chance):
    """Another chance's draws, noted so that they can be made again."""

    def __init__(self, chance: Chance) -> None:
        self.drawn = chance.drawn
        self.points: dict[str, Fraction] = {}
        self._chance = chance

    def _pick(self, name: str, intervals: tuple[Interval, ...]) -> int:
        picked = self._chance._pick(name, intervals)
        self.points[name] = intervals[picked][0]
        return picked


@dataclass(slots=True)
class Attempt:
    mechanism: Mechanism
    code: OwnCode
    matchings: Candidates
    state: Hashable
    draws: Points
    seconds: float

    @property
    def small(self) -> bool:
        return len(self.matchings.pool.vertices) <= SMALL_POOL

    @property
    def allowed(self) -> float:
        return self.seconds if self.small else self.seconds * LARGE_POOL_PATIENCE

    def run(self, chance: Chance | None = None) -> Decision:
        with watched(self.allowed):
            return self.mechanism.run(
                self.matchings.pool, self.matchings, self.state, chance or SeededChance(points=self.draws)
            )

    def outcome(self, chance: Chance | None = None) -> tuple[Decision | None, Fault | None]:
        """The decision, if there is one, and the fault that this one call shows."""
        pool = self.matchings.pool
        try:
            decision = self.run(chance)
            if cause := malformed(self.mechanism, pool, self.state, decision):
                return None, Fault("malformed", cause)
        except (LimitError, SolverError, MechanismError):
            raise
        except (Exception, SystemExit, Stuck) as error:
            return None, Fault.of(error, self.code, self.allowed)
        if found := infeasible(decision.candidates, self.matchings):
            return decision, Fault("infeasible", found[0], None, found[1])
        if cause := miscounts(decision.candidates, pool):
            return None, Fault("miscounts", cause)
        return decision, None

    def impurity(self, decision: Decision, repeats: int) -> Fault | None:
        """Whether making the call again gives anything but this decision."""
        for _ in range(repeats):
            again, fault = self.outcome()
            if again is None or fault or (again != decision and outline(again) != outline(decision)):
                return self.outside_draw() or Fault("impure", IMPURE)
        return None

    def outside_draw(self) -> Fault | None:
        place = self.code.draws_at(self.run)
        return place and Fault("draws", DRAWS_ELSEWHERE, place)

    def shows(self, kind: str) -> Fault | None:
        if kind == "draws":
            return self.outside_draw()
        decision, fault = self.outcome()
        if kind == "impure" and decision:
            fault = self.impurity(decision, REPEATS if self.small else 2)
        return fault if fault and fault.kind == kind else None

    def place(self, fault: Fault) -> Place:
        if fault.kind == "impure":
            return self.code.diverges_at(self.run, REPEATS)
        return fault.place or self.code.returned_at(self.run, self._suspect(fault))

    def _suspect(self, fault: Fault) -> Callable[[object], bool]:
        def suspect(value: object) -> bool:
            if isinstance(value, Candidates):
                return infeasible(value, self.matchings) is not None
            return fault.kind != "infeasible" and (value is None or isinstance(value, float))

        return suspect
