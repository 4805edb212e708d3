"""`--out` and `--expect`, for the commands whose runs are stored with a page and compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from kexcheck.mechanism.base.files import write_json
from kexcheck.verify.analyses.baseline.compare import Change, read_baseline
from kexcheck.verify.cli.options import OutFolder, this_command
from kexcheck.verify.cli.output import DONE, REFUTED, UNDECIDED
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.own_files import check_destination
from kexcheck.verify.report.terminal import notice

EXPECT = "A stored run. Exit 1 if a guarantee of it is refuted, and 3 if one is missing or weaker."


@dataclass
class Recording:
    out: OutFolder = None
    expect: Annotated[Path | None, typer.Option(metavar="EARLIER.json", help=EXPECT)] = None

    def __post_init__(self) -> None:
        self.baseline = read_baseline(self.expect) if self.expect else None

    def reserve(self, name: str, *others: Path | None) -> None:
        """Call before the work, with the name of the run's record and any other files to be written."""
        self._name = name
        for path in filter(
            None, (self.out and self.out / name, self.out and self.out / "index.html", *others)
        ):
            check_destination(path)

    def compared(self, document: dict[str, Any], changes: Sequence[Change]) -> tuple[dict[str, Any], int]:
        """The document with what changed since the baseline, and the exit status for that."""
        kinds = {change.kind for change in changes}
        listed = {"changes": [change.to_json() for change in changes]} if self.baseline else {}
        return document | listed, REFUTED if "lost" in kinds else UNDECIDED if kinds - {"gained"} else DONE

    def save(
        self,
        document: object,
        status: int,
        page: Callable[[Path, str], Path],
        reading: FileOptions,
        file: Path | None,
    ) -> None:
        if self.out is None:
            return
        # Were a failing run to replace its own baseline, the next one would pass.
        if not (status and self.expect and self.expect.resolve() == (self.out / self._name).resolve()):
            write_json(self.out / self._name, worded(document))
        notice(f"wrote {page(self.out, reading.command_to_store(this_command()))}")
        if file:
            reading.warn_of_saved_ids(file)
