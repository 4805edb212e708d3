"""Cutting, renaming, shrinking and digesting pools, without losing a field that this module never heard of.

A field of `Pool` is kept as it is, unless its metadata is `PER_EDGE` or `VERTEX_IDS`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from functools import cache
from hashlib import sha256
from itertools import compress
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from kexcheck.mechanism.model.market import Subject
    from kexcheck.mechanism.model.people import Transplant
    from kexcheck.mechanism.model.pool import Pool, Vertex

T = TypeVar("T")

# The field is `None`, or a tuple with one item for each edge.
PER_EDGE = {"holds": "per edge"}
# The field is a frozenset of the ids of some vertices.
VERTEX_IDS = {"holds": "vertex ids"}


@cache
def _names(kind: Any, holds: str | None = None) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if holds in (None, field.metadata.get("holds")))


def per_edge(pool: Pool) -> dict[str, tuple[Any, ...]]:
    """The edges and whatever goes with them, by the field's name."""
    kind: Any = type(pool)
    return {name: items for name in _names(kind, "per edge") if (items := getattr(pool, name)) is not None}


def changed(pool: Pool, **changes: object) -> Pool:
    """For changes that keep a pool valid. Searches make millions, and a pool can have a million edges."""
    return cut(pool, None, **changes)


def cut(pool: Pool, edge_stays: Sequence[bool] | None, **changes: object) -> Pool:
    kind: Any = type(pool)
    copy: Pool = object.__new__(kind)
    old, new = pool.__dict__, copy.__dict__
    for name in _names(kind):
        new[name] = old[name]
    if edge_stays is not None:
        for name in _names(kind, "per edge"):
            new[name] = old[name] and tuple(compress(old[name], edge_stays))
    new.update(changes)
    return copy


def at_centers(pool: Pool, center_ids: Collection[str]) -> Pool:
    """The pool of these centers alone."""
    centers = tuple(center for center in pool.centers if center.id in center_ids)
    return changed(pool.among(pool.owned_by(*center_ids)), centers=centers)


def renamed(pool: Pool, vertices: Mapping[str, str], centers: Mapping[str, str]) -> Pool:
    """Both mappings lead from every old id to its new one."""
    sets = [field.name for field in fields(pool) if field.metadata == VERTEX_IDS]
    return changed(
        pool,
        centers=tuple(replace(center, id=centers[center.id]) for center in pool.centers),
        vertices=tuple(replace(v, id=vertices[v.id], center=centers[v.center]) for v in pool.vertices),
        edges=tuple((vertices[donor], vertices[patient]) for donor, patient in pool.edges),
        **{name: frozenset(vertices[v] for v in getattr(pool, name) if v in pool.index) for name in sets},
    )


def with_donors_renamed(pool: Pool, name: Callable[[Vertex, int], str]) -> Pool:
    """`name` is given a vertex and the place of one of its donors. A donor without an id stays so."""
    ids = {
        v.id: {donor.id: donor.id and name(v, place) for place, donor in enumerate(v.donors)}
        for v in pool.vertices
    }
    vertices = (
        replace(v, donors=tuple(replace(d, id=ids[v.id][d.id]) for d in v.donors)) for v in pool.vertices
    )
    transplants = pool.transplants and tuple(
        tuple(replace(way, donor=ids[giver].get(way.donor)) for way in ways)
        for (giver, _), ways in zip(pool.edges, pool.transplants, strict=True)
    )
    return changed(pool, vertices=tuple(vertices), transplants=transplants)


def sorted_by_id(pool: Pool) -> Pool:
    """The same pool, with its centers, vertices and edges in the order of their ids."""
    places = sorted(range(len(pool.edges)), key=pool.edges.__getitem__)
    return changed(
        pool,
        centers=tuple(sorted(pool.centers, key=lambda center: center.id)),
        vertices=tuple(sorted(pool.vertices, key=lambda vertex: vertex.id)),
        **{name: tuple(items[place] for place in places) for name, items in per_edge(pool).items()},
    )


