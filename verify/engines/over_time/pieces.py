"""Finding the regions of balances over which a mechanism acts alike.

The mechanism is run on stand-ins for the balances. Stand-ins can be added, scaled by a number and compared,
and each comparison cuts the region in two. Any other use ends the attempt.
"""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import is_dataclass
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import Any, NamedTuple, NoReturn

from kexcheck.mechanism import Balances, LimitError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.chance import Path
from kexcheck.verify.engines.over_time.region import Cut, Form, Region, axis, value_of

_ZERO, _ONE = Fraction(0), Fraction(1)


class Step(NamedTuple):
    """One period as a center sees it: its matches, private ones included, and the next state."""

    matches: int
    state: Any


class Affine(NamedTuple):
    """`scale` times a form of the opening balances, plus `offset`."""

    form: Form
    scale: Fraction
    offset: Fraction

    def at(self, point: Sequence[Fraction]) -> Fraction:
        value = value_of(self.form, point)
        return (value if self.scale == 1 else self.scale * value) + self.offset


class Move(NamedTuple):
    """The center's matches, the closing balances, and the next mode: the state apart from its balances."""

    matches: int
    closing: tuple[Affine, ...]
    mode: Hashable


class Piece(NamedTuple):
    """A region of opening balances, and what happens everywhere in it."""

    region: Region
    paths: list[Path[Move]]

    @property
    def matches(self) -> Fraction:
        return sum((chance * move.matches for chance, _, move in self.paths), _ZERO)

    def steps(self, centers: Sequence[str], point: Sequence[Fraction]) -> list[Path[Step]]:
        def state(move: Move) -> Hashable:
            closing = Balances({c: affine.at(point) for c, affine in zip(centers, move.closing, strict=True)})
            return state_of(move.mode, closing)

        return [Path(chance, draws, Step(move.matches, state(move))) for chance, draws, move in self.paths]


def parted(state: Any) -> tuple[Hashable, Balances] | None:
    """The mode and the balances of a state that is `Balances`, or a tuple or dataclass that holds one."""
    if type(state) is Balances:
        return ..., state
    items = vars(state).values() if is_dataclass(state) and hasattr(state, "__dict__") else state
    held = [x for x in items if type(x) is Balances] if items is not state or isinstance(state, tuple) else []
    return (_swapped(state, held[0], ...), held[0]) if len(held) == 1 else None


def state_of(mode: Hashable, balances: Balances) -> Hashable:
    return balances if mode is ... else _swapped(mode, ..., balances)


def _swapped(whole: Any, old: object, new: object) -> Hashable:
    swapped: Hashable
    if isinstance(whole, tuple):
        swapped = getattr(whole, "_make", tuple)(new if item is old else item for item in whole)
    else:
        swapped = copy(whole)
        vars(swapped).update({name: new for name, item in vars(whole).items() if item is old})
    return swapped


def opening_balances(size: int, total: Fraction | None) -> tuple[Affine, ...]:
    """Where the balances always sum to `total`, the last one is not free."""
    free = tuple(Affine(axis(place, size), _ONE, _ZERO) for place in range(size))
    return free if total is None else (*free[:-1], Affine((*[1] * (size - 1), 0), -_ONE, total))


def find_pieces(
    centers: Sequence[str], total: Fraction | None, run: Callable[[Balances], list[Path[Step]]], most: int
) -> list[Piece] | None:
    """Up to `most` pieces that cover all balances.

    It is `None` where the mechanism needs more, does more with the balances, or moves `total`.
    """
    waiting, pieces = [Region(len(centers))], list[Piece]()
    while waiting:
        course = _Course(waiting.pop(), waiting)
        given: list[Any] = [_StandIn(course, *affine) for affine in opening_balances(len(centers), total)]
        try:
            steps = run(Balances(zip(centers, given, strict=True)))
            paths = [Path(chance, draws, _move(centers, total, step)) for chance, draws, step in steps]
        except LimitError:
            raise
        except (_Opaque, Exception, SystemExit):
            # If the fault is the mechanism's own, a run on real balances raises it again.
            return None
        pieces.append(Piece(course.region, paths))
        if len(pieces) + len(waiting) > most:
            return None
    return pieces


