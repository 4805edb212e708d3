"""CSV as spreadsheets save it, with commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Iterator
from io import StringIO

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.tables.headings import Headings
from kexcheck.mechanism.formats.tables.sheet import Sheet


def csv_sheet(source: Source, label: str, headings: Headings) -> Sheet:
    delimiter = _delimiter(source.opening, headings)
    within_limit("cells", source.text.count(delimiter))
    return Sheet(label, _rows(source.text, delimiter))


def _delimiter(opening: str, headings: Headings) -> str:
    """The one that reveals the most known headings in a row, or failing that, the most cells."""
    if stated := re.match(r'"?sep=([,;|\t])"?\n', opening, re.I):
        return stated[1]
    lines = opening.split("\n")[:100]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [line.split(delimiter) for line in lines]
        known = max(len(set(map(headings.role, row)) - {None}) for row in rows)
        return known if known > 1 else 0, sum(len(row) > 1 for row in rows), sum(map(len, rows))

    return max(",;\t|", key=merit)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict, because an open quote would otherwise swallow the rows below it in silence.
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line}: a quotation mark is misplaced or never closed, or a cell is too long"
        ) from None
