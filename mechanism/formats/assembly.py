"""From the vertices and edges that a reader found to a pool: the steps that all formats share."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from numbers import Number
from typing import TYPE_CHECKING, Any

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import DIGITS, MOST, within_limit
from kexcheck.mechanism.formats.spelling import lookalikes
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.market import Market, Subject
from kexcheck.mechanism.model.people import Transplant
from kexcheck.mechanism.model.pool import Caps, Center, Count, Edge, Pool, Vertex

if TYPE_CHECKING:
    from kexcheck.mechanism.model.edge_ends import EdgeEnds

NO_CENTER = ""
ZERO, ONE = Fraction(0), Fraction(1)


@dataclass
class Listing:
    """A pool as a file lists it. `centers` are those that it declares; the vertices may name more."""

    vertices: Sequence[Vertex]
    edges: Sequence[Edge]
    weights: Sequence[Fraction] | None = None
    transplants: Sequence[tuple[Transplant, ...]] | None = None
    centers: Sequence[Center] | None = None
    mean_arrivals: Mapping[str, Fraction] = field(default_factory=dict)
    caps: Caps = Caps()
    count: Count = "vertices"
    day_zero: date | None = None
    # The edges once more, from a reader that has them as positions and has no `transplants`.
    ends: "EdgeEnds | None" = None

    def pool(self, request: Request) -> Pool:
        within_limit("vertices", len(self.vertices))
        within_limit("edges", len(self.edges))
        vertices, centers = self._with_centers(request)
        within_limit("centers", len(centers))
        edges, weights = self.edges, [ONE] * len(self.edges) if self.weights is None else self.weights
        if len(weights) != len(edges):
            raise InputError(f"weights: there are {len(weights)} for {len(edges)} edges")

        def pool_of(edges: Collection[Edge], weights: Sequence[Fraction]) -> Pool:
            kept = _unless_all_one(weights)
            graph = tuple(centers), tuple(vertices), tuple(edges)
            ways = None if self.transplants is None else tuple(self.transplants)
            return Pool(*graph, self.caps, self.count, kept, transplants=ways, day_zero=self.day_zero)

        if edges and self.ends and self.ends.are_valid([vertex.altruist for vertex in vertices]):
            # That check stands for the pool's own, which would look up every id again.
            bare = pool_of((), ())
            return changed(bare, edges=tuple(edges), weights=_unless_all_one(weights), edge_ends=self.ends)
        # Repeats are rare and looking for them is slow, so that waits until the pool has been refused.
        try:
            return pool_of(edges, weights)
        except InputError:
            if repeats := repeats_in(edges, weights):
                notice_of_repeats(request, repeats)
                distinct = dict(zip(edges, weights, strict=True))
                # Any other fault keeps the first message, whose position counts the repeats as the file does.
                with suppress(InputError):
                    return pool_of(distinct, tuple(distinct.values()))
            raise

    def _with_centers(self, request: Request) -> tuple[Sequence[Vertex], Sequence[Center]]:
        homeless = [vertex.id for vertex in self.vertices if vertex.center == NO_CENTER]
        if self.centers is None and len(homeless) == len(self.vertices):
            names = _dealt_names(1 if request.any_centers else request.centers)
            dealt = [replace(v, center=names[n % len(names)]) for n, v in enumerate(self.vertices)]
            sizes = arrivals_in(dealt, self.count)
            return dealt, [center_of(name, None, sizes[name]) for name in names]
        if homeless:
            raise InputError(f"vertex {homeless[0]!r} has no center, although the file names centers")
        centers = self.centers
        if centers is None:
            sizes = arrivals_in(self.vertices, self.count)
            centers = [center_of(name, self.mean_arrivals.get(name), size) for name, size in sizes.items()]
            request.notice("centers with nearly the same name count as two", lookalikes(list(sizes)))
        if request.centers is not None and not request.any_centers:
            request.notify(f"the file names its own centers ({len(centers)}), so --centers does not apply")
        return self.vertices, centers


def _unless_all_one(weights: Sequence[Fraction]) -> tuple[Fraction, ...] | None:
    return None if weights.count(ONE) == len(weights) else tuple(weights)


def arrivals_in(vertices: Iterable[Any], count: Count) -> Counter[str]:
    """How many vertices count for each center, in the order in which the centers appear."""
    sizes: Counter[str] = Counter()
    for vertex in vertices:
        sizes[vertex.center] += count == "vertices" or not vertex.altruist
    return sizes


def recounted(subject: Subject, count: Count) -> Subject:
    """Under another way of counting, in which each k that was guessed is guessed again."""
    if count == subject.count:
        return subject
    subject = subject.under(count=count)
    draws = list(
        zip(subject.pools, subject.probabilities if isinstance(subject, Market) else [ONE], strict=True)
    )
    centers = tuple(
        center_of(c.id, None, sum(p * pool.arrivals[c.id] for pool, p in draws)) if c.guessed else c
        for c in subject.centers
    )
    return subject.each(lambda pool: replace(pool, centers=centers))


def center_of(name: str, mean_arrivals: Fraction | None, vertices: Fraction | int) -> Center:
    """Where no one states a center's k, it is the number of its vertices, or 1 if it has none."""
    if mean_arrivals is None:
        return Center(name, Fraction(vertices or 1), guessed=True)
    return Center(name, mean_arrivals)


def _dealt_names(count: int | None) -> list[str]:
    if count is None:
        raise InputError("the file names no centers; deal its vertices to N of them with --centers N")
    if not 1 <= count <= MOST["centers"]:
        raise InputError(f"--centers: give a number from 1 to {MOST['centers']:,}, not {count}")
    return [f"C{number}" for number in range(1, count + 1)]


def repeats_in(edges: Sequence[Edge], weights: Sequence[Fraction]) -> list[Edge]:
    """The edges that are listed again. That is harmless unless their weights differ."""
    first: dict[Edge, Fraction] = {}
    repeats = []
    for edge, weight in zip(edges, weights, strict=True):
        if edge not in first:
            first[edge] = weight
        elif first[edge] == weight:
            repeats.append(edge)
        else:
            raise InputError(
                f"the edge from {edge[0]!r} to {edge[1]!r} has two weights, {first[edge]} and {weight}"
            )
    return repeats


def notice_of_repeats(request: Request, repeats: Sequence[Edge]) -> None:
    request.notice("edges that are listed again count once", [" → ".join(edge) for edge in repeats])


def notice_of_loops(request: Request, ids: Sequence[str]) -> None:
    request.notice("pairs that are compatible with themselves stay in the pool, without that edge", ids)


def number_of(value: object) -> Fraction:
    if not isinstance(value, str | Number):
        raise InputError("expected a number, such as 3, 3.5 or 7/2")
    return _parsed(value)


def whole_number(value: object) -> int:
    with suppress(InputError):
        if (number := number_of(value)).denominator == 1 and abs(number) < 10**9:
            return int(number)
    raise InputError("expected a whole number of at most nine digits")


@lru_cache(maxsize=4096, typed=True)
def _parsed(value: str | Number) -> Fraction:
    """Files repeat a few weights a million times. Sharing `ZERO` and `ONE` lets identity find them."""
    number = parse_exact(value)
    if max(abs(number.numerator), number.denominator) >= 10**DIGITS:
        raise InputError(f"the number has more than the limit of {DIGITS} digits")
    return ONE if number == 1 else number or ZERO
