"""A balance that computes like any fraction, and notes the values at which a comparison would turn."""

import operator
import sys
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from math import ceil, floor, isfinite
from types import FrameType
from typing import Any, NamedTuple

# (t, False) parts t from what is below it, and (t, True) from what is above.
Cut = tuple[Fraction, bool]
# By the place in the code, the cuts of each comparison made there. A test for equality makes two.
Cuts = dict[object, set[tuple[Cut, ...]]]

_LARGEST_DENOMINATOR = 10**6


class Watch(NamedTuple):
    """One center's balance in one run, which stands at `at`."""

    cuts: Cuts
    at: Fraction

    def note(self, frame: FrameType, value: Fraction, sides: tuple[bool, ...]) -> None:
        value = value.limit_denominator(_LARGEST_DENOMINATOR)
        place = self.cuts.setdefault((frame.f_code, frame.f_lasti), set())
        place.add(tuple((value, side) for side in sides))


class Line(NamedTuple):
    """A number as a function of the watched balance: its height there before any rounding, and its slope."""

    height: Fraction
    slope: Fraction
    rounded: bool = False


def _operand(other: object) -> tuple[Fraction, Line] | None:
    if isinstance(other, Watched):
        return other.value, other.line
    if isinstance(other, int | Fraction) or (isinstance(other, float) and isfinite(other)):
        value = Fraction(str(other)) if isinstance(other, float) else Fraction(other)
        return value, Line(value, Fraction(0))
    return None


def _arithmetic(apply: Callable[[Any, Any], Any], slope: Callable[[Line, Line], Fraction]) -> tuple[Any, Any]:
    def method(self: "Watched", other: Any, step: int) -> Any:
        found = _operand(other)
        if found is None or getattr(other, "watch", self.watch) is not self.watch:
            return apply(*(self.value, found[0] if found else other)[::step])
        (left, first), (right, second) = ((self.value, self.line), found)[::step]
        value, rounds = Fraction(apply(left, right)), apply is operator.floordiv
        height = (operator.truediv if rounds else apply)(first.height, second.height)
        line = Line(height, slope(first, second), rounds or first.rounded or second.rounded)
        return Watched.of(value, line, self.watch)

    return (lambda self, other: method(self, other, 1)), (lambda self, other: method(self, other, -1))


def _quotient(first: Line, second: Line) -> Fraction:
    return (first.slope * second.height - first.height * second.slope) / second.height**2


def _comparison(apply: Callable[[Any, Any], bool], *sides: bool) -> Any:
    def method(self: "Watched", other: Any) -> bool:
        found = _operand(other)
        if found is None:
            return apply(self.value, other)
        (height, slope, rounded), (value, line) = self.line, found
        slope -= line.slope
        if slope and getattr(other, "watch", self.watch) is self.watch:
            # A rounded number turns up to one step away from where its line does.
            for step in (0, 1, -1) if rounded or line.rounded else (0,):
                turns_at = self.watch.at + (line.height + step - height) / slope
                self.watch.note(_caller(), turns_at, tuple(side == (slope > 0) for side in sides))
        return apply(self.value, value)

    return method


def _rounding(apply: Callable[..., Any]) -> Any:
    return lambda self, *digits: Watched.of(
        apply(self.value, *digits), self.line._replace(rounded=True), self.watch
    )


def _escape(apply: Callable[..., Any]) -> Any:
    """The result cannot be followed, so every number that the calling code names is taken for a cut."""

    def method(self: "Watched", *given: object) -> Any:
        frame = _caller()
        if frame.f_globals.get("__name__", "").partition(".")[0] not in (
            "kexcheck",
            *sys.stdlib_module_names,
        ):
            named = [
                (frame.f_globals | frame.f_locals).get(name)
                for name in (*frame.f_code.co_names, *frame.f_code.co_freevars)
            ]
            for number in _numbers((*frame.f_code.co_consts, *named)) if self.line.slope else ():
                self.watch.note(
                    frame, self.watch.at + (number - self.line.height) / self.line.slope, (False, True)
                )
        return apply(self.value, *given)

    return method


def _numbers(value: object, depth: int = 3) -> Iterator[Fraction]:
    if type(value) in (int, Fraction) or (type(value) is float and isfinite(value)):
        yield Fraction(str(value))
    elif depth and isinstance(value, tuple | list | set | frozenset | Mapping):
        yield from (number for item in value for number in _numbers(item, depth - 1))


def _caller() -> FrameType:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__") in (__name__, "fractions", "numbers"):
        frame = frame.f_back
    return frame


class Watched(Fraction):
    value: Fraction
    line: Line
    watch: Watch

    @classmethod
    def of(cls, value: Fraction, line: Line, watch: Watch) -> "Watched":
        number = cls(value)
        number.value, number.line, number.watch = Fraction(value), line, watch
        return number

    __add__, __radd__ = _arithmetic(operator.add, lambda a, b: a.slope + b.slope)
    __sub__, __rsub__ = _arithmetic(operator.sub, lambda a, b: a.slope - b.slope)
    __mul__, __rmul__ = _arithmetic(operator.mul, lambda a, b: a.slope * b.height + a.height * b.slope)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, _quotient)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv, _quotient)
    __mod__, __rmod__ = _arithmetic(operator.mod, lambda a, b: a.slope)
    __ge__, __lt__ = _comparison(operator.ge, False), _comparison(operator.lt, False)
    __gt__, __le__ = _comparison(operator.gt, True), _comparison(operator.le, True)
    __eq__, __ne__ = _comparison(operator.eq, False, True), _comparison(operator.ne, False, True)
    __floor__, __ceil__, __round__ = _rounding(floor), _rounding(ceil), _rounding(round)
    __int__ = __index__ = __trunc__ = _escape(int)
    __float__, __hash__, __pow__ = _escape(float), _escape(hash), _escape(pow)
    numerator = property(_escape(operator.attrgetter("numerator")))

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pos__(self) -> Any:
        return self

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def __deepcopy__(self, memo: object = None) -> "Watched":
        return self

    __copy__ = __deepcopy__
