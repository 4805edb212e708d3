"""Two numbers between which a true value lies."""

from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

from kexcheck.mechanism.base.exact import exact_json

# A float here is always plus or minus infinity.
Extended = Fraction | float

# Longer fractions are shown as decimals.
_READABLE = 10**4
_PLACES = 6
# Python neither prints nor reads integers of over 4,300 digits.
_PRINTABLE = 10**4000


class Bounds(NamedTuple):
    """`low <= value <= high`. They are equal where the value is exact."""

    low: Extended = -inf
    high: Extended = inf

    @classmethod
    def exactly(cls, value: Extended) -> "Bounds":
        return cls(value, value)

    @property
    def exact(self) -> bool:
        return self.low == self.high

    def minus(self, other: "Bounds") -> "Bounds":
        return Bounds(self.low - other.high, self.high - other.low)

    def plus(self, other: "Bounds") -> "Bounds":
        return Bounds(self.low + other.low, self.high + other.high)

    def times(self, factor: Fraction | int) -> "Bounds":
        """For a factor that is not negative."""
        return Bounds(self.low * factor, self.high * factor)

    def within(self, other: "Bounds") -> "Bounds":
        return Bounds(max(self.low, other.low), min(self.high, other.high))

    def to_json(self) -> dict[str, int | str]:
        return {"low": _json(self.low, upward=False), "high": _json(self.high, upward=True)}

    def __str__(self) -> str:
        if self.exact:
            return describe_number(self.low)
        if self == Bounds():
            return "unknown"
        return f"between {_shown(self.low, upward=False)} and {_shown(self.high, upward=True)}"


def _json(value: Extended, upward: bool) -> int | str:
    if isinstance(value, float):
        return str(value)
    return exact_json(value if value.denominator < _PRINTABLE else _rounded(value, 30, upward))


def _rounded(value: Fraction, places: int, upward: bool) -> Fraction:
    return Fraction((ceil if upward else floor)(value * 10**places), 10**places)


def describe_number(value: Extended) -> str:
    if isinstance(value, float) or value.denominator < _READABLE:
        return _shown(value, upward=False)
    return f"about {float(value):.{_PLACES}f}" if abs(value) >= 1e-3 else f"about {float(value):.3g}"


def _shown(value: Extended, upward: bool) -> str:
    """A short fraction as it is, and a long one rounded in the safe direction."""
    if isinstance(value, float):
        return "infinity" if value > 0 else "-infinity"
    if value.denominator < _READABLE:
        return str(value)
    return f"{float(_rounded(value, _PLACES, upward)):.{_PLACES}f}"