def chunks(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Halves, then quarters, and so on down to single items."""
    for shift in range(1, max(1, (len(items) - 1).bit_length()) + 1 if items else 0):
        size = -(-len(items) >> shift)
        yield from (items[start : start + size] for start in range(0, len(items), size))


def smaller_pools(pool: Pool, spare_centers: Sequence[str] = ()) -> Iterator[Pool]:
    """The pool without some vertices, one of these centers or some edges, large cuts first."""
    yield from map(pool.without, chunks(list(pool.index)))
    for center in spare_centers if len(pool.centers) > 1 else ():
        yield at_centers(pool, set(pool.center_ids) - {center})
    yield from map(pool.without_edges, chunks(pool.edges))


def plainer_pools(pool: Pool, needed: Collection[str] = ()) -> Iterator[Pool]:
    """The pool without one feature that is not `needed`, and then without one of a patient's donors."""
    yield from (without_feature(pool, feature) for feature in sorted(pool.features.difference(needed)))
    for vertex in pool.vertices:
        for donor in vertex.donors if vertex.donors[1:] else ():
            yield _without_donor(pool, vertex, donor.id)


def without_feature(pool: Pool, feature: str) -> Pool:
    """Without `donors`, a patient's first donor loses their id and stands for all, so every edge stays."""
    detail = {"blood_groups": "blood_group", "cpra": "cpra", "ages": "age"}.get(feature, "")

    def plain(person: T) -> T:
        return replace(person, **{detail: None}) if hasattr(person, detail) else person  # type: ignore[type-var]

    def plain_vertex(vertex: Vertex) -> Vertex:
        donors = tuple(map(plain, vertex.donors))
        if feature == "donors" and donors:
            donors = (replace(donors[0], id=None),)
        stay = None if feature == "dates" else vertex.stay
        return replace(vertex, patient=plain(vertex.patient), donors=donors, stay=stay)

    def plain_ways(giver: str, taker: str) -> tuple[Transplant, ...]:
        ways = pool.transplants_on(giver, taker)
        if feature == "donors":
            return (replace(pool.best_transplant(giver, taker), donor=None),)
        if feature == "weights":
            return tuple(replace(way, score=Fraction(1)) for way in ways)
        return tuple(replace(way, fails=False) for way in ways) if feature == "failures" else ways

    vertices = tuple(map(plain_vertex, pool.vertices))
    listed = pool.transplants and tuple(plain_ways(*edge) for edge in pool.edges)
    telling = any(v.donors[1:] for v in vertices) or any(way.fails for ways in listed or () for way in ways)
    return changed(
        pool,
        vertices=vertices,
        transplants=listed if telling else None,
        weights=None if feature == "weights" else pool.weights,
        day_zero=None if feature == "dates" else pool.day_zero,
    )


def _without_donor(pool: Pool, vertex: Vertex, donor_id: str | None) -> Pool:
    fewer = replace(vertex, donors=tuple(donor for donor in vertex.donors if donor.id != donor_id))
    left = tuple(
        tuple(way for way in pool.transplants_on(*edge) if (edge[0], way.donor) != (vertex.id, donor_id))
        for edge in pool.edges
    )
    vertices = tuple(fewer if other is vertex else other for other in pool.vertices)
    # Building it anew sets each weight to the best score that is left.
    return replace(
        cut(changed(pool, transplants=left), list(map(bool, left)), vertices=vertices, weights=None)
    )


def digest(subject: Subject) -> str:
    """Version 2. It covers every field that is not at its default, so a new field moves no stored digest."""
    return "2:" + _short_hash(_Contents().of(subject))


def released_digest(subject: Subject) -> str:
    """Version 1, which stored baselines hold. It covers ids, centers, k, altruists and edges alone."""
    if hasattr(subject, "probabilities"):
        draws = zip(subject.probabilities, subject.pools, strict=True)
        return _short_hash([(str(probability), released_digest(pool)) for probability, pool in draws])
    centers = [(center.id, str(center.mean_arrivals)) for center in subject.centers]
    vertices = [(vertex.id, vertex.center, vertex.altruist) for vertex in subject.vertices]
    return _short_hash((centers, vertices, sorted(subject.edges)))


class _Written(str):
    """What `repr` gives for some content, in that content's place."""

    __repr__ = str.__str__


class _Contents:
    """A market's pools share their vertices, so each is read once."""

    def __init__(self) -> None:
        self._known: dict[int, _Written] = {}

    def of(self, value: Any) -> Any:
        if type(value) is str:
            return value
        if isinstance(value, tuple):
            return list(map(self.of, value))
        if not is_dataclass(value):
            return sorted(value) if isinstance(value, frozenset) else str(value)
        if id(value) not in self._known:
            self._known[id(value)] = _Written(self._fields(value))
        return self._known[id(value)]

    def _fields(self, value: Any) -> object:
        found = {f.name: item for f in fields(value) if (item := getattr(value, f.name)) != f.default}
        columns = [f.name for f in fields(value) if f.metadata == PER_EDGE and f.name in found]
        # The order of the edges means nothing. A million rows are much lighter as text than as lists.
        rows = sorted(zip(*map(found.pop, columns), strict=True), key=itemgetter(0))
        written = ", ".join(repr((list(row[0]), *map(self.of, row[1:]))) for row in rows)
        return (
            sorted((name, self.of(item)) for name, item in found.items()),
            columns,
            _Written(f"[{written}]"),
        )


def _short_hash(content: object) -> str:
    return sha256(repr(content).encode()).hexdigest()[:12]
