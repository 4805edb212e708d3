"""A result as an entry of a page: its exhibit, and the commands that replay and draw it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kexcheck.mechanism import KexcheckError
from kexcheck.verify.evidence.store import save_counterexample
from kexcheck.verify.report.commands import file_arguments, from_folder
from kexcheck.verify.report.html.exhibit import Exhibit, exhibit_of
from kexcheck.verify.report.notes import worded
from kexcheck.verify.spec import Counterexample, Result


class Entry(NamedTuple):
    """`anchor` is made of numbers, never of users' text. `commands` pairs a purpose with a command line."""

    result: Result
    anchor: str
    exhibit: Exhibit | None = None
    commands: Sequence[tuple[str, str]] = ()
    # Why a counterexample could not be drawn.
    trouble: str = ""


def entry_of(result: Result, anchor: str, folder: Path) -> Entry:
    found = result.witness
    if found is None:
        return Entry(result, anchor)
    commands = commands_for(found, folder)
    try:
        return Entry(result, anchor, exhibit_of(found), commands)
    except KexcheckError as error:
        # Drawing runs the mechanism again, and a fault there must not cost the other results their page.
        return Entry(result, anchor, None, commands, str(error))


def commands_for(found: Counterexample, folder: Path) -> list[tuple[str, str]]:
    """Saves the counterexample beside the page, if it is not there yet, so that the commands work."""
    arguments = file_arguments(found, save_counterexample(worded(found.to_json()), folder), folder)
    commands = {
        "Replay it": arguments and f"kexcheck replay {arguments}",
        "Draw it for a paper": arguments and f"kexcheck draw {arguments} --out figure.tex",
        "Find it again": from_folder(found.origin.command, folder),
    }
    return [(purpose, command) for purpose, command in commands.items() if command]
