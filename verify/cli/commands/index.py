from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import InputError
from kexcheck.verify.cli.output import DONE, REFUTED, Output
from kexcheck.verify.report.terminal import Terminal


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
    claim: Annotated[
        list[str] | None, typer.Option(metavar="FILE.py:NAME", help="A claim of your own that a file names.")
    ] = None,
    output: Output,
) -> int:
    """Write a folder's README.md, with a picture and the story of each counterexample.

    Example: kexcheck index counterexamples
    """
    from kexcheck.mechanism.plugins.catalog import load_mechanism
    from kexcheck.verify.report.index import index_files, outdated, update_index
    from kexcheck.verify.report.stored import replayed_folder
    from kexcheck.verify.spec.claims import load_claim

    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    found = replayed_folder(
        folder, list(map(load_mechanism, mechanism or ())), list(map(load_claim, claim or ()))
    )
    changed = (outdated if check else update_index)(index_files(found, folder), folder)

    def show(terminal: Terminal) -> None:
        for path in changed:
            terminal.line(f"{'out of date:' if check else 'wrote' if path.exists() else 'removed'} {path}")
        if not changed:
            terminal.line(f"the index of {folder} is up to date")

    output.emit({"counterexamples": len(found), "changed": list(map(str, changed))}, show)
    return REFUTED if check and changed else DONE
