"""How fast an allowance grows, from one run of its code on leading terms in the place of numbers."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal, Sealed
from kexcheck.verify.engines.proofs.symbolic import StandIn

# Orders of growth, as the powers of t and of log t.
CONSTANT, CHANCE, LINEAR = ((Fraction(p, 2), Fraction(q, 2)) for p, q in ((0, 0), (1, 1), (2, 0)))


class Growth(NamedTuple):
    """A value that behaves like `factor × t^power × (log t)^logs` as the period t grows.

    Where the factor is not `known`, only its sign is right, and the ratio stays between two constants.
    """

    factor: Fraction
    power: Fraction = Fraction(0)
    logs: Fraction = Fraction(0)
    known: bool = True

    @property
    def order(self) -> tuple[Fraction, Fraction]:
        return self.power, self.logs

    @property
    def unbounded(self) -> bool:
        return self.factor > 0 and self.order > CONSTANT

    @property
    def outgrows_chance(self) -> bool:
        """A sum of t bounded, independent errors is o(√(t log t)), with probability 1."""
        return self.factor > 0 and self.order >= CHANCE

    @property
    def sublinear(self) -> bool:
        return self.order < LINEAR

    def plus(self, other: "Growth") -> "Growth":
        if not (self.factor and other.factor):
            return self if self.factor else other
        if self.order != other.order:
            return max(self, other, key=lambda growth: growth.order)
        known, factor = self.known and other.known, self.factor + other.factor
        if not factor or (not known and self.factor * other.factor < 0):
            raise Refusal("subtracts or compares two terms that grow equally fast")
        return Growth(factor, *self.order, known)

    def times(self, other: "Growth") -> "Growth":
        if not (factor := self.factor * other.factor):
            return Growth(factor)
        return Growth(factor, self.power + other.power, self.logs + other.logs, self.known and other.known)

    def to_the(self, power: int) -> "Growth":
        return Growth(self.factor**power, self.power * power, self.logs * power, self.known)


def _arithmetic(apply: Callable[[Growth, Growth], Growth], flipped: bool = False) -> Any:
    def method(self: "_Late", value: object) -> "_Late":
        left, right = (self, _late(value))[:: -1 if flipped else 1]
        if apply is _over and left._whole and right._whole:
            raise Refusal("divides two ints, which gives a float; write Fraction(a, b)")
        return _Late(apply(left._growth, right._growth), left._whole and right._whole)

    return method


def _comparison(apply: Callable[[Fraction, int], bool]) -> Any:
    return lambda self, value: apply((self - value)._growth.factor, 0)


def _minus(left: Growth, right: Growth) -> Growth:
    return left.plus(right._replace(factor=-right.factor))


def _over(left: Growth, right: Growth) -> Growth:
    return left.times(right.to_the(-1))


class _Late(StandIn):
    """An `int` (if `whole`) or a `Fraction` in every period from some period on."""

    _what = "a number that grows"

    def __init__(self, growth: Growth, whole: bool) -> None:
        self._growth, self._whole = growth, whole

    __add__ = __radd__ = _arithmetic(Growth.plus)
    __mul__ = __rmul__ = _arithmetic(Growth.times)
    __sub__, __rsub__ = _arithmetic(_minus), _arithmetic(_minus, True)
    __truediv__, __rtruediv__ = _arithmetic(_over), _arithmetic(_over, True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __neg__(self) -> Any:
        return 0 - self

    def __pow__(self, power: object) -> "_Late":
        if type(power) is not int or power < 1:
            raise Refusal("takes a power that is not a positive int; for a root, use math.isqrt")
        return _Late(self._growth.to_the(power), self._whole)

    def __floor__(self) -> "_Late":
        if self._growth.factor and not self._growth.unbounded:
            raise Refusal("rounds a number that does not grow")
        return _Late(self._growth, True)

    __ceil__ = __round__ = __floor__

    def __floordiv__(self, value: object) -> Any:
        return math.floor(Fraction(1) * self / value)

    def __float__(self) -> float:
        raise Refusal("uses a float; use math.isqrt and int.bit_length")

    def bit_length(self) -> "_Late":
        if self._growth.power <= 0:
            raise Refusal("takes the bit length of a number that grows more slowly than any power")
        return _Late(Growth(Fraction(1), logs=Fraction(1), known=False), True)


def _late(value: object) -> _Late:
    if isinstance(value, _Late):
        return value
    if not isinstance(value, int | Fraction):
        raise Refusal(f"uses a {type(value).__name__} where an int or a Fraction is needed")
    return _Late(Growth(Fraction(value)), isinstance(value, int))


def _isqrt(value: Any) -> Any:
    if not isinstance(value, _Late):
        return math.isqrt(value)
    factor, power, logs, _ = math.floor(value)._growth
    return _Late(Growth(factor, power / 2, logs / 2, known=not factor), True)


def _fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    if not isinstance(numerator, _Late) and not isinstance(denominator, _Late):
        return Fraction(numerator, denominator)
    return Fraction(1) * numerator / (1 if denominator is None else denominator)


_TWINS = {Fraction: _fraction, math.isqrt: _isqrt, math.ceil: math.ceil, math.floor: math.floor}

# Where the period and k stand among the arguments of an allowance. The others are constants.
PERIOD, K = object(), object()


def arguments_at(arguments: Sequence[object], period: object, k: object) -> list[object]:
    return [period if given is PERIOD else k if given is K else given for given in arguments]


def growth_of(allowance: object, arguments: Sequence[object], k: Fraction | None = None) -> Growth:
    """The allowance's growth at this k, or at every k. Raises `NotOnTerms` with the place and the cause."""
    period = _Late(Growth(Fraction(1), power=Fraction(1)), True)
    any_k = _Late(Growth(Fraction(1), known=False), False)
    value = Sealed("allowance", allowance, _TWINS)(*arguments_at(arguments, period, k or any_k))
    try:
        return _late(value)._growth
    except Refusal as refusal:
        raise NotOnTerms(f"its allowance {refusal}") from None
