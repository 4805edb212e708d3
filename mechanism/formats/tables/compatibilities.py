"""Who can give to whom: a column of ids beside the pairs, a list of donors and patients, or a matrix."""

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import ONE
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.formats.tables.blood_groups import ROLES, draw_edges
from kexcheck.mechanism.formats.tables.cells import Names, Numbers, is_blank, sound, truth, yes_or_no
from kexcheck.mechanism.formats.tables.pairs import Pairs
from kexcheck.mechanism.formats.tables.sheet import Row, Sheet, Table
from kexcheck.mechanism.formats.vetoes import crossmatch_allows, is_crossmatch


class Compatibilities(NamedTuple):
    """`read` adds them to the donors. `columns` are those of `table` that it reads."""

    description: str
    table: Table
    columns: Sequence[int]
    read: Callable[[Request], None]
    is_empty: bool = False
    guessed: bool = False


def compatibilities_in(
    pairs: Pairs, lists: Sequence[Table], others: Sequence[Sheet], request: Request
) -> Iterator[Compatibilities]:
    """Each place that holds some. `others` are the sheets with neither the pairs nor a list."""
    table = pairs.table
    if (column := table.columns.get("gives_to")) is not None:
        empty = not any(row[column] for _, row in pairs.rows.values())
        description = f"the column {table.headings[column]!r}"
        yield Compatibilities(description, table, [column], lambda _: _read_column(pairs, column), empty)
    free = [place for place in range(len(table.headings)) if place not in pairs.used_columns]
    if columns := _matrix_columns(table.headings, free, pairs.patient_names, len(pairs.patients)):
        rows = [(name, *place) for name, place in pairs.rows.items()]
        read = partial(_read_matrix, pairs, table, columns, rows, False)
        yield Compatibilities("the matrix beside the pairs, whose rows give", table, columns, read)
    for listed in lists:
        roles = ("donor", "patient", "weight", "compatible", "fails")
        used = [listed.columns[role] for role in roles if role in listed.columns]
        tests = [
            place
            for place, heading in enumerate(listed.headings)
            if place == listed.columns.get("crossmatch")
            or (is_crossmatch(heading) and place not in used and bare(heading) not in request.ignored)
        ]
        empty = not any(map(any, listed.sheet.rows[listed.header + 1 : listed.end]))
        yield Compatibilities(
            f"the list at {listed.place}",
            listed,
            used + tests,
            partial(_read_list, pairs, listed, tests),
            empty,
        )
    for sheet in others:
        if matrix := _matrix_in(sheet, pairs):
            yield matrix


def last_resorts(pairs: Pairs, others: Sequence[Sheet], request: Request) -> Iterator[Compatibilities]:
    """Where a table says nothing else: a second file without headings, or else the blood groups."""
    for sheet in others if request.second_file else ():
        rows = [(n, cells) for n, row in enumerate(sheet.rows) if (cells := _cells(row))]
        if any(2 <= len(cells) <= 3 and pairs.donor_names.knows(cells[0]) for _, cells in rows[:2]):
            place = sheet.label or "the first file"
            description = f"the list without headings in {place}, whose first column gives"
            yield Compatibilities(
                description,
                Table(sheet, 0, {}, 0),
                range(len(sheet.rows[0])),
                partial(_read_bare_list, pairs, sheet, rows),
            )
    if not request.second_file and all(role in pairs.table.columns for role in ROLES):
        yield Compatibilities("the blood groups", pairs.table, [], partial(draw_edges, pairs), guessed=True)


def _cells(row: Row) -> list[str]:
    filled = list(filter(None, row))
    return filled[0].split() if len(filled) == 1 else filled


