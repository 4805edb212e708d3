"""A counter in a rule's state that grows for ever, folded onto the few values that the rule tells apart.

From some value on, each period runs on a stand-in for all later values with the same remainder. The
stand-in answers only what is the same for all of them, so the folded rule does just what the real one does.
"""

import operator
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import is_dataclass
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple, NoReturn

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.model.chance import Path
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched
from kexcheck.verify.engines.over_time.pieces import Step

# One report's period from a state.
Period = Callable[[Hashable], list[Path[Step]]]
# The state itself, an item of a tuple, or a field of a dataclass.
Place = int | str | None

# A number is taken for a clock if it goes up by 1 in each of this many periods.
WATCHED_PERIODS = 30
MAX_VALUES = 200


class Clock(NamedTuple):
    """From `settles` on, values that differ by a multiple of `cycle` are alike."""

    place: Place
    settles: int
    cycle: int = 1

    def run(self, bare: Period, state: Hashable, guarded: Period | None = None) -> list[Path[Step]]:
        """The period, with the next states folded. `guarded` runs on numbers alone, and must agree."""
        real = guarded and self._folded(guarded(state))
        try:
            paths = self._late(bare, state) if self._is_late(state) else real or self._folded(bare(state))
        except _Unanswered:
            raise LimitError(_UNFOLDED) from None
        except Exception:
            if real is None:
                raise
            raise LimitError(_UNFOLDED) from None
        if real not in (None, paths):
            raise LimitError(_UNFOLDED)
        return paths

    def _is_late(self, state: Hashable) -> bool:
        value = _fields(state).get(self.place)
        return type(value) is int and value >= self.settles

    def _late(self, period: Period, state: Hashable) -> list[Path[Step]]:
        return self._folded(period(_with(state, self.place, _Time(_fields(state)[self.place], self.cycle))))

    def _folded(self, paths: list[Path[Step]]) -> list[Path[Step]]:
        return [
            Path(chance, draws, step._replace(state=self._fold(step.state))) for chance, draws, step in paths
        ]

    def _fold(self, state: Hashable) -> Any:
        fields = _fields(state)
        # A stand-in that is left anywhere else refuses to be hashed later, when nothing would catch it.
        if any(_holds_time(value) for place, value in fields.items() if place != self.place):
            raise _Unanswered
        if isinstance(time := fields.get(self.place), _Time):
            if time.first < self.settles or time.step % self.cycle:
                raise _Unanswered
            state = _with(state, self.place, time.first)
        if not self._is_late(state):
            return state
        return _with(
            state, self.place, self.settles + (_fields(state)[self.place] - self.settles) % self.cycle
        )


_UNFOLDED = "the rule does more with its clock than add, divide, take remainders and compare with a number"


def clock_of(start: Hashable, truthful: Period, bare: Sequence[Period]) -> Clock | None:
    """The clock that `truthful` play shows, fine enough for these reports. Each later run is checked anew."""
    first = {place: value for place, value in _fields(start).items() if type(value) is int}
    state = start
    for passed in range(1, WATCHED_PERIODS + 1):
        if first:
            fields = _fields(state := truthful(state)[0].value.state)
            first = {place: value for place, value in first.items() if fields.get(place) == value + passed}
    if len(first) != 1:
        return None
    clock = Clock(*first.popitem())
    opening = clock.settles
    while clock.settles + clock.cycle - opening <= MAX_VALUES:
        try:
            for value in range(clock.settles, clock.settles + clock.cycle):
                for period in bare:
                    with watched(patience()):
                        clock._late(period, _with(state, clock.place, value))
            return clock
        except _Unanswered as needed:
            if needed.args == ():
                return None
            later, times = needed.args
            clock = Clock(clock.place, clock.settles + later, clock.cycle * times)
        except (Exception, SystemExit, Stuck):
            # If the fault is the rule's own, a run on numbers reports it.
            return None
    return None


def _fields(state: Any) -> dict[Place, Any]:
    if isinstance(state, tuple):
        return dict(enumerate(state))
    if not isinstance(state, _Time) and is_dataclass(state) and hasattr(state, "__dict__"):
        return dict(vars(state).items())
    return {None: state}


def _with(state: Any, place: Place, value: Any) -> Any:
    if place is None:
        return value
    if isinstance(place, int):
        return getattr(state, "_make", tuple)((*state[:place], value, *state[place + 1 :]))
    changed = copy(state)
    vars(changed)[place] = value
    return changed


def _holds_time(value: object) -> bool:
    fields = _fields(value)
    return isinstance(value, _Time) if None in fields else any(map(_holds_time, fields.values()))


class _Unanswered(BaseException):
    """Not an `Exception`, so that a rule's own handlers let it through.

    Where a finer clock could answer, it holds how much later that settles, and how many times longer its
    cycle is.
    """


def _whole(value: object) -> int:
    if type(value) is not int:
        raise _Unanswered
    return value


def _comparison(apply: Callable[[Any, Any], bool]) -> Any:
    def method(self: "_Time", other: object) -> bool:
        if not isinstance(other, int | Fraction):
            raise _Unanswered
        if self.first <= other:
            raise _Unanswered((other - self.first) // 1 + 1, 1)
        return apply(self.first, other)

    return method


class _Time:
    """Each of `first`, `first + step`, `first + 2 × step`, ... at once. The step is above 0."""

    __slots__ = ("first", "step")

    def __init__(self, first: int, step: int) -> None:
        self.first, self.step = first, step

    def __add__(self, other: object) -> "_Time":
        return _Time(self.first + _whole(other), self.step)

    __radd__ = __add__

    def __sub__(self, other: object) -> "_Time":
        return self + -_whole(other)

    def __divmod__(self, other: object) -> tuple["_Time", int]:
        if (divisor := _whole(other)) <= 0:
            raise _Unanswered
        if self.step % divisor:
            raise _Unanswered(0, divisor // gcd(self.step, divisor))
        return _Time(self.first // divisor, self.step // divisor), self.first % divisor

    def __floordiv__(self, other: object) -> "_Time":
        return divmod(self, other)[0]

    def __mod__(self, other: object) -> int:
        return divmod(self, other)[1]

    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def _refuse(self, *_: object) -> NoReturn:
        raise _Unanswered

    __getattr__ = __hash__ = __repr__ = __format__ = __index__ = __int__ = __float__ = _refuse
    __mul__ = __rmul__ = __rsub__ = __truediv__ = __rtruediv__ = __rmod__ = __rfloordiv__ = __pow__ = _refuse
