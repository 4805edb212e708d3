"""The table of pairs. A row is a vertex with an id, or else a donor beside the patient that it comes with."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import NO_CENTER
from kexcheck.mechanism.formats.donors import ListedDonor, ListedPatient
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.formats.spelling import folded_center
from kexcheck.mechanism.formats.tables.cells import Names, Numbers, identifier, is_blank, yes_or_no
from kexcheck.mechanism.formats.tables.people import People
from kexcheck.mechanism.formats.tables.sheet import Row, Table

T = TypeVar("T")
_KINDS = dict.fromkeys(("altruist", "altruistic", "ndd", "non-directed"), True) | {
    "pair": False,
    "paired": False,
}


class Pairs:
    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.by_id = table, "id" in table.columns
        self.donors: dict[str, ListedDonor] = {}
        self.rows: dict[str, tuple[int, Row]] = {}
        self.patients: dict[str, ListedPatient] = {}
        self.mean_arrivals: dict[str, Fraction] = {}
        body = list(table.body(request))
        if not body:
            raise InputError(f"{table.place}: there are no pairs below this header")
        self._find_kind_column([row for _, row in body])
        # In a matrix of pairs named by letters, the heading K is a pair's.
        if (k := table.columns.get("mean_arrivals")) is not None and table.headings[k] in self._column(
            "id", body
        ):
            del table.columns["mean_arrivals"]
        self._numbers = Numbers(self._column("mean_arrivals", body))
        self._centers = _usual_spellings(self._column("center", body), request)
        self.people = People(table, [row for _, row in body], request)
        for number, row in body:
            self._take(number, row)
            within_limit("vertices", len(self.patients))

    @cached_property
    def donor_names(self) -> Names:
        return Names("id" if self.by_id else "donor", self.donors)

    @cached_property
    def patient_names(self) -> Names:
        """Where rows have ids, altruists are known too, so that an edge into one gets its own message."""
        return self.donor_names if self.by_id else Names("patient", self.patients)

    @property
    def used_columns(self) -> set[int]:
        roles = ("id",) if self.by_id else ("donor", "patient")
        return self.people.columns | {
            place
            for role, place in self.table.columns.items()
            if role in (*roles, "center", "altruist", "mean_arrivals")
        }

    def _column(self, role: str, body: list[tuple[int, Row]]) -> list[str]:
        return [row[self.table.columns[role]] for _, row in body if role in self.table.columns]

    def _find_kind_column(self, rows: list[Row]) -> None:
        """A column of the words `pair` and `altruist` tells them apart, whatever its heading."""
        for place, column in enumerate(zip(*rows, strict=False)):
            words = set(map(str.casefold, set(column))) - {""}
            if words and words <= _KINDS.keys() and place not in self.table.columns.values():
                self.table.columns.setdefault("altruist", place)

    def _take(self, number: int, row: Row) -> None:
        def cell(role: str, parse: Callable[[str], T]) -> T | None:
            try:
                return parse(row[self.table.columns[role]]) if role in self.table.columns else None
            except InputError as error:
                raise self.table.error(number, self.table.columns[role], error) from None

        name = cell("id", self._new_id) if self.by_id else cell("donor", self._new_donor)
        altruist = cell("altruist", _is_altruist)
        patient = (None if altruist else name) if self.by_id else cell("patient", _optional_id)
        if name is None and patient is None:
            raise InputError(f"{self.table.sheet.place(number)}: the row has neither a donor nor a patient")
        if altruist is not None and altruist != (patient is None):
            cause = (
                "an altruist cannot have a patient" if altruist else "a donor with no patient is an altruist"
            )
            raise self.table.error(number, self.table.columns["altruist"], cause)
        center = cell("center", self._center) or NO_CENTER
        cell("mean_arrivals", lambda text: self._take_mean(center, text))
        if patient is not None:
            self.patients[patient] = self.people.patient(patient, number, row)
        if name is not None:
            stay = self.people.altruists_stay(number, row) if patient is None else None
            donor = ListedDonor(self.people.donor(name, number, row), patient, center, stay)
            self.donors[name], self.rows[name] = donor, (number, row)

    def _new_id(self, text: str) -> str:
        if not (name := identifier(text)):
            raise InputError("the id is missing")
        if name in self.rows:
            raise InputError(f"duplicate id {name!r}, which row {self.rows[name][0] + 1} has too")
        return name

    def _new_donor(self, text: str) -> str | None:
        if (name := _optional_id(text)) in self.rows:
            first = self.rows[name][0] + 1
            raise InputError(f"donor {name!r} is in row {first} too, but can come with only one patient")
        return name

    def _center(self, text: str) -> str:
        if not text:
            raise InputError("the center is missing; give it in every row, without merging cells")
        return identifier(self._centers[folded_center(text)])

    def _take_mean(self, center: str, text: str) -> None:
        if is_blank(text):
            return
        if center == NO_CENTER:
            raise InputError("mean arrivals belong to a center, but the table has no column of centers")
        if (mean := self._numbers[text]) <= 0:
            raise InputError(f"mean arrivals must be positive, not {mean}")
        if (earlier := self.mean_arrivals.setdefault(center, mean)) != mean:
            raise InputError(f"center {center!r} has mean arrivals of {earlier} above, but {mean} here")


def _usual_spellings(centers: list[str], request: Request) -> dict[str, str]:
    """From each center's folded name to its most frequent spelling."""
    spellings: dict[str, list[str]] = {}
    for text, _ in Counter(centers).most_common():
        spellings.setdefault(folded_center(text), []).append(text)
    varied = [" = ".join(texts) for texts in spellings.values() if len(texts) > 1]
    request.notice("centers that are spelled in several ways count as one", varied)
    return {key: texts[0] for key, texts in spellings.items()}


def _optional_id(text: str) -> str | None:
    return None if is_blank(text) else identifier(text)


def _is_altruist(text: str) -> bool:
    return _KINDS[text.casefold()] if text.casefold() in _KINDS else yes_or_no(text)