def _read_bare_list(pairs: Pairs, sheet: Sheet, rows: list[tuple[int, list[str]]], request: Request) -> None:
    """Each row is a donor, a patient and perhaps a weight. The first may count the vertices and the edges."""
    rows = rows[:-1] if set(rows[-1][1]) == {"-1"} else rows
    (first, top), width = rows[0], len(rows[-1][1])
    if len(top) == 2 and top[0] == str(len(pairs.donors)) and (width == 3 or top[1] == str(len(rows) - 1)):
        if width == 2 and pairs.donor_names.knows(top[0]) and pairs.patient_names.knows(top[1]):
            raise InputError(f"{sheet.place(first)}: this could be an edge or two counts; add headings")
        if top[1] != str(len(rows) - 1):
            raise InputError(
                f"{sheet.place(first)}: it promises {top[1][:20]!r} edges, but {len(rows) - 1} follow"
            )
        rows = rows[1:]
    elif len(rows) == width == len(pairs.donors) and {text for _, cells in rows for text in cells} <= {
        "0",
        "1",
    }:
        raise InputError(f"{sheet.place(first)}: this could be a list or a matrix; add its headings")
    numbers = Numbers(cells[2] for _, cells in rows if cells[2:])
    for number, cells in rows:
        try:
            if len(cells) != width or width > 3:
                raise InputError("a list without headings has a donor, a patient and any weight in every row")
            _add(
                pairs,
                pairs.donor_names[cells[0]],
                pairs.patient_names[cells[1]],
                numbers[cells[2]] if cells[2:] else ONE,
            )
        except InputError as error:
            raise InputError(f"{sheet.place(number)}: {error}") from None
    _notice_of_zeros(numbers, request)


def _notice_of_zeros(numbers: Numbers, request: Request) -> None:
    if 0 in numbers.values():
        request.notify("rows with a weight of 0 count as compatible; delete those that are not")


def _add(pairs: Pairs, donor: str, patient: str, weight: Fraction) -> None:
    if patient not in pairs.patients:
        raise InputError(f"{donor!r} cannot give to the altruist {patient!r}, who has no patient")
    giver = pairs.donors[donor]
    giver.gives_to.append(patient)
    giver.weights.append(weight)


def _read_column(pairs: Pairs, column: int) -> None:
    names = pairs.patient_names
    for donor, (number, row) in pairs.rows.items():
        try:
            for text in _ids_in(sound(row[column]), names):
                _add(pairs, donor, names[text], ONE)
        except InputError as error:
            raise pairs.table.error(number, column, error) from None


def _ids_in(cell: str, names: Names) -> list[str]:
    """Spaces separate ids too, unless they are part of one."""
    if cell in names:
        return [cell]
    parts = [] if is_blank(cell) else map(str.strip, re.split("[,;|\n]", cell))
    return [text for part in parts for text in ([part] if names.knows(part) else _words(part, names))]


def _words(part: str, names: Names) -> list[str]:
    words = part.split()
    return words if not words or any(map(names.knows, words)) else [part]


def _read_list(pairs: Pairs, table: Table, tests: list[int], request: Request) -> None:
    donors, patients, body = pairs.donor_names, pairs.patient_names, list(table.body(request))
    giver, taker = table.columns["donor"], table.columns["patient"]
    scored, judged = table.columns.get("weight"), table.columns.get("compatible")
    failing, barred = table.columns.get("fails"), set()
    scores = set() if scored is None else {row[scored] for _, row in body} - {""}
    numbers = Numbers(scores)
    for number, row in body:
        try:
            donor = donors[row[column := giver]]
            patient = patients[row[column := taker]]
            allowed = judged is None or yes_or_no(row[column := judged])
            for column in tests if allowed else ():
                allowed &= crossmatch_allows(sound(row[column]))
            if not allowed:
                barred.add((donor, patient))
                continue
            weight = numbers[row[column := scored]] if scores and scored is not None else ONE
            if failing is not None and yes_or_no(row[column := failing]):
                pairs.donors[donor].fails_for.add(patient)
            column = taker
            _add(pairs, donor, patient, weight)
        except InputError as error:
            raise table.error(number, column, error) from None
    for donor, listed in pairs.donors.items() if barred else ():
        if both := next((patient for patient in listed.gives_to if (donor, patient) in barred), None):
            raise InputError(f"{table.place}: one row lets {donor!r} give to {both!r}, and another bars it")
    _notice_of_zeros(numbers, request)


