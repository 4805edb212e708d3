"""From the vertices and edges that a reader found to a pool: the steps that all formats share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from kexcheck.mechanism.errors import InputError
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import MOST, within_limit
from kexcheck.mechanism.pool import Center, Edge, Pool, Vertex

NO_CENTER = ""
Weights = Sequence[Fraction] | None


def assemble(vertices: Sequence[Vertex], edges: Sequence[Edge], weights: Weights, request: Request) -> Pool:
    within_limit("vertices", len(vertices))
    within_limit("edges", len(edges))
    names = _center_names(request.centers)
    vertices = [Vertex(v.id, names[n % len(names)], v.altruist) for n, v in enumerate(vertices)]
    sizes = Counter(vertex.center for vertex in vertices)
    centers = tuple(Center(name, Fraction(sizes[name] or 1), guessed=True) for name in names)
    return Pool(centers, tuple(vertices), tuple(edges), weights=None if weights is None else tuple(weights))


def _center_names(count: int | None) -> list[str]:
    if count is None:
        raise InputError("the file names no centers; deal its vertices to N of them with --centers N")
    if not 1 <= count <= MOST["centers"]:
        raise InputError(f"--centers: give a number from 1 to {MOST['centers']:,}, not {count}")
    return [f"C{number}" for number in range(1, count + 1)]


def some_of(ids: Iterable[str]) -> str:
    """The first few ids, for a notice."""
    listed = list(ids)
    return ", ".join(listed[:5]) + (f" and {len(listed) - 5:,} more" if len(listed) > 5 else "")
