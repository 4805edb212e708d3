"""Writing CSV whose text a spreadsheet neither runs as a formula nor turns into a number or a date."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import date

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# Text is safe if it starts with a letter, unless it reads as a truth value or a date such as MAR1.
_UNSAFE = re.compile(rf"[\W\d]|(true|false)\s*$|({_MONTH})[a-z]*[ ./-]*\d", re.I)


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe where a spreadsheet would take it for something else."""
    return f"'{cell}" if _UNSAFE.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _UNSAFE.match(cell[1:]) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV. Integers, floats and dates stay so, `None` is blank, and all else stays text."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [cell if isinstance(cell, int | float | date | None) else as_text(str(cell)) for cell in row]
        for row in rows
    )
    return text.getvalue()