def _matrix_columns(headings: Row, places: Sequence[int], names: Names, expected: int) -> list[int]:
    """The columns headed by an id, if there are enough of them to be a matrix."""
    found = [place for place in places if headings[place] and names.knows(headings[place])]
    return found if 2 * len({headings[place] for place in found}) > expected else []


def _matrix_in(sheet: Sheet, pairs: Pairs) -> Compatibilities | None:
    """Rows give and columns receive, unless the corner begins with `patient` or `recipient`."""
    for number, headings in enumerate(sheet.rows):
        below = next((row for row in sheet.rows[number + 1 : number + 4] if any(row)), ())
        corner = next((place for place, text in enumerate(below) if text), len(headings))
        places = [place for place in range(corner + 1, len(headings)) if headings[place]]
        flipped = bool(places and re.match("patient|recipient", headings[corner], re.I))
        across, down = (pairs.donor_names, pairs.patient_names)[:: 1 if flipped else -1]
        # A row that begins with an id is data, and means that the headings are missing.
        if _matrix_columns(headings, places, across, len(pairs.patients)) and not down.knows(
            headings[corner]
        ):
            table = Table(sheet, number, {}, len(sheet.rows))
            description = f"the matrix at {table.place}, whose {'columns' if flipped else 'rows'} give"
            read = partial(_read_own_matrix, pairs, table, corner, places, down, flipped)
            return Compatibilities(description, table, [corner, *places], read)
    return None


def _read_own_matrix(
    pairs: Pairs, table: Table, corner: int, columns: list[int], down: Names, flipped: bool, request: Request
) -> None:
    rows = [(_name_at(table, number, corner, down), number, row) for number, row in table.body(request)]
    _read_matrix(pairs, table, columns, rows, flipped, request)


def _name_at(table: Table, number: int, column: int, names: Names) -> str:
    try:
        return names[table.sheet.rows[number][column]]
    except InputError as error:
        raise table.error(number, column, error) from None


def _read_matrix(
    pairs: Pairs,
    table: Table,
    columns: list[int],
    rows: list[tuple[str, int, Row]],
    flipped: bool,
    request: Request,
) -> None:
    names = pairs.donor_names if flipped else pairs.patient_names
    across = {column: _name_at(table, table.header, column, names) for column in columns}
    entries = _Entries({row[column] for _, _, row in rows for column in columns})
    for name, number, row in rows:
        for column, other in across.items():
            try:
                # People cross out the diagonal, an altruist's too, whatever a cross means elsewhere.
                if name == other and row[column] in ("x", "X") and pairs.by_id:
                    continue
                if (weight := entries[row[column]]) is not None:
                    donor, patient = (other, name) if flipped else (name, other)
                    if donor != patient or patient in pairs.patients:
                        _add(pairs, donor, patient, weight)
            except InputError as error:
                raise table.error(number, column, error) from None
    givers, takers = ({name for name, _, _ in rows}, set(across.values()))[:: -1 if flipped else 1]
    request.notice(
        "the matrix lacks donors, who give to no one", [d for d in pairs.donors if d not in givers]
    )
    request.notice(
        "the matrix lacks patients, who receive from no one", [p for p in pairs.patients if p not in takers]
    )


class _Entries(dict[str, Fraction | None]):
    """From a cell of a matrix to its weight, or to `None` where there is no edge."""

    def __init__(self, texts: set[str]) -> None:
        super().__init__()
        self._numbers = Numbers(texts)
        self._other_yes = min((text for text in texts - {"x", "X"} if truth(text)), default=None)

    def __missing__(self, text: str) -> Fraction | None:
        if text in ("x", "X") and self._other_yes:
            raise InputError(f"{text!r} could be yes or no, since other cells say {self._other_yes!r}")
        answer = truth(sound(text))
        if answer is None and not re.search("[0-9]", text):
            raise InputError(f"{text[:40]!r} is neither yes, no nor a weight")
        weight = self._numbers[text] if answer is None else ONE if answer else Fraction()
        if weight < 0:
            raise InputError(f"{text!r} could be a weight or a no; leave the cell blank for no")
        self[text] = weight or None
        return self[text]
