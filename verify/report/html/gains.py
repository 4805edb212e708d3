"""The page that says which centers gain by hiding."""

from pathlib import Path

from kexcheck.verify.analyses.gains.result import Gains
from kexcheck.verify.report import gains as words
from kexcheck.verify.report.html.entries import commands_for
from kexcheck.verify.report.html.exhibit import exhibit_of
from kexcheck.verify.report.html.page import write_page


def write_gains_page(gains: Gains, folder: Path | str, command: str | None = None) -> Path:
    """Write `folder/index.html`. `command` is the command line that found the gains."""
    examples = {center: row.example for center, row in gains.centers.items() if row.example}
    return write_page(
        "gains.html",
        folder,
        command=command,
        gains=gains,
        words=words,
        exhibits={center: exhibit_of(example) for center, example in examples.items()},
        command_lines={center: commands_for(example, Path(folder)) for center, example in examples.items()},
    )
