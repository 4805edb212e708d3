"""PrefLib's weighted matching data (.wmd), with the header of today or the one before 2022."""

import re
from itertools import compress
from typing import NamedTuple

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.limits import within_limit
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.model.pool import Pool, Vertex

_NEW = re.compile(r"^# *(NUMBER ALTERNATIVES|DATA TYPE|FILE NAME) *:", re.I | re.M)
_OLD = re.compile(r"([0-9]{1,12}) *, *([0-9]{1,12})\s*(\n *1 *,|$)")
_COUNT = re.compile(r"# *NUMBER (ALTERNATIVES|EDGES) *:(.*)", re.I)
_NAME = re.compile(r"# *ALTERNATIVE NAME +([0-9]{1,12}) *:(.*)", re.I)
# PrefLib spells it Alturist.
_ALTRUIST = re.compile(r"\W*(alturist|altruist|ndd(?![a-z])|non\W?directed)", re.I)
_PAIR = re.compile(r"\W*(pair|patient|recipient)", re.I)


class _Header(NamedTuple):
    names: list[str]
    edges: int
    lines: int
    first_number: int


def _new_header(lines: list[str]) -> _Header:
    counts: dict[str, int] = {}
    names: list[str] = []
    length = 0
    for line in map(str.strip, lines):
        if line and not line.startswith("#"):
            break
        length += 1
        if count := _COUNT.match(line):
            if not re.fullmatch("[0-9]{1,12}", count[2].strip()):
                raise InputError(f"line {length}: {count[2].strip()[:40]!r} is not a count")
            counts[count[1].upper()] = int(count[2])
        elif name := _NAME.match(line):
            names.append(_name(name[1], name[2], len(names) + 1, length))
    for key in ("ALTERNATIVES", "EDGES"):
        if key not in counts:
            raise InputError(f"header: the line '# NUMBER {key}:' is missing; is the file cut off?")
    _check_names(names, counts["ALTERNATIVES"])
    return _Header(names, counts["EDGES"], length, 1)


def _old_header(lines: list[str]) -> _Header:
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    length, counts = next(filled)
    vertices, edges = map(int, counts.split(","))
    names: list[str] = []
    for expected, (length, line) in zip(range(1, vertices + 1), filled, strict=False):
        number, _, name = line.partition(",")
        names.append(_name(number.strip(), name, expected, length))
    _check_names(names, vertices)
    return _Header(names, edges, length, 0)


def _name(number: str, name: str, expected: int, line: int) -> str:
    if number != str(expected):
        twice = number in map(str, range(1, expected))
        cause = f"duplicate vertex {number}" if twice else f"found {number[:40]!r}"
        raise InputError(f"line {line}: {cause} where the name of vertex {expected} belongs")
    within_limit("vertices", expected)
    return name


def _check_names(names: list[str], promised: int) -> None:
    with placed("header"):
        within_limit("vertices", promised)
        if len(names) != promised:
            raise InputError(f"it promises {promised} vertices, but names {len(names)}; is the file cut off?")


def _read(source: Source, request: Request) -> Pool:
    import numpy as np

    from kexcheck.mechanism.formats.edge_lines import EdgeLines

    lines = source.text.split("\n")
    header = _new_header(lines) if source.opening.startswith("#") else _old_header(lines)
    ids = [str(number) for number in range(1, len(header.names) + 1)]
    table = EdgeLines(lines[header.lines :], header.lines, header.edges)
    columns = table.columns(ids, ids, header.first_number)
    patients, weighted = columns.ends.patients, np.array(columns.weights, np.bool_)[columns.kinds]
    names = dict(zip(ids, header.names, strict=True))
    altruists = {vertex for vertex in ids if _ALTRUIST.match(names[vertex])}
    # A vertex that only edges of weight 0 enter is an altruist too, unless it is called a pair.
    entered, served = (np.bincount(p, minlength=len(ids)) > 0 for p in (patients, patients[weighted]))
    unserved = [v for v in compress(ids, entered & ~served & served.any()) if v not in altruists]
    called_pairs = [vertex for vertex in unserved if _PAIR.match(names[vertex])]
    unnamed = [vertex for vertex in unserved if not _PAIR.match(names[vertex])]
    request.notice("vertices that only edges of weight 0 enter are altruists", unnamed)
    request.notice(
        "pairs that only edges of weight 0 enter keep them, as they are no altruists", called_pairs
    )
    altruists.update(unnamed)
    vertices = [Vertex(vertex, NO_CENTER, vertex in altruists) for vertex in ids]
    # Edges into an altruist are dummies of weight 0, which close each chain into a cycle.
    dummy = np.array([vertex.altruist for vertex in vertices], np.bool_)[patients]
    if (dummy & weighted).any():
        edge = int((dummy & weighted).argmax())
        raise table.error(edge, f"it enters the altruist {ids[patients[edge]]!r}, so its weight must be 0")
    columns = columns.kept(~dummy)
    del lines, table
    return Listing(vertices, columns.ends.named(ids, ids), columns.each_weight(), ends=columns.ends).pool(
        request
    )


def _recognizes(source: Source) -> bool:
    return bool(_NEW.search(source.opening) if source.opening.startswith("#") else _OLD.match(source.opening))


PREFLIB = Format("PrefLib .wmd", _recognizes, _read)
