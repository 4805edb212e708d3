"""The visible sheets of an .xlsx workbook. Nothing in it is run: a formula gives the value last saved."""

import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats import limits
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.tables.cells import UNCALCULATED
from kexcheck.mechanism.formats.tables.sheet import Sheet

_EXCEL_ROWS = 1_048_576


def workbook_sheets(source: Source, label: str) -> list[Sheet]:
    if not source.content.startswith(b"PK"):
        raise InputError("this is an old .xls workbook or one with a password; save it as .xlsx or CSV")
    try:
        with ZipFile(BytesIO(source.content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.within_size("unpacks to more", size, limits.UNPACKED_BYTES)
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError("this zip file is not an Excel workbook; save the table as .xlsx or CSV")
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            has_formulas = any(b"</f>" in xml or b":f>" in xml for xml in parts)
        with warnings.catch_warnings(action="ignore"):
            return list(_sheets(source.content, label, has_formulas))
    except InputError:
        raise
    except Exception:  # On a damaged file, zipfile and openpyxl raise errors of every kind.
        raise InputError("the workbook is damaged or cut off") from None


def _sheets(content: bytes, label: str, has_formulas: bool) -> Iterator[Sheet]:
    def worksheets(data_only: bool) -> list[Any]:
        book = load_workbook(BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]

    cells = 0
    formula_sheets = worksheets(data_only=False) if has_formulas else repeat(None)
    for values, formulas in zip(worksheets(data_only=True), formula_sheets, strict=False):
        name = f"sheet {values.title!r}"
        sheet = Sheet(f"{label}, {name}" if label else name, _rows(values, formulas))
        cells += sum(map(len, sheet.rows)) + len(sheet.rows)
        limits.within_limit("cells", cells)
        yield sheet


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs state a sheet's size wrongly, and rows past it would be lost.
    values.reset_dimensions()
    if formulas is None:
        rows = (list(map(_text, row)) for row in values.iter_rows(values_only=True))
    else:
        formulas.reset_dimensions()
        rows = (list(map(_result, *both)) for both in zip(values.rows, formulas.rows, strict=True))
    for number, row in enumerate(rows, 1):
        if number > _EXCEL_ROWS:
            raise InputError(f"a sheet has more than Excel's {_EXCEL_ROWS:,} rows")
        yield row


def _result(cell: Any, formula: Any) -> str:
    """A formula that gave empty text has the type `str`. One that was never calculated has no type."""
    missing = formula.data_type == "f" and cell.value is None and cell.data_type == "n"
    return UNCALCULATED if missing else _text(cell.value)


def _text(value: object) -> str:
    if isinstance(value, float):
        # A spreadsheet shows 15 digits, and 0.1 + 0.2 means 0.3 there.
        return f"{value:.15g}"
    return "" if value is None else str(value)
