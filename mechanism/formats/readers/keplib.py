"""The text files of Ross Anderson's kepLib: sections such as `edges,3` ... `endEdges`."""

import re
from collections.abc import Iterator
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing, notice_of_loops, number_of
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.model.pool import Caps, Edge, Pool, Vertex

Line = tuple[int, list[str]]
_OPENING = re.compile(r'(?:"?#[^\n]*+\s*+)*+"?problemData\b', re.I)
# Java's largest integer, which kepLib writes as Infinity.
_NO_CAP = ("infinity", "2147483647")


def _read(source: Source, request: Request) -> Pool:
    # The files end in .csv, so a spreadsheet may have saved one again in its own way.
    split = (re.split("[,;\t]", line.replace('"', "")) for line in source.text.split("\n"))
    filled = (list(filter(None, map(str.strip, cells))) for cells in split)
    lines = ((number, cells) for number, cells in enumerate(filled, 1) if cells and cells[0][0] != "#")
    settings = {cells[0].casefold(): (n, cells[1]) for n, cells in _section(lines, "problemData", 2)}
    caps = Caps(_cap(settings, "maxCycleLength"), _cap(settings, "maxChainLength"))
    if not re.fullmatch("[0.]+", settings.get("cyclebonus", (0, "0"))[1]):
        request.notify("the file's cycleBonus is ignored")
    vertices: dict[str, Vertex] = {}
    # A terminal node is a patient without a donor, and so a pair that gives to no one.
    for kind in ("rootNodes", "pairedNodes", "terminalNodes"):
        for number, (name,) in _section(lines, kind, 1):
            if name in vertices:
                raise InputError(f"line {number}: duplicate node {name!r}")
            vertices[name] = Vertex(name, NO_CENTER, kind == "rootNodes")
        within_limit("vertices", len(vertices))
    best: dict[Edge, Fraction] = {}
    for number, (_, donor, patient, text) in _section(lines, "edges", 4):
        with placed(f"line {number}"):
            if donor not in vertices or patient not in vertices:
                raise InputError(unknown_name("node", patient if donor in vertices else donor, vertices))
            if vertices[patient].altruist:
                raise InputError(f"it enters the root node {patient!r}, who has no patient")
            # Parallel edges are a patient's several donors.
            best[donor, patient] = max(weight := number_of(text), best.get((donor, patient), weight))
    for number, cells in lines:
        raise InputError(f"line {number}: {cells[0][:40]!r} follows the edges; constraints cannot be read")
    notice_of_loops(request, [name for name in vertices if best.pop((name, name), None) is not None])
    return Listing(list(vertices.values()), list(best), list(best.values()), caps=caps).pool(request)


def _section(lines: Iterator[Line], name: str, width: int) -> Iterator[Line]:
    start, head = next(lines, (0, []))
    if not head:
        raise InputError(f"the section {name} is missing; is the file cut off?")
    if head[0].casefold() != name.casefold():
        raise InputError(f"line {start}: expected {name}, not {head[0][:40]!r}")
    for held, (number, cells) in enumerate(lines):
        if cells[0].casefold() == f"end{name}".casefold():
            if head[1:] not in ([], [str(held)]):
                raise InputError(f"line {start}: it promises {head[1][:20]!r} lines, but has {held}")
            return
        if len(cells) != width:
            raise InputError(f"line {number}: expected {width} values or the end of {name}; is it cut off?")
        yield number, cells
    raise InputError(f"line {start}: the section {name} never ends; is the file cut off?")


def _cap(settings: dict[str, tuple[int, str]], name: str) -> int | None:
    if name.casefold() not in settings:
        raise InputError(f"problemData: {name} is missing")
    number, text = settings[name.casefold()]
    if text.casefold() in _NO_CAP:
        return None
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError(f"line {number}: {text[:40]!r} is neither a whole number nor Infinity")
    return int(text)


KEPLIB = Format("kepLib's text", lambda source: bool(_OPENING.match(source.opening)), _read)