def _move(centers: Sequence[str], total: Fraction | None, step: Step) -> Move:
    if (parts := parted(step.state)) is None or len(parts[1]) != len(centers):
        raise _Opaque
    # A stand-in that is left in the mode refuses this.
    hash(parts[0])
    closing: list[Any] = [parts[1][center] for center in centers]
    if total is not None and _exact(sum(closing)) != total:
        raise _Opaque
    affine = (
        Affine(b.form, b.scale, b.offset)
        if isinstance(b, _StandIn)
        else Affine(axis(n, len(centers)), _ZERO, Fraction(_exact(b)))
        for n, b in enumerate(closing)
    )
    return Move(step.matches, tuple(affine), parts[0])


class _Opaque(BaseException):
    """Not an `Exception`, so that a mechanism's own handlers let it through."""


class _Course:
    """The region to which one run has been narrowed so far."""

    def __init__(self, region: Region, waiting: list[Region]) -> None:
        self.region, self.waiting, self._answers = region, waiting, dict[Hashable, bool]()

    def passes(self, form: Form, cut: Cut) -> bool:
        """Where the cut divides the region, keep the upper part and leave the lower one for later."""
        # Each way that chance can fall asks much the same again, and whole numbers hash quickly.
        if (key := (form, cut[0].as_integer_ratio(), cut[1])) not in self._answers:
            low, high = self.region.span(form)
            if low < cut < high:
                self.waiting.append(self.region.within(form, low, cut))
                self.region = self.region.within(form, cut, high)
            self._answers[key] = cut < high
        return self._answers[key]


def _exact(value: object) -> Exact:
    if not isinstance(value, Exact):
        raise _Opaque
    return value


@lru_cache(maxsize=1024)
def _combined(
    one: Form, times: tuple[int, int], other: Form, other_times: tuple[int, int]
) -> tuple[Form, Fraction]:
    """The sum of two forms, each times a ratio, as a form and its scale."""
    row = [
        times[0] * other_times[1] * a + other_times[0] * times[1] * b for a, b in zip(one, other, strict=True)
    ]
    if not any(row):
        return one, _ZERO
    factor = gcd(*row) if next(filter(None, row)) > 0 else -gcd(*row)
    return tuple(a // factor for a in row), Fraction(factor, times[1] * other_times[1])


class _StandIn:
    """An `Affine` value, whatever the opening balances are within the region. Its scale is never 0."""

    __slots__ = ("course", "form", "offset", "scale")

    def __init__(self, course: _Course, form: Form, scale: Fraction, offset: Fraction) -> None:
        self.course, self.form, self.scale, self.offset = course, form, scale, offset

    def __add__(self, other: object) -> Any:
        if not isinstance(other, _StandIn):
            amount = _exact(other)
            return _StandIn(self.course, self.form, self.scale, self.offset + amount) if amount else self
        form, scale = _combined(
            self.form, self.scale.as_integer_ratio(), other.form, other.scale.as_integer_ratio()
        )
        offset = self.offset + other.offset
        return _StandIn(self.course, form, scale, offset) if scale else offset

    def __mul__(self, other: object) -> Any:
        factor = _exact(other)
        return (
            _StandIn(self.course, self.form, self.scale * factor, self.offset * factor) if factor else _ZERO
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return _StandIn(self.course, self.form, -self.scale, -self.offset)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: object) -> Any:
        return -self + other

    def __truediv__(self, other: object) -> Any:
        return self * (_ONE / _exact(other))

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def _exceeds(self, other: object, strict: bool) -> bool:
        if isinstance(other, _StandIn):
            above, below = other.scale.as_integer_ratio()
            form, scale = _combined(self.form, self.scale.as_integer_ratio(), other.form, (-above, below))
            end = other.offset - self.offset
        else:
            form, scale, end = self.form, self.scale, _exact(other) - self.offset
        if not scale:
            return end < 0 if strict else end <= 0
        end = end if scale is _ONE else end / scale
        if scale.numerator > 0:
            return self.course.passes(form, (end, strict))
        return not self.course.passes(form, (end, not strict))

    def __ge__(self, other: object) -> bool:
        return self._exceeds(other, strict=False)

    def __gt__(self, other: object) -> bool:
        return self._exceeds(other, strict=True)

    def __lt__(self, other: object) -> bool:
        return not self >= other

    def __le__(self, other: object) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return self >= other and self <= other

    def __bool__(self) -> bool:
        return self != 0

    def _refuse(self, *_: object) -> NoReturn:
        raise _Opaque

    __getattr__ = __hash__ = __repr__ = __format__ = __float__ = __int__ = __round__ = _refuse
    __pow__ = __rpow__ = __mod__ = __rmod__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = _refuse
