"""Writing to the terminal. Users' text is never read as markup or as control codes."""

import codecs
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from kexcheck.mechanism.base.deadline import ctrl_c_held
from kexcheck.verify.report.phrases import Qualified, in_rows

_ASCII = {
    "λ": "lambda",
    "→": "->",
    "−": "-",
    "–": "-",
    "×": "x",
    "≥": ">=",
    "≤": "<=",
    "…": "...",
    "⌊": "floor(",
    "⌋": ")",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# The room between two columns, and the longest cell that is never wrapped.
_GAP, _SHORT = 3, 22
VERDICT_STYLES = {
    "proved": "bold green",
    "exhausted": "green",
    "unrefuted": "green",
    "refuted": "bold red",
    "unknown": "yellow",
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(
        _ASCII.get(c) or c.encode("ascii", "backslashreplace").decode() for c in missing
    ), error.end


def tolerate_any_encoding() -> None:
    """Spell out what the terminal cannot print, such as λ."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="kexcheck")


class Terminal:
    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, highlight=False, emoji=False, markup=False)

    def _text(self, value: object, style: str = "") -> Text:
        text = _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(value))
        # Spelling out comes before wrapping, or lines would grow past the width.
        encoding = self._console.encoding
        return Text(text.encode(encoding, "kexcheck").decode(encoding), style)

    def say(self, text: object = "", style: str = "", indent: int = 0, mark: str = "") -> None:
        """A paragraph, wrapped to the terminal. `mark` ends the indent of its first line."""
        if isinstance(text, Qualified) and text.conditions:
            self.say(f"{text.lead}, under these conditions:", style, indent, mark)
            self.bullets(text.conditions, indent)
            return
        for line in self._text(text, style).wrap(self._console, max(20, self._console.width - indent)):
            line.rstrip()
            self._console.print(Text(mark.rjust(indent)) + line, soft_wrap=True)
            mark = ""

    def line(self, text: object) -> None:
        """One unbroken line: a path, a command or an error, which people copy and search for."""
        self._console.print(self._text(text), soft_wrap=True)

    def wrote(self, paths: Iterable[object]) -> None:
        self.line("\n".join(f"wrote {path}" for path in paths))

    def bullets(self, items: Iterable[object], indent: int = 2) -> None:
        for item in items:
            self.say(item, indent=indent + 2, mark="- ")

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Only sentences wrap. Columns that do not fit go to further blocks, each beside the first column."""
        cells = [[self._text(cell, VERDICT_STYLES.get(str(cell), "")) for cell in row] for row in rows]
        titles, room = list(map(self._text, headers)), self._console.width
        # A name that takes half of the line is broken after all.
        least = [
            min(room // 2 - _GAP, max(1, _longest_word(title), *(_unbroken(row[n]) for row in cells)))
            for n, title in enumerate(titles)
        ]
        # Names wrap between their words if that keeps the table in one piece.
        beside = room - sum(width + _GAP for width in least[1:])
        if max(map(_longest_word, (row[0] for row in (titles, *cells)))) <= beside:
            least[0] = max(1, min(least[0], beside))
        blocks = in_rows(range(1, len(titles)), lambda n: least[n] + _GAP, room - least[0]) or [[]]
        for block in blocks:
            columns = [0, *block]
            widths = [max(cell_len(row[n].plain) for row in (titles, *cells)) or 1 for n in columns]
            while sum(widths) + _GAP * len(block) > room:
                widths[max(range(len(columns)), key=lambda n: widths[n] - least[columns[n]])] -= 1
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for n, width in zip(columns, widths, strict=True):
                table.add_column(titles[n], overflow="fold", width=width)
            for row in cells:
                table.add_row(*(row[n] for n in columns))
            self._console.print(table, end="")
            if block is not blocks[-1]:
                self.say()


def _longest_word(text: Text) -> int:
    return max(map(cell_len, text.plain.split()), default=0)


def _unbroken(cell: Text) -> int:
    """The width that a cell needs: a figure or a short phrase stays on one line."""
    return cell.cell_len if cell.cell_len <= _SHORT else max(_SHORT, _longest_word(cell))


codecs.register_error("kexcheck", _spell_out)


def notice(text: object) -> None:
    Terminal(sys.stderr).line(f"note: {text}")


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """A bar on standard error, where that is a terminal. Call the result as each step begins."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with ExitStack() as shown:
        with ctrl_c_held():
            shown.enter_context(bar)
        task, begun = bar.add_task("", total=total), count()
        yield lambda step: bar.update(task, description=step, completed=next(begun))
