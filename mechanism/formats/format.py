"""What a file format is, and what its reader is told."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from kexcheck.mechanism.formats.dates import DateOrder
from kexcheck.mechanism.formats.source import ASSUMED_ENCODING, Source
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.model.market import Subject
from kexcheck.mechanism.model.pool import Pool


def ignore(notice: str) -> None:
    """Where notices go if nobody listens."""


@dataclass(frozen=True)
class Request:
    """The arguments of `read`. If `discreet`, notices name no ids. If `any_centers`, any will do."""

    centers: int | None = None
    second_file: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    notify: Callable[[str], None] = ignore
    discreet: bool = False
    any_centers: bool = False
    encoding: str | None = None
    dates: DateOrder | None = None
    edge_seed: int = 0
    # The headings and keys to leave out, in their `bare` form.
    ignored: frozenset[str] = frozenset()

    def open(self, path: Path) -> Source:
        source = Source.of(path, self.encoding)
        if not source.is_workbook and source.encoding == ASSUMED_ENCODING and not self.encoding:
            self.notify(
                f"{'a file' if self.discreet else path} is not UTF-8, so it is read as {ASSUMED_ENCODING}; "
                "if names look wrong, name its encoding, as in --encoding cp1250"
            )
        return source

    def heeded(self, entry: dict[str, Any]) -> dict[str, Any]:
        """The entry without the keys that are to be ignored."""
        return {k: v for k, v in entry.items() if bare(str(k)) not in self.ignored} if self.ignored else entry

    def notice(self, text: str, ids: Sequence[str]) -> None:
        """Say what happened to these ids, if there are any."""
        if ids:
            self.notify(f"{text} ({len(ids):,} in all)" if self.discreet else f"{text}: {some_of(ids)}")


PLAIN = Request()


def some_of(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def contents(pool: Pool) -> str:
    """As in `5 pairs, 1 altruist, 2 centers and 9 edges`."""
    altruists = sum(vertex.altruist for vertex in pool.vertices)
    counts = {
        "pair": len(pool.vertices) - altruists,
        "altruist": altruists,
        "center": len(pool.centers),
        "weighted edge" if pool.weights else "edge": len(pool.edges),
    }
    *most, last = (f"{count:,} {kind}{'s' * (count != 1)}" for kind, count in counts.items())
    return f"{', '.join(most)} and {last}"


class Format(NamedTuple):
    """`recognizes` looks at the content alone. A `fallback` is asked only if no other format answers."""

    name: str
    recognizes: Callable[[Source], bool]
    read: Callable[[Source, Request], Subject]
    fallback: bool = False
    takes_second_file: bool = False
    takes_columns: bool = False
