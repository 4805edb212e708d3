"""One call of a user's mechanism, which can be made again, examined for faults and made smaller."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism.balances import Balances
from kexcheck.mechanism.chance import Chance, Interval, Points, SeededChance
from kexcheck.mechanism.errors import LimitError, SolverError
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import SMALL_POOL, all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.exchange import Matching
from kexcheck.mechanism.plugins.blame import OwnCode, Place, describe_exception
from kexcheck.mechanism.plugins.fault import MechanismError
from kexcheck.mechanism.plugins.soundness import infeasible, malformed, miscounts, outline
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched
from kexcheck.mechanism.pool import Pool

LARGE_POOL_PATIENCE = 12
# While shrinking, a call is taken for stuck after this share of its time. The result gets all of it.
HASTE = 1 / 25
MAX_SHRINK_TRIES = 3000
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

    def run(self, chance: Chance | None = None) -> Decision:
        with watched(self.seconds if self.small else self.seconds * LARGE_POOL_PATIENCE):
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
        except Stuck as stuck:
            seconds = self.seconds if self.small else self.seconds * LARGE_POOL_PATIENCE
            cause = f"does not return within {seconds:g} s (KEXCHECK_PATIENCE sets the limit)"
            return None, Fault("stuck", cause, self.code.raised_at(stuck) or self.code.first_line)
        except (Exception, SystemExit) as error:
            place = self.code.raised_at(error)
            verb = "raises" if place else "returns a value that leads to"
            return None, Fault(f"{type(error)} at {place}", f"{verb} {describe_exception(error)}", place)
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

    def error(self, fault: Fault) -> MechanismError:
        """The error to raise: the fault on the smallest part of the pool that still shows it."""
        attempt, shown, smallest = self._shrunk(fault)
        if shown.kind == "stuck":
            attempt = replace(attempt, seconds=patience())
            confirmed = fault if attempt.matchings is self.matchings else attempt.shows("stuck")
            attempt, shown, smallest = (attempt, confirmed, smallest) if confirmed else (self, fault, False)
        return MechanismError.on_pool(
            self.mechanism.name,
            attempt.place(shown),
            shown.cause,
            attempt.matchings.pool,
            attempt.state,
            smallest,
        )

    def _shrunk(self, fault: Fault) -> tuple["Attempt", Fault, bool]:
        best = replace(self, seconds=self.seconds * HASTE) if fault.kind == "stuck" else self
        smaller = best._smaller()
        for _ in range(MAX_SHRINK_TRIES):
            if (attempt := next(smaller, None)) is None:
                return best, fault, True
            with suppress(LimitError):
                if shown := attempt.shows(fault.kind):
                    best, fault, smaller = attempt, shown, attempt._smaller()
        return best, fault, False

    def _smaller(self) -> Iterator["Attempt"]:
        for pool in smaller_pools(
            self.matchings.pool, self.state is None or isinstance(self.state, Balances)
        ):
            matchings = all_matchings(pool)
            for state in self._states_for(pool):
                for draws in ({}, self.draws) if any(self.draws.values()) else ({},):
                    yield replace(self, matchings=matchings, state=state, draws=draws)

    def _states_for(self, part: Pool) -> list[Hashable]:
        """Balances of 0, the same ones, and ones that make up for the dropped vertices."""
        state, multiplier, pool = self.state, self.mechanism.multiplier, self.matchings.pool
        if not isinstance(state, Balances):
            return [state]
        states = [Balances.of(part.centers), Balances({c: state[c] for c in part.center_ids})]
        if multiplier is not None:
            dropped = {c: pool.arrivals[c] - part.arrivals[c] for c in part.center_ids}
            owed = {c.id: state[c.id] + multiplier.at(c.mean_arrivals) * dropped[c.id] for c in part.centers}
            states.append(Balances(owed))
        return list(dict.fromkeys(states))


def smaller_pools(pool: Pool, centers_can_go: bool) -> Iterator[Pool]:
    """The pool without some vertices, a center or some edges: large cuts first, and in the end each single one."""
    ids = list(pool.index)
    for cut in _cuts(len(ids)):
        yield pool.among(ids[: cut.start] + ids[cut.stop :])
    for center in pool.center_ids if centers_can_go and len(pool.centers) > 1 else ():
        kept = tuple(c for c in pool.centers if c.id != center)
        yield replace(pool.among(pool.owned_by(*(c.id for c in kept))), centers=kept)
    for cut in _cuts(len(pool.edges)):
        yield pool.without_edges(pool.edges[cut])


def _cuts(length: int) -> Iterator[slice]:
    for shift in range(length.bit_length()):
        size = length >> shift
        yield from (slice(start, start + size) for start in range(0, length, size))
