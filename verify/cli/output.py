"""A command's standard output and its exit status."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TextIO

import typer

from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import Terminal

DONE, REFUTED, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130


@dataclass
class Output:
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False
    stream: TextIO = field(init=False, default_factory=lambda: sys.stdout)

    def emit(self, document: object, *shows: Callable[[Terminal], None]) -> None:
        """Print the document under `--json`; otherwise let `shows` write for a person."""
        if self.as_json:
            print(json.dumps(worded(document)), file=self.stream)
        else:
            for show in shows:
                show(Terminal(self.stream))
