"""What a file format is, and what its reader is told."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from kexcheck.mechanism.formats.source import Source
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

    def notice(self, text: str, ids: Sequence[str]) -> None:
        """Say what happened to these ids, if there are any."""
        if ids:
            self.notify(f"{text}: {len(ids):,}" if self.discreet else f"{text}: {some_of(ids)}")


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
