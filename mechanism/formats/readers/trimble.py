"""The files of James Trimble's kidney_solver: pairs in .input, altruists in .ndds, or one after the other."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.model.pool import Pool, Vertex

if TYPE_CHECKING:
    from kexcheck.mechanism.formats.edge_lines import EdgeLines

_OPENING = re.compile(r"[0-9]+[ \t]+[0-9]+\s*(\n[ \t]*-?[0-9]+(\s|$)|$)")
_END = re.compile("-1(,-1){0,2}")


class _Section(NamedTuple):
    vertices: int
    edges: "EdgeLines"
    end: int


def _lines(source: Source) -> list[str]:
    return [",".join(line.split()) for line in source.text.split("\n")]


def _section(lines: list[str], start: int, last: bool = False) -> _Section:
    """Two counts, the edges, and a line of up to three -1."""
    from kexcheck.mechanism.formats.edge_lines import EdgeLines

    start = next(number for number in range(start, len(lines)) if lines[number])
    if not re.fullmatch("[0-9]{1,12},[0-9]{1,12}", lines[start]):
        raise InputError(f"line {start + 1}: expected the number of vertices and the number of edges")
    vertices, edges = map(int, lines[start].split(","))
    within_limit("vertices", vertices)
    end = next(
        (n + 1 for n in range(start, len(lines)) if lines[n][:1] == "-" and _END.fullmatch(lines[n])), 0
    )
    if not end:
        raise InputError("the closing line -1 -1 -1 is missing; is the file cut off?")
    if last and any(lines[end:]):
        raise InputError(f"line {end}: the altruists end here, but the file goes on")
    return _Section(vertices, EdgeLines(lines[start + 1 : end - 1], start + 1, edges), end)


def _part(section: _Section, pairs: list[str] | None = None) -> Listing:
    """The pairs, or the altruists who give to `pairs`. The files number both from 0."""
    ids = [str(number) if pairs is None else f"ndd{number}" for number in range(section.vertices)]
    targets = ids if pairs is None else pairs
    columns = section.edges.columns(ids, targets, 0)
    vertices = [Vertex(name, NO_CENTER, pairs is not None) for name in ids]
    return Listing(vertices, columns.ends.named(ids, targets), columns.each_weight())


def _beside(path: Path) -> Path | None:
    stem = re.sub(r"(?i)(\.\w+)?(\.xz|\.gz)?$", "", path.name, count=1)
    candidates = (path.with_name(stem + suffix) for suffix in (".ndds", ".NDDS", ".ndds.xz", ".ndds.gz"))
    return next((candidate for candidate in candidates if os.path.isfile(candidate)), None)


def _read(source: Source, request: Request) -> Pool:
    # Only its name tells an .ndds from an .input, and reading it as one would give a wrong pool.
    if re.search(r"(?i)\.ndds(\.xz|\.gz)?$", source.path.name):
        raise InputError("an .ndds file holds only the altruists; give the .input file that goes with it")
    lines = _lines(source)
    section = _section(lines, 0)
    pairs, altruists = _part(section), Listing([], [])
    ids = [vertex.id for vertex in pairs.vertices]
    if any(lines[section.end :]):
        if request.second_file:
            raise InputError(f"--with: the file lists its own altruists after line {section.end}")
        altruists = _part(_section(lines, section.end, last=True), ids)
    elif second := request.second_file or _beside(source.path):
        with placed(second):
            altruists = _part(_section(_lines(request.open(second)), 0, last=True), ids)
    else:
        request.notify("no .ndds file lies beside it, so the pool has no altruists; --with names one")
    return Listing(
        [*pairs.vertices, *altruists.vertices],
        [*pairs.edges, *altruists.edges],
        [*(pairs.weights or ()), *(altruists.weights or ())],
    ).pool(request)


TRIMBLE = Format("Trimble's .input", lambda s: bool(_OPENING.match(s.opening)), _read, takes_second_file=True)
