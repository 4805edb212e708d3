"""What a file format is, and what its reader is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Pool


def ignore(notice: str) -> None:
    """Where notices go if nobody listens."""


@dataclass(frozen=True)
class Request:
    """`centers` is how many centers to deal to where the file names none. `notify` takes each notice."""

    centers: int | None = None
    notify: Callable[[str], None] = ignore


class Format(NamedTuple):
    """`recognizes` looks at the content alone. A `fallback` is asked only if no other format answers."""

    name: str
    recognizes: Callable[[Source], bool]
    read: Callable[[Source, Request], Pool | Market]
    fallback: bool = False
