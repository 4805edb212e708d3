"""Tables of pairs and compatibilities, in CSV files or an Excel workbook."""

import re

from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.model.pool import Pool


def _recognizes(source: Source) -> bool:
    return source.is_workbook or (source.tree is None and bool(re.search("[,;|\t\n]", source.text.strip())))


def _read(source: Source, request: Request) -> Pool:
    from kexcheck.mechanism.formats.tables import read_tables

    return read_tables(source, request)


SPREADSHEET = Format(
    "a table in CSV or .xlsx", _recognizes, _read, fallback=True, takes_second_file=True, takes_columns=True
)
