"""Reading pools and markets from users' files. The format is told from the content, never from the name."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.formats.dates import ORDERS, DateOrder
from kexcheck.mechanism.formats.format import Format, Request, ignore
from kexcheck.mechanism.formats.graphs import from_networkx, to_networkx
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.formats.trees import parse_json
from kexcheck.mechanism.model.editing import without_feature
from kexcheck.mechanism.model.market import Subject
from kexcheck.mechanism.model.people import FEATURES

__all__ = ["from_networkx", "read", "to_networkx"]


def read(
    path: Path | str,
    centers: int | None = None,
    *,
    second_file: Path | str | None = None,
    columns: Mapping[str, str] | None = None,
    notify: Callable[[str], None] = ignore,
    encoding: str | None = None,
    dates: DateOrder | None = None,
    edge_seed: int = 0,
    ignored: Iterable[str] = (),
) -> Subject:
    """The pool or market in a file of any known format.

    Where the file names no centers, its vertices are dealt in turn to `centers` of them. `second_file` holds
    a table's compatibilities or Trimble's altruists, and `columns` maps roles to a table's headings.
    `notify` is told of whatever was left out or assumed. The rest are the flags `--encoding`, `--dates`,
    `--edge-seed` and `--column ignore=`.
    """
    second = None if second_file is None else Path(second_file)
    if dates not in (None, *ORDERS):
        raise InputError(unknown_name("order of dates", str(dates), ORDERS))
    left_out = frozenset(map(bare, [ignored] if isinstance(ignored, str) else ignored))
    request = Request(
        centers,
        second,
        columns or {},
        notify,
        encoding=encoding,
        dates=dates,
        edge_seed=edge_seed,
        ignored=left_out,
    )
    return read_as_asked(Path(path), request)


def read_as_asked(path: Path, request: Request) -> Subject:
    with placed(path):
        source = request.open(path)
        found = _format_of(source)
        if request.second_file and not found.takes_second_file:
            raise InputError(f"--with: a file in {found.name} needs no second file")
        if request.columns and not found.takes_columns:
            raise InputError(f"--column: a file in {found.name} has no columns")
        subject = found.read(source, request)
    for feature in FEATURES:
        if bare(feature) in request.ignored:
            subject = subject.each(partial(without_feature, feature=feature))
    return subject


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
