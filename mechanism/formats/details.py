"""A person's blood group, cPRA and age, as files spell them."""

import re
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.people import BLOOD_GROUPS, BloodGroup

# Neither the subtype of A nor the Rhesus factor is kept, and some countries write O as a zero.
_GROUP = re.compile(
    r"(?:group|type)?(a[12]?b?|b|o|0)(?:rh)?(?:\(?d\)?)?(?:[+\u2212\u2013-]|pos\w*|neg\w*|[+-]ve)?"
)


def blood_group(text: str) -> BloodGroup:
    if not (found := _GROUP.fullmatch("".join(text.casefold().split()))):
        raise InputError(f"unknown blood group {text[:40]!r}; write O, A, B or AB")
    return BLOOD_GROUPS[BLOOD_GROUPS.index(re.sub("[12]", "", found[1]).replace("0", "o").upper())]


def percent(number: Fraction, whole: int, text: object) -> Fraction:
    """A cPRA as a percentage, from a file in which it runs from 0 to `whole`."""
    if not 0 <= number <= whole:
        raise InputError(f"a cPRA is from 0 to {whole} here, so {str(text)[:40]!r} is out of range")
    return number * 100 / whole
