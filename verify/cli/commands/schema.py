from typing import Annotated

import typer

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.base.files import json_text, write_json
from kexcheck.verify.cli.options import OutFolder
from kexcheck.verify.cli.output import Output
from kexcheck.verify.report.own_files import check_destination


def command(
    *,
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Such as pool or market. Without one, list them.")
    ] = None,
    out: OutFolder = None,
    output: Output,
) -> None:
    """Print the JSON Schema of a kind of file, or save it as NAME.json.

    Example: kexcheck schema pool
    """
    from kexcheck.verify.evidence.schemas import schemas

    known = schemas()
    if name is not None and name not in known:
        raise InputError(unknown_name("schema", name, known))
    if name is not None and out is None:
        output.emit(known[name], lambda _: print(json_text(known[name]), end="", file=output.stream))
        return
    names = list(known) if name is None else [name]
    if out is not None:
        for one in names:
            check_destination(out / f"{one}.json")
        for one in names:
            write_json(out / f"{one}.json", known[one])
    lines = names if out is None else [f"wrote {out / one}.json" for one in names]
    output.emit({"schemas": names}, lambda terminal: terminal.line("\n".join(lines)))
