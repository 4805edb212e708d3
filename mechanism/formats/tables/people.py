"""The columns that say who is behind a pair: blood groups, cPRA, ages and days."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.dates import ORDERS, Calendar, DateOrder
from kexcheck.mechanism.formats.details import blood_group, percent
from kexcheck.mechanism.formats.donors import ListedPatient
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.tables.cells import Numbers, is_blank, sound
from kexcheck.mechanism.formats.tables.sheet import Row, Table
from kexcheck.mechanism.model.people import Donor, Patient, Stay

_DAYS = ("arrival", "departure", "away_from", "back")
_PATIENT = ("patient_blood_group", "cpra", "patient_age")
_HINTS: dict[DateOrder, str] = {"dmy": r"dd\Wmm\Wyy", "mdy": r"mm\Wdd\Wyy"}


class People:
    """Reads those columns of a table of pairs. A patient's details may be in any or all of their rows."""

    def __init__(self, table: Table, rows: Sequence[Row], request: Request) -> None:
        def texts(*roles: str) -> list[str]:
            cells = (row[table.columns[role]] for row in rows for role in roles if role in table.columns)
            return list(dict.fromkeys(text for text in cells if not is_blank(text)))

        self._table = table
        self._known: dict[str, dict[str, tuple[Any, int]]] = {}
        hinted = next(
            (o for o, hint in _HINTS.items() if re.search(hint, " ".join(table.headings), re.I)), None
        )
        days = [part for text in texts(*_DAYS) for part in _parts(text)]
        self.calendar = calendar = Calendar(days, request.dates or hinted)
        if calendar.order_mattered and len(calendar.orders) == 1 and not (request.dates or hinted):
            request.notify(f"dates are read with the {ORDERS[calendar.orders[0]]}, which alone fits them all")
        ages = Numbers(texts("donor_age", "patient_age"))
        self._parsers: dict[str, Callable[[str], Any]] = {
            "donor_blood_group": blood_group,
            "patient_blood_group": blood_group,
            "cpra": _cpra_parser(texts("cpra"), request),
            "donor_age": lambda text: Donor(age=ages[text]).age,
            "patient_age": lambda text: Patient(age=ages[text]).age,
            "arrival": calendar.day_in_a_file,
            "departure": calendar.day_in_a_file,
            "away_from": lambda text: tuple(map(calendar.day_in_a_file, _parts(text))),
            "back": lambda text: tuple(map(calendar.day_in_a_file, _parts(text))),
        }
        self.columns = {table.columns[role] for role in self._parsers if role in table.columns}

    def donor(self, name: str | None, number: int, row: Row) -> Donor:
        return Donor(name, self._cell("donor_blood_group", number, row), self._cell("donor_age", number, row))

    def altruists_stay(self, number: int, row: Row) -> Stay:
        return self._stay(number, *(self._cell(role, number, row) for role in _DAYS))

    def patient(self, name: str, number: int, row: Row) -> ListedPatient:
        """What this row and the earlier ones say of the patient."""
        known = self._known.setdefault(name, {})
        for role in (*_PATIENT, *_DAYS):
            if (value := self._cell(role, number, row)) is not None:
                earlier, where = known.setdefault(role, (value, number))
                if earlier != value:
                    cause = f"patient {name!r} has another value in row {where + 1}"
                    raise self._table.error(number, self._table.columns[role], cause)
        group, cpra, age, *days = (known[role][0] if role in known else None for role in (*_PATIENT, *_DAYS))
        return ListedPatient(Patient(group, cpra, age), self._stay(number, *days))

    def _cell(self, role: str, number: int, row: Row) -> Any:
        if (column := self._table.columns.get(role)) is None or is_blank(row[column]):
            return None
        try:
            return self._parsers[role](sound(row[column]))
        except InputError as error:
            raise self._table.error(number, column, error) from None

    def _stay(self, number: int, *days: Any) -> Stay:
        arrival, departure, gone, back = days
        gone, back = list(gone or ()), list(back or ())
        try:
            if len(gone) - len(back) not in (0, 1):
                raise InputError("each day of return needs one first day away")
            if len(gone) > len(back):
                # Whoever has not come back yet is gone for good, as far as the file knows.
                Stay(arrival, departure)
                departure = gone[-1] if departure is None else min(departure, gone[-1])
            return Stay(arrival, departure, tuple(zip(gone, back, strict=False)))
        except InputError as error:
            raise InputError(f"{self._table.sheet.place(number)}: {error}") from None


def _parts(text: str) -> list[str]:
    return list(filter(None, map(str.strip, re.split("[;|\n]", text))))


def _cpra_parser(texts: list[str], request: Request) -> Callable[[str], Fraction]:
    """A spreadsheet holds 85% as 0.85, so the whole column says whether its numbers are percentages."""
    numbers = Numbers(text.rstrip("% ") for text in texts)
    small = all(re.fullmatch(r"0?[.,][0-9]+(e-[0-9]+)?|0|1([.,]0+)?", text, re.I) for text in texts)
    shares = small and any(re.search("[.,]0*[1-9]", text) for text in texts)
    if shares:
        request.notify("no cPRA is above 1, so they are read as shares: 0.85 is 85%")

    def parse(text: str) -> Fraction:
        number = numbers[text.rstrip("% ") or text]
        if small and not shares and number:
            raise InputError(f"{text!r} could be 1% or 100%; write it with a percent sign")
        return percent(number, 1 if shares else 100, text)

    return parse
