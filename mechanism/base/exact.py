"""Exact numbers, as users write them and as JSON holds them."""

import re
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError

Exact = Fraction | int

# Digits are bounded because Fraction("1e999999999") would fill the memory.
_NUMBER = re.compile(r"[+-]?(\d{1,2000}/\d{1,2000}|(\d{1,100}(\.\d{0,100})?|\.\d{1,100})([eE][+-]?\d{1,2})?)")


def parse_exact(value: object) -> Fraction:
    """Read `3`, `3.5`, `"3.5"` or `"7/2"`. A float means the decimal that it prints as."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return Fraction(value)
    text = str(value).strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{text[:40]!r} is not a number; write it as 3, 3.5 or 7/2")
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise InputError(f"{text[:40]!r} divides by zero") from None


def exact_json(value: Exact) -> int | str:
    """An integer where the number is whole, else a string such as `"7/2"`."""
    return value.numerator if value.denominator == 1 else str(value)
