from os.path import lexists
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import InputError
from kexcheck.mechanism.base.files import write_atomically
from kexcheck.mechanism.formats.template import Layout, csv_template, workbook_template
from kexcheck.verify.cli.output import Output


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new .csv or .xlsx file.")] = Path(
        "pool.csv"
    ),
    layout: Annotated[
        Layout, typer.Option(help="Compatibilities as a column of ids, a list with weights, or a matrix.")
    ] = "column",
    output: Output,
) -> None:
    """Write a small pool as a spreadsheet, to fill with your own.

    Example: kexcheck template pool.xlsx --layout list
    """
    if (suffix := file.suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"{file}: a template's name ends in .csv or .xlsx")
    if lexists(file):
        raise InputError(f"{file}: the file exists, and a template never replaces one; give another name")
    write_atomically(file, csv_template(layout) if suffix == ".csv" else workbook_template(layout))
    output.emit(
        {"file": str(file), "layout": layout},
        lambda terminal: terminal.say(
            f"Wrote {file}. Replace its rows, then give it to kexcheck match or history."
        ),
    )
