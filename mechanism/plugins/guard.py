"""Running a user's mechanism so that a fault of its own is reported, and never turns into a verdict."""

from collections.abc import Callable, Hashable
from dataclasses import fields
from fractions import Fraction
from functools import cached_property, partial
from inspect import isfunction
from typing import Any, NoReturn

from kexcheck.mechanism.base.errors import KexcheckError
from kexcheck.mechanism.interface import GUARDS, Decision, Mechanism
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.pool import Center, Pool, Vertex
from kexcheck.mechanism.plugins.attempt import REPEATS, Attempt, Fault, Recorded
from kexcheck.mechanism.plugins.blame import SHARED_RANDOM, OwnCode, Place, is_ours
from kexcheck.mechanism.plugins.fault import MechanismError, describe_fault
from kexcheck.mechanism.plugins.features import features_read
from kexcheck.mechanism.plugins.smallest import error_for
from kexcheck.mechanism.plugins.soundness import inexact, malformed_state
from kexcheck.mechanism.plugins.watchdog import Stuck, is_watched, patience, watched

# The first calls are made again many times, the next ones once, and then one in a prime number,
# which falls into step with no loop over signs or orders.
FIRST_CALLS, EARLY_CALLS, SPOT_CHECK = 3, 100, 29
MOST_KEPT = 32


def guard_for(mechanism: Mechanism) -> "Guard | None":
    """`None` where all of the mechanism's code is kexcheck's own."""
    values = (getattr(mechanism, field.name, None) for field in fields(mechanism))
    functions = [value for value in values if callable(value) and not is_ours(value)]
    classes = [kind for kind in type(mechanism).__mro__ if issubclass(kind, Mechanism) and not is_ours(kind)]
    if not functions and not classes:
        return None
    methods = [
        vars(kind).get(name) for name in ("run", "start", "updated_balance", "balances") for kind in classes
    ]
    return Guard(
        OwnCode(mechanism.name, [*filter(isfunction, methods), *functions]), features_read(mechanism)
    )


GUARDS.append(guard_for)


class Guard:
    def __init__(self, code: OwnCode, features: frozenset[str]) -> None:
        self.code, self.features = code, features
        # The settings in which `vet` has found no fault.
        self.vetted: set[Hashable] = set()
        self._seconds = patience()
        # Reading the generator's state costs as much as a period, so it is read only where it may change.
        self._watches_random = code.may_use_random()
        self._calls = 0
        # Earlier calls, ever further apart. State that builds up slowly shows when they are made again.
        self._kept: list[tuple[Attempt, Decision]] = []

    def __reduce__(self) -> tuple[type["Guard"], tuple[OwnCode, frozenset[str]]]:
        return Guard, (self.code, self.features)

    def run(self, mechanism: Mechanism, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
        recorded = Recorded(chance)
        attempt = Attempt(mechanism, self.code, matchings, state, recorded.points, self._seconds)
        before = self._watches_random and SHARED_RANDOM.getstate()
        decision, fault = attempt.outcome(recorded)
        if fault and decision:
            return decision._replace(candidates=Infeasible(attempt, fault))
        self._calls += 1
        if decision:
            # Another thread may have drawn, so a change is only a reason to look.
            if self._calls <= FIRST_CALLS or (before and SHARED_RANDOM.getstate() != before):
                fault = attempt.outside_draw()
            if not fault and (self._calls % SPOT_CHECK == 0 or self._calls <= EARLY_CALLS):
                attempt, fault = self._spot_check(attempt, decision)
        if fault:
            raise error_for(attempt, fault)
        assert decision
        return decision

    def _spot_check(self, attempt: Attempt, decision: Decision) -> tuple[Attempt, Fault | None]:
        first = self._calls <= FIRST_CALLS
        if not attempt.small:
            return attempt, attempt.impurity(decision, int(first or self._calls % SPOT_CHECK == 0))
        if fault := attempt.impurity(decision, REPEATS if first else 1):
            return attempt, fault
        if len(self._kept) < MOST_KEPT and self._calls >= 1.4 ** len(self._kept):
            self._kept.append((attempt, decision))
        earlier, decided = self._kept[self._calls % len(self._kept)] if self._kept else (attempt, decision)
        return earlier, earlier.impurity(decided, 1)

    def call(self, mechanism: Mechanism, method: Callable[..., Any], *given: Any, **named: Any) -> Any:
        """`start`, `balances` or `updated_balance`, called from outside a period."""
        if is_watched():
            return method(mechanism, *given, **named)
        name, call = method.__name__, partial(method, mechanism, *given, **named)
        try:
            with watched(self._seconds):
                result = call()
            if not (cause := _RESULT_FLAWS[name](result, *given)):
                return result
            fault = Fault("malformed", cause, self.code.returned_at(call, lambda value: False))
        except (Exception, SystemExit, Stuck) as error:
            # `start` refuses the balance of an unknown center, and that is not the mechanism's fault.
            if isinstance(error, KexcheckError) and name == "start":
                raise
            fault = Fault.of(error, self.code, self._seconds)
        if name == "updated_balance" and len(given) == 3:
            raise error_for(self._update_attempt(mechanism, *given), fault)
        place = fault.place or self.code.first_line
        raise MechanismError(describe_fault(f"{name} of {mechanism.name}", place, fault.cause), place)

    def _update_attempt(
        self, mechanism: Mechanism, center: Center, disclosed: int, balance: Fraction
    ) -> Attempt:
        """The period that asks for this update."""
        vertices = tuple(Vertex(f"{center.id.lower()}{n + 1}", center.id) for n in range(disclosed))
        matchings = all_matchings(Pool((center,), vertices, ()))
        state = mechanism.start([center], {center.id: balance})
        return Attempt(mechanism, self.code, matchings, state, {}, self._seconds)


def _flawed_update(result: object, center: Center | None = None, *given: object) -> str | None:
    # A solver's term may come out where one went in.
    exact = center is not None and all(isinstance(value, int | Fraction) for value in given)
    return inexact({center.id: result}) if center and exact else None


_RESULT_FLAWS: dict[str, Callable[..., str | None]] = {
    "start": lambda state, *_: malformed_state(state),
    "balances": lambda found, *_: (
        inexact(found) if hasattr(found, "items") else "gives no mapping of balances"
    ),
    "updated_balance": _flawed_update,
}


class Infeasible(ListedCandidates):
    """An invalid matching, or none at all. The claim `feasible` reads `matchings`; any other use raises."""

    def __init__(self, attempt: Attempt, fault: Fault) -> None:
        super().__init__(attempt.matchings.pool, fault.invalid or ())
        self._attempt = attempt
        self._fault = fault

    @cached_property
    def place(self) -> Place:
        """The line that returned it."""
        return self._attempt.place(self._fault)

    def refuse(self, *_: object, **__: object) -> NoReturn:
        raise error_for(self._attempt, self._fault)

    take = covers = forbid = _extreme = _bound = _among = refuse
