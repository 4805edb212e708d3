"""Reading pools and markets from users' files. The format is told from the content, never from the name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.format import Format, Request, ignore
from kexcheck.mechanism.formats.graphs import from_networkx, to_networkx
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.trees import parse_json
from kexcheck.mechanism.model.market import Subject

__all__ = ["from_networkx", "read", "to_networkx"]


def read(
    path: Path | str,
    centers: int | None = None,
    *,
    second_file: Path | str | None = None,
    columns: Mapping[str, str] | None = None,
    notify: Callable[[str], None] = ignore,
) -> Subject:
    """The pool or market in a file of any known format.

    Where the file names no centers, its vertices are dealt in turn to `centers` of them. `second_file` holds
    a table's compatibilities or Trimble's altruists, and `columns` maps roles to a table's headings.
    `notify` is told of whatever was left out or assumed.
    """
    second = None if second_file is None else Path(second_file)
    return read_as_asked(Path(path), Request(centers, second, columns or {}, notify))


def read_as_asked(path: Path, request: Request) -> Subject:
    with placed(path):
        source = Source.of(path)
        found = _format_of(source)
        if request.second_file and not found.takes_second_file:
            raise InputError(f"--with: a file in {found.name} needs no second file")
        if request.columns and not found.takes_columns:
            raise InputError(f"--column: a file in {found.name} has no columns")
        return found.read(source, request)


def _format_of(source: Source) -> Format:
    formats = sorted(values_in("kexcheck.mechanism.formats.readers", Format), key=lambda f: f.fallback)
    for candidate in formats:
        if candidate.recognizes(source):
            return candidate
    if source.tree is not None:
        raise InputError("top level: expected an object with vertices and edges, with pools, or with donors")
    raise InputError(f"the file is in no known format: {'; '.join(f.name for f in formats)}")


def read_json(path: Path) -> object:
    """Any JSON file, with errors that name the file and the place."""
    with placed(path):
        return parse_json(Source.of(path).text)
