"""The multiplier of the credit update, a linear form in a center's mean arrivals k."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import parse_exact

_NUMBER = r"(?:\d+/\d+|\d+(?:\.\d+)?|\.\d+)"
_TERM = re.compile(
    rf"\s*(?P<sign>[+-]?)\s*(?:(?:(?P<factor>{_NUMBER})\s*\*?\s*)?k(?:\s*/\s*(?P<divisor>\d+))?"
    rf"|(?P<constant>{_NUMBER}))\s*"
)


@dataclass(frozen=True)
class Multiplier:
    """λ = slope × k + offset. The paper's is 4k."""

    slope: Fraction = Fraction(4)
    offset: Fraction = Fraction(0)
    _values: dict[tuple[int, int], Fraction] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        vars(self).update(slope=parse_exact(self.slope), offset=parse_exact(self.offset))

    @classmethod
    def parse(cls, text: str) -> "Multiplier":
        """Read `8`, `17/2`, `4k`, `4k-4` or `4*k+1`. The text is never evaluated as code."""
        form = text.lower().replace("−", "-")
        slope = offset = Fraction(0)
        position = 0
        while position == 0 or position < len(form):
            term = _TERM.match(form, position)
            if term is None or (position and not term["sign"]):
                raise InputError(
                    f"{text[:40]!r} is not a number or a linear form in k, such as 8, 17/2, 4k or 4k-4"
                )
            sign = -1 if term["sign"] == "-" else 1
            if term["constant"]:
                offset += sign * parse_exact(term["constant"])
            else:
                slope += sign * parse_exact(term["factor"] or 1) * parse_exact(f"1/{term['divisor'] or 1}")
            position = term.end()
        return cls(slope, offset)

    @classmethod
    def constant(cls, value: Fraction | int) -> "Multiplier":
        return cls(Fraction(0), Fraction(value))

    def at(self, k: Fraction) -> Fraction:
        # Remembered, because Fraction arithmetic is the slowest part of a small period.
        ratio = k.as_integer_ratio()
        if ratio not in self._values:
            self._values[ratio] = self.slope * k + self.offset
        return self._values[ratio]

    def __str__(self) -> str:
        if not self.slope:
            return str(self.offset)
        factor = "" if self.slope == 1 else f"{self.slope}{'' if self.slope.denominator == 1 else '*'}"
        return f"{factor}k" + (f"{'+' if self.offset > 0 else ''}{self.offset}" if self.offset else "")
