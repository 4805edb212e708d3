"""A CSV file or a worksheet as rows of trimmed text, and a table inside it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.csv_text import from_text
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import within_limit

Row = tuple[str, ...]
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_COMMENT = re.compile(r"#+ +[^\d ]")
_PROSE = re.compile(r"\S+\s+\S+\s")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.I)


def _tidied(raw: str) -> str:
    text = from_text(_INVISIBLE.sub("", raw).replace("\xa0", " ").strip())
    # Exports write ="007" to keep the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


class Sheet:
    """`label` places the sheet in a message. It is empty for the one CSV file that the user named."""

    def __init__(self, label: str, rows: Iterable[Iterable[str]]) -> None:
        # A large table repeats few texts, so each is tidied and stored once.
        self.label, tidied, cells = label, cache(_tidied), 0
        self.rows: list[Row] = []
        for row in rows:
            self.rows.append(tuple(map(tidied, row)))
            cells += len(self.rows[-1]) or 1
            within_limit("cells", cells)
        self.texts = set(chain.from_iterable(self.rows))

    def place(self, row: int) -> str:
        return f"{self.label}, row {row + 1}" if self.label else f"row {row + 1}"


@dataclass
class Table:
    """The rows below `header` and above `end`. `columns` gives each role's position."""

    sheet: Sheet
    header: int
    columns: dict[str, int]
    end: int

    @property
    def headings(self) -> Row:
        return self.sheet.rows[self.header]

    @property
    def place(self) -> str:
        return self.sheet.place(self.header)

    def error(self, row: int, column: int, cause: object) -> InputError:
        heading = self.headings[column] if column < len(self.headings) else ""
        return InputError(
            f"{self.sheet.place(row)}, column {repr(heading[:40]) if heading else column + 1}: {cause}"
        )

    def body(self, request: Request) -> Iterator[tuple[int, Row]]:
        """Each row that holds data, as wide as the header. Blank rows and repeated headers are skipped."""
        headings = self.headings
        width = max(place for place, heading in enumerate(headings) if heading) + 1
        for number in range(self.header + 1, self._end_of_data(request)):
            row = self.sheet.rows[number]
            if any(row) and row != headings and not _COMMENT.match(row[0]):
                if len(row) > width and any(row[width:]):
                    column = next(place for place in range(width, len(row)) if row[place])
                    raise self.error(
                        number, column, "this cell has no heading; is a separator in the row unquoted?"
                    )
                yield number, row + ("",) * (width - len(row))

    def _end_of_data(self, request: Request) -> int:
        """A total may follow the data, and after a blank row so may prose or the next table's title."""
        rows, end = self.sheet.rows, self.end
        for number in range(self.end - 1, self.header, -1):
            filled = list(filter(None, rows[number]))
            if not filled or _TOTAL.fullmatch(filled[0]):
                end = number
            elif len(filled) > 1 or not (self.end < len(rows) or _PROSE.match(filled[0])):
                break
        skipped = [self.sheet.place(number) for number in range(end, self.end) if any(rows[number])]
        request.notice("rows below a table that read as a total, a note or a title are left out", skipped)
        return end
