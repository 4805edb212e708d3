from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import InputError, load_mechanism
from kexcheck.verify.cli.options import OwnClaims, own_claims
from kexcheck.verify.cli.output import DONE, REFUTED, Output


def command(
    *,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of counterexamples.")],
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing, and exit 1 if the index is out of date.")
    ] = False,
    mechanism: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:NAME", help="A mechanism of your own that a file names."),
    ] = None,
    claim: OwnClaims = None,
    output: Output,
) -> int:
    """Write a folder's README.md, with a picture and the story of each counterexample.

    Example: kexcheck index counterexamples
    """
    from kexcheck.verify.report.index import changes_told, index_files, outdated, update_index
    from kexcheck.verify.report.stored import replayed_folder

    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    found = replayed_folder(folder, list(map(load_mechanism, mechanism or ())), own_claims(claim))
    changed = (outdated if check else update_index)(index_files(found, folder), folder)
    document = {"counterexamples": len(found), "changed": list(map(str, changed))}
    output.emit(document, lambda terminal: terminal.line(changes_told(changed, folder, check)))
    return REFUTED if check and changed else DONE
