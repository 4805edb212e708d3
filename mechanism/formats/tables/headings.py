"""Which column is which: the headings that people use for each role, and those that `--column` names."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.formats.tables.sheet import Row, Sheet, Table

_BLOOD = "blood group", "blood type", "abo", "bg", "group", "blood", "abo group"
_PATIENT = "patient", "recipient", "candidate"


def _of(people: Sequence[str], *details: str) -> str:
    """As in `donor age`, `donor's age` and `age (donor)`."""
    forms = "{0} {1}", "{0}s {1}", "{1} {0}", "{1} of {0}"
    return ", ".join(form.format(who, what) for who in people for what in details for form in forms)


def _dated(*events: str) -> str:
    forms = "{}", "{} date", "date {}", "date of {}", "{} day", "day of {}", "{} on"
    return ", ".join(form.format(event) for event in events for form in forms)


DETAILS = {
    "donor_blood_group": _of(["donor"], *_BLOOD),
    "patient_blood_group": _of(_PATIENT, *_BLOOD),
    "cpra": f"cpra, calculated pra, vpra, crf, pra, {_of(_PATIENT, 'cpra', 'pra')}",
    "donor_age": _of(["donor"], "age"),
    "patient_age": _of(_PATIENT, "age"),
    "arrival": _dated("arrival", "arrived", "listed", "listing", "registered", "registration", "joined"),
    "departure": _dated("departure", "departed", "removed", "removal", "delisted", "exit", "left"),
    "away_from": "away from, suspended from, inactive from",
    "back": _dated("back", "return", "returned") + ", away until, suspended until, inactive until",
}
# What is to be dropped is not read at all, so that a fault in it does no harm. Edges may need the others.
_FEATURES = {"dates": ("arrival", "departure", "away_from", "back"), "ages": ("donor_age", "patient_age")}
# Where a table has several of a role's headings, the earliest here is taken.
USUAL = {
    "id": "pair id, pair, pair number, pair no, vertex id, vertex, id",
    "center": "center, centre, center id, centre id, transplant center, transplant centre, hospital, "
    "hospital id, site",
    "altruist": "altruist, is altruist, altruistic, altruistic donor, ndd, non-directed, non-directed donor",
    "mean_arrivals": "mean arrivals, k",
    "gives_to": "gives to, can give to, donates to, can donate to, compatible with, compatible patients, "
    "compatible recipients",
    "donor": "donor id, donor, donor pair, from, source",
    "patient": "patient id, recipient id, patient, recipient, patient pair, recipient pair, to, target",
    "weight": "weight, score",
    "compatible": "compatible, is compatible, compatibility",
    "crossmatch": "crossmatch",
    "fails": "fails, failing, failed, fail",
} | DETAILS


class Headings:
    def __init__(self, named: Mapping[str, str], ignored: Collection[str] = ()) -> None:
        for role in named:
            if role not in USUAL:
                raise InputError(f"--column: {unknown_name('role', role, [*USUAL, 'ignore'])}")
        self._named, self._ignored = named, ignored
        self._known = {
            bare(heading): (role, rank)
            for role, headings in USUAL.items()
            for rank, heading in enumerate(headings.split(", "))
        }
        # A named heading outranks the usual ones, which still serve in the other table.
        self._known |= {bare(heading): (role, -1) for role, heading in named.items()}
        unwanted = {
            role for feature, roles in _FEATURES.items() if bare(feature) in ignored for role in roles
        }
        self._known = {key: found for key, found in self._known.items() if found[0] not in unwanted}

    def role(self, heading: str) -> str | None:
        return self._look_up(heading)[0]

    def _look_up(self, heading: str) -> tuple[str | None, int]:
        if (key := bare(heading)) in self._ignored:
            return None, 0
        if key in self._known:
            return self._known[key]
        # A detail's heading may end in a unit, as in `Donor age (years)`.
        role, rank = self._known.get(bare(re.sub(r"[(\[][^(\[]*$", "", heading)), (None, 0))
        return (role, rank + 1000) if role in DETAILS else (None, 0)

    def check_named(self, sheets: Sequence[Sheet]) -> None:
        """A flag that names no heading would otherwise be ignored in silence."""
        for role, heading in self._named.items():
            if not any(self._look_up(text) == (role, -1) for sheet in sheets for text in sheet.texts):
                found = likely_header(sheets)
                raise InputError(f"--column {role}: {unknown_name('heading', heading, found)}")

    def tables(self, sheet: Sheet) -> Iterator[Table]:
        """A table for each row with a known heading in it. It runs to the sheet's end."""
        known = {text: found for text in sheet.texts if (found := self._look_up(text))[0]}
        seen = set()
        for number, row in enumerate(sheet.rows):
            if not known.keys().isdisjoint(row) and row not in seen:
                seen.add(row)
                ranked = sorted((known[text][1], place) for place, text in enumerate(row) if text in known)
                columns = {str(known[row[place]][0]): place for _, place in reversed(ranked)}
                yield Table(sheet, number, columns, len(sheet.rows))

    def refuse_twins(self, table: Table) -> None:
        for place in table.columns.values():
            twins = [n for n, text in enumerate(table.headings) if bare(text) == bare(table.headings[place])]
            if len(twins) > 1:
                raise table.error(table.header, twins[1], "two columns have this heading; rename one")


def likely_header(sheets: Sequence[Sheet]) -> Row:
    """For a message: the headings of the widest row near the top of a sheet."""
    rows = (tuple(filter(None, row)) for sheet in sheets for row in sheet.rows[:20])
    return tuple(text[:40] for text in max(rows, key=len, default=()))
