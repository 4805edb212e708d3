from os.path import exists, samefile
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import InputError, Pool
from kexcheck.mechanism.base.files import json_text, write_json
from kexcheck.mechanism.formats.format import contents
from kexcheck.verify.cli.options import RuleOptions
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.own_files import check_destination


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pool in any format, or a market.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE.json", help="Write here, not to standard output.")
    ] = None,
    rules: RuleOptions,
    reading: FileOptions,
    output: Output,
) -> None:
    """Write a file in kexcheck's own JSON.

    Example: kexcheck convert pool.wmd --centers 3 --out pool.json
    """
    from kexcheck.mechanism.formats.native import market_to_json, pool_to_json

    if out is not None and out.suffix.lower() != ".json":
        raise InputError(f"--out: {out}: convert writes JSON, so give a file's name that ends in .json")
    if out is not None:
        if exists(out) and any(exists(f) and samefile(out, f) for f in (file, reading.second_file or file)):
            raise InputError(f"--out: {out} is the file being read, which convert never replaces")
        check_destination(out)
    subject = reading.read(file, rules)
    document = pool_to_json(subject) if isinstance(subject, Pool) else market_to_json(subject)
    if out is None:
        output.emit(document, lambda _: print(json_text(document), end="", file=output.stream))
        return
    write_json(out, document)
    reading.warn_of_saved_ids(file)
    held = contents(subject) if isinstance(subject, Pool) else f"a market of {len(subject.pools)} pools"
    output.emit({"file": str(out), "contents": held}, lambda terminal: terminal.say(f"Wrote {out}: {held}."))
