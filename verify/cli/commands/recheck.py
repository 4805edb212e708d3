import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.verify.cli.output import Output


def command(
    *,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --certify wrote.")],
    output: Output,
) -> int:
    """Check a folder's certificates. Exits 1 if one does not hold, and 2 if one cannot be read.

    It runs kexcheck's own copy of the checker, never the one in the folder.

    Example: kexcheck recheck certificates
    """
    from kexcheck.verify.recheck import main

    with redirect_stdout(sys.stderr if output.as_json else output.stream):
        status = main([str(folder)])
    output.emit({"holds": status == 0})
    return status
