"""A small pool as a spreadsheet, for users to fill with their own."""

from datetime import date
from io import BytesIO
from typing import Literal

from kexcheck.mechanism.formats.csv_text import csv_text

Layout = Literal["column", "list", "matrix"]
Rows = list[list[str | int | date | None]]

# id, center, altruist, the center's mean arrivals, and whom the donor can give to
_EXAMPLE = (
    ("P1", "North", "no", 3, ("P2", "P4")),
    ("P2", "North", "no", 3, ("P1",)),
    ("P3", "North", "no", 3, ("P5",)),
    ("P4", "South", "no", 3, ("P1", "P5")),
    ("P5", "South", "no", 3, ("P3",)),
    ("A1", "South", "yes", 3, ("P4",)),
)


# What a policy or a history may read. Any of these cells or columns may stay empty.
_PEOPLE: Rows = [
    ["donor blood group", "patient blood group", "cPRA", "donor age", "patient age", "arrival", "departure"],
    ["A", "AB", 95, 52, 48, date(2025, 1, 6), None],
    ["B", "A", 0, 39, 41, date(2025, 1, 20), date(2025, 11, 3)],
    ["O", "A", 80, 61, 57, date(2025, 2, 14), None],
    ["B", "A", 20, 45, 33, date(2025, 3, 3), None],
    ["A", "B", 0, 58, 62, date(2025, 5, 19), None],
    ["O", None, None, 34, None, date(2025, 6, 2), date(2025, 12, 1)],
]


def _tables(layout: Layout) -> dict[str, Rows]:
    pairs: Rows = [["id", "center", "altruist", "mean arrivals"]]
    pairs += [[name, center, altruist, mean] for name, center, altruist, mean, _ in _EXAMPLE]
    if layout != "list":
        patients = [row[0] for row in _EXAMPLE if row[2] == "no"]
        pairs[0] += ["gives to"] if layout == "column" else patients
        for row, (*_, gives_to) in zip(pairs[1:], _EXAMPLE, strict=True):
            row += [" ".join(gives_to)] if layout == "column" else [int(p in gives_to) for p in patients]
    tables = {"Pairs": [row + details for row, details in zip(pairs, _PEOPLE, strict=True)]}
    edges: Rows = [[row[0], patient, 1] for row in _EXAMPLE for patient in row[4]]
    return tables | (
        {"Compatibilities": [["donor", "patient", "weight"], *edges]} if layout == "list" else {}
    )


def csv_template(layout: Layout) -> str:
    return "\r\n".join(map(csv_text, _tables(layout).values()))


def workbook_template(layout: Layout) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in _tables(layout).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "B2"
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            style = sheet.column_dimensions[column[0].column_letter]
            style.width = max(12, len(column[0].value) + 4)
            # As text, so that the ids that users type keep their zeros and never become dates.
            if isinstance(column[1].value, str):
                for holder in (style, *column):
                    holder.number_format = "@"
    content = BytesIO()
    book.save(content)
    return content.getvalue()
