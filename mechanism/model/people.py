"""The people behind a vertex, when they are there, and the transplants behind an edge.

Every detail may be absent, which `None` stands for.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.base.exact import parse_exact

BloodGroup = Literal["O", "A", "B", "AB"]
BLOOD_GROUPS: tuple[BloodGroup, ...] = get_args(BloodGroup)
# What a pool may hold beyond its graph, and a mechanism may read.
FEATURES = ("weights", "blood_groups", "cpra", "ages", "donors", "dates", "failures")
OLDEST = 130


def suits(donor: BloodGroup, patient: BloodGroup) -> bool:
    return donor in ("O", patient) or patient == "AB"


@dataclass(frozen=True)
class Patient:
    """`cpra` is the percentage of donors against whom the patient has antibodies."""

    blood_group: BloodGroup | None = None
    cpra: Fraction | None = None
    age: Fraction | None = None

    def __post_init__(self) -> None:
        _check_person(self)
        object.__setattr__(self, "cpra", _up_to(100, "a cPRA", self.cpra))


@dataclass(frozen=True)
class Donor:
    """A vertex's only donor needs no `id`."""

    id: str | None = None
    blood_group: BloodGroup | None = None
    age: Fraction | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.id, str | None):
            raise InputError(f"a donor's id is text, not {self.id!r}")
        _check_person(self)


@dataclass(frozen=True)
class Stay:
    """Days are whole numbers. Each span in `away` is the first day away and the day of return."""

    arrival: int | None = None
    departure: int | None = None
    away: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "away", tuple(map(tuple, self.away)))
        if any(len(span) != 2 or None in span for span in self.away):
            raise InputError("a time away is two days: the first day away, and the day of return")
        if any(type(day) is not int for day in self.days):
            raise InputError("a day is a whole number")
        if self.arrival is not None and self.departure is not None and self.departure < self.arrival:
            raise InputError("the departure is before the arrival")
        if any(back < first for first, back in self.away):
            raise InputError("the day of return is before the first day away")

    @property
    def days(self) -> list[int]:
        """Every day that it names."""
        return [
            day for span in ((self.arrival, self.departure), *self.away) for day in span if day is not None
        ]

    def covers(self, day: int) -> bool:
        return (
            (self.arrival is None or self.arrival <= day)
            and (self.departure is None or day < self.departure)
            and not any(first <= day < back for first, back in self.away)
        )

    def shifted(self, days: int) -> "Stay":
        ends = (None if day is None else day + days for day in (self.arrival, self.departure))
        return Stay(next(ends), next(ends), tuple((first + days, back + days) for first, back in self.away))


@dataclass(frozen=True, slots=True)
class Transplant:
    """One donor's way to serve an edge. If it `fails`, that shows only once it has been chosen."""

    donor: str | None = None
    score: Fraction = Fraction(1)
    fails: bool = False

    def __post_init__(self) -> None:
        if type(self.score) is not Fraction:
            object.__setattr__(self, "score", parse_exact(self.score))
        if self.fails not in (True, False):
            raise InputError(f"a transplant's fails must be True or False, not {self.fails!r}")


def _check_person(person: Patient | Donor) -> None:
    if person.blood_group not in (None, *BLOOD_GROUPS):
        raise InputError(unknown_name("blood group", str(person.blood_group), BLOOD_GROUPS))
    object.__setattr__(person, "age", _up_to(OLDEST, "an age", person.age))


def _up_to(most: int, kind: str, value: object) -> Fraction | None:
    if value is None:
        return None
    if not 0 <= (number := parse_exact(value)) <= most:
        raise InputError(f"{kind} is from 0 to {most}, so {str(value)[:40]!r} is out of range")
    return number
