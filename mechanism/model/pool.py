"""A pool: the pairs and altruists of one period, and who can give to whom. Valid once built."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, fields
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import compress
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from kexcheck.mechanism.base.display import displayed
from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.model.editing import PER_EDGE, VERTEX_IDS, changed, cut, per_edge
from kexcheck.mechanism.model.frozen import FrozenDict
from kexcheck.mechanism.model.people import FEATURES, Donor, Patient, Stay, Transplant

if TYPE_CHECKING:
    from kexcheck.mechanism.model.edge_ends import EdgeEnds

T = TypeVar("T")
Edge = tuple[str, str]
Count = Literal["vertices", "patients"]
_SOME_PATIENT, _SOME_DONOR, _ALWAYS, _ONE = Patient(), Donor(), Stay(), Fraction(1)
# Above this, edges are checked and cut in arrays.
_MANY_EDGES = 1000


@dataclass(frozen=True)
class Center:
    """A transplant center. `guessed` says that no one stated its `mean_arrivals`, the paper's k."""

    id: str
    mean_arrivals: Fraction
    guessed: bool = False

    def __post_init__(self) -> None:
        _require_text("center", self.id)
        object.__setattr__(self, "mean_arrivals", parse_exact(self.mean_arrivals))
        if self.mean_arrivals <= 0:
            raise InputError(f"center {self.id!r}: mean_arrivals must be positive, not {self.mean_arrivals}")

    @property
    def capacity(self) -> int:
        return int(2 * self.mean_arrivals)


@dataclass(frozen=True)
class Vertex:
    """A patient with all of their donors, or an altruist. Most pools know nothing but the first three."""

    id: str
    center: str
    altruist: bool = False
    patient: Patient | None = field(default=None, repr=False)
    donors: tuple[Donor, ...] = field(default=(), repr=False)
    stay: Stay | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _require_text("vertex", self.id)
        if self.altruist not in (True, False):
            raise InputError(f"vertex {self.id!r}: altruist must be True or False, not {self.altruist!r}")
        if self.patient is not None or self.donors != () or self.stay is not None:
            with placed(f"vertex {self.id!r}"):
                self._validate_people()

    def _validate_people(self) -> None:
        if not isinstance(self.patient, Patient | None) or not isinstance(self.stay, Stay | None):
            raise InputError("patient is a Patient or None, and stay a Stay or None")
        donors = tuple_of(Donor, "donors", self.donors)
        # Knowing nothing has one form, so that equal vertices compare equal.
        vars(self).update(
            patient=None if self.patient == _SOME_PATIENT else self.patient,
            donors=() if donors == (_SOME_DONOR,) else donors,
            stay=None if self.stay == _ALWAYS else self.stay,
        )
        if self.altruist and (self.patient or donors[1:]):
            raise InputError("an altruist is one donor, without a patient")
        if donors[1:] and len({donor.id for donor in donors} - {None}) < len(donors):
            raise InputError("each of several donors needs an id of their own")

    def __repr__(self) -> str:
        return _terse_repr(self)

    def donor(self, donor_id: str | None) -> Donor:
        """The donor whom a `Transplant` names."""
        for donor in self.donors or (_SOME_DONOR,):
            if donor.id == donor_id:
                return donor
        raise InputError(unknown_name("donor", str(donor_id), [str(donor.id) for donor in self.donors]))

    def present(self, day: int) -> bool:
        return self.stay is None or self.stay.covers(day)


@dataclass(frozen=True)
class Caps:
    """The most pairs in a cycle, and in a chain after its altruist. `None` is no cap, and 0 is off."""

    cycle: int | None = 3
    chain: int | None = 4

    def __post_init__(self) -> None:
        for name, cap in (("cycle_cap", self.cycle), ("chain_cap", self.chain)):
            if isinstance(cap, bool) or not isinstance(cap, Integral | None):
                raise InputError(f"{name}: a cap is a whole number or None, not {cap!r}")
            if cap is not None and cap < 0:
                raise InputError(f"{name}: a cap cannot be negative, but it is {cap}")

    def __str__(self) -> str:
        cycles = "cycles of any length" if self.cycle is None else f"cycles up to {self.cycle}"
        chains = "chains of any length" if self.chain is None else f"chains up to {self.chain}"
        return (
            f"{'no cycles' if self.cycle in (0, 1) else cycles}, {'no chains' if self.chain == 0 else chains}"
        )


@dataclass(frozen=True)
class Pool:
    """An edge `(u, v)` says that u's donor can give to v's patient.

    `count` says whether altruists count as matches. `weights`, where a file has them, go with `edges`.
    """

    centers: tuple[Center, ...]
    vertices: tuple[Vertex, ...]
    edges: tuple[Edge, ...] = field(metadata=PER_EDGE)
    caps: Caps = Caps()
    count: Count = "vertices"
    weights: tuple[Fraction, ...] | None = field(default=None, metadata=PER_EDGE)
    # Where vertices stay for several periods: those that were disclosed before, and so are no arrivals.
    returning: frozenset[str] = field(default=frozenset(), metadata=VERTEX_IDS)
    # Where donors differ or transplants fail: each edge's transplants. Its weight is their best score.
    transplants: tuple[tuple[Transplant, ...], ...] | None = field(
        default=None, metadata=PER_EDGE, repr=False
    )
    # Where the vertices' days are dates of the calendar: the date of day 0.
    day_zero: date | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(
            centers=tuple_of(Center, "centers", self.centers),
            vertices=tuple_of(Vertex, "vertices", self.vertices),
            edges=tuple(map(tuple, self.edges)),
            weights=None if self.weights is None else _exact(tuple(self.weights)),
            returning=frozenset(self.returning),
            transplants=None if self.transplants is None else tuple(map(tuple, self.transplants)),
        )
        _refuse_duplicates("centers", "center id", self.center_ids)
        _refuse_duplicates("vertices", "vertex id", [vertex.id for vertex in self.vertices])
        centers = set(self.center_ids)
        for place, vertex in enumerate(self.vertices):
            if vertex.center not in centers:
                cause = unknown_name("center", str(vertex.center), self.center_ids)
                raise InputError(f"vertices[{place}] ({vertex.id!r}): {cause}")
        self._validate_edges()
        _check_rules(self.caps, self.count)
        for name, items in per_edge(self).items():
            if len(items) != len(self.edges):
                raise InputError(f"{name}: there are {len(items)} for {len(self.edges)} edges")
        if self.day_zero is not None and type(self.day_zero) is not date:
            raise InputError(f"day_zero: expected a date, not {self.day_zero!r}")
        if self.transplants is not None:
            self._validate_transplants(self.transplants)

    def _validate_transplants(self, transplants: tuple[tuple[Transplant, ...], ...]) -> None:
        donors = {v.id: {donor.id for donor in v.donors} or {None} for v in self.vertices}
        for place, ((giver, _), ways) in enumerate(zip(self.edges, transplants, strict=True)):
            named = {way.donor for way in tuple_of(Transplant, "transplants", ways)}
            if not ways or len(named) < len(ways) or not named <= donors[giver]:
                raise InputError(
                    f"transplants[{place}]: list one or more of the donors of {giver!r}, once each"
                )
        best = tuple(max(way.score for way in ways) for ways in transplants)
        if self.weights is None:
            vars(self)["weights"] = None if best.count(_ONE) == len(best) else best
        elif self.weights != best:
            place = next(n for n, weight in enumerate(self.weights) if weight != best[n])
            raise InputError(f"weights[{place}]: it must be {best[place]}, the best score of its transplants")

    def __repr__(self) -> str:
        return _terse_repr(self)

    def _validate_edges(self) -> None:
        known = {vertex.id for vertex in self.vertices}
        pairs = {vertex.id for vertex in self.vertices if not vertex.altruist}
        if not {2}.issuperset(map(len, self.edges)):
            raise InputError("edges: each is two ids, the donor's vertex and then the patient's")
        if len(self.edges) > _MANY_EDGES and self.edge_ends.are_valid([v.altruist for v in self.vertices]):
            return
        for place, (donor, patient) in enumerate(self.edges):
            if donor in known and patient in pairs and donor != patient:
                continue
            if donor not in known or patient not in known:
                cause = unknown_name("vertex", str(patient if donor in known else donor), self.index)
            elif donor == patient:
                cause = f"a loop at {donor!r}; a pair cannot give to itself"
            else:
                cause = f"it enters the altruist {patient!r}, who has no patient"
            raise InputError(f"edges[{place}]: {cause}")
        _refuse_duplicates("edges", "edge", self.edges)

    @cached_property
    def center_ids(self) -> tuple[str, ...]:
        return tuple(center.id for center in self.centers)

    @cached_property
    def index(self) -> FrozenDict[str, int]:
        """Each vertex's position in `vertices`."""
        return FrozenDict({vertex.id: position for position, vertex in enumerate(self.vertices)})

    @cached_property
    def edge_ends(self) -> "EdgeEnds":
        from kexcheck.mechanism.model.edge_ends import EdgeEnds

        return EdgeEnds.of(self.edges, self.index)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """For each vertex, the positions of those that it can give to."""
        index = {vertex.id: position for position, vertex in enumerate(self.vertices)}
        found: list[list[int]] = [[] for _ in self.vertices]
        for donor, patient in self.edges:
            found[index[donor]].append(index[patient])
        return tuple(map(tuple, found))

    @cached_property
    def arrivals(self) -> FrozenDict[str, int]:
        """How many vertices each center has here; patients alone where `count` says so."""
        found = dict.fromkeys(self.center_ids, 0)
        for vertex in self.vertices:
            found[vertex.center] += self.counts(vertex) and vertex.id not in self.returning
        return FrozenDict(found)

    @cached_property
    def features(self) -> frozenset[str]:
        """Which of `FEATURES` it holds."""
        patients = [vertex.patient for vertex in self.vertices if vertex.patient]
        people: list[Patient | Donor] = [*patients, *(d for vertex in self.vertices for d in vertex.donors)]
        held = {
            "weights": bool(self.weights),
            "blood_groups": any(person.blood_group for person in people),
            "cpra": any(patient.cpra is not None for patient in patients),
            "ages": any(person.age is not None for person in people),
            "donors": any(donor.id for vertex in self.vertices for donor in vertex.donors),
            "dates": any(vertex.stay for vertex in self.vertices),
            "failures": any(way.fails for ways in self.transplants or () for way in ways),
        }
        return frozenset(filter(held.get, FEATURES))

    @cached_property
    def edge_places(self) -> dict[Edge, int]:
        return {edge: place for place, edge in enumerate(self.edges)}

    def transplants_on(self, giver: str, taker: str) -> tuple[Transplant, ...]:
        """The ways to serve an edge. Where the pool lists none, each donor can, at the edge's weight."""
        if (place := self.edge_places.get((giver, taker))) is None:
            raise InputError(f"there is no edge from {giver!r} to {taker!r}")
        if self.transplants is not None:
            return self.transplants[place]
        score = self.weights[place] if self.weights else _ONE
        return tuple(Transplant(donor.id, score) for donor in self.vertex(giver).donors or (_SOME_DONOR,))

    def best_transplant(self, giver: str, taker: str) -> Transplant:
        """The first with the highest score."""
        return max(self.transplants_on(giver, taker), key=lambda way: way.score)

    def counts(self, vertex: Vertex) -> bool:
        return self.count == "vertices" or not vertex.altruist

    def center(self, center_id: str) -> Center:
        for center in self.centers:
            if center.id == center_id:
                return center
        raise InputError(unknown_name("center", center_id, self.center_ids))

    def vertex(self, vertex_id: str) -> Vertex:
        if vertex_id not in self.index:
            raise InputError(unknown_name("vertex", vertex_id, self.index))
        return self.vertices[self.index[vertex_id]]

    def owned_by(self, *center_ids: str) -> tuple[str, ...]:
        """The ids of these centers' vertices, in the pool's order."""
        return tuple(vertex.id for vertex in self.vertices if vertex.center in center_ids)

    def in_order(self, vertex_ids: Iterable[str]) -> list[str]:
        """These ids in the pool's order, so that output never depends on a set's."""
        return sorted(vertex_ids, key=self.index.__getitem__)

    def over_capacity(self) -> tuple[Center, ...]:
        """The centers with more than 2k vertices, which the paper rules out."""
        return tuple(center for center in self.centers if self.arrivals[center.id] > center.capacity)

    def among(self, vertex_ids: Collection[str]) -> "Pool":
        """The pool of these vertices alone. Every center stays."""
        kept = set(vertex_ids)
        stays = [vertex.id in kept for vertex in self.vertices]
        vertices = tuple(compress(self.vertices, stays))
        if len(self.edges) <= _MANY_EDGES:
            return cut(self, [u in kept and v in kept for u, v in self.edges], vertices=vertices)
        places, ends = self.edge_ends.among(stays)
        left = {name: tuple(map(items.__getitem__, places)) for name, items in per_edge(self).items()}
        return changed(self, vertices=vertices, edge_ends=ends, **left)

    def without(self, vertex_ids: Iterable[str]) -> "Pool":
        return self.among(self.index.keys() - vertex_ids)

    def without_edges(self, edges: Collection[Edge]) -> "Pool":
        dropped = set(edges)
        return cut(self, [edge not in dropped for edge in self.edges])

    # A market has these three too, so that code for either need not ask which it has.

    @property
    def pools(self) -> tuple["Pool", ...]:
        return (self,)

    def each(self, change: Callable[["Pool"], "Pool"]) -> "Pool":
        return change(self)

    def under(self, caps: Caps | None = None, count: Count | None = None) -> "Pool":
        """The same pool under other rules. `None` keeps a rule."""
        _check_rules(caps := caps or self.caps, count := count or self.count)
        known = {"edge_ends": self.edge_ends} if "edge_ends" in vars(self) else {}
        return changed(self, caps=caps, count=count, **known)

    def _repr_html_(self) -> str | None:
        return displayed(self)


def tuple_of(kind: type[T], where: str, items: Iterable[T]) -> tuple[T, ...]:
    for item in (found := tuple(items)):
        if not isinstance(item, kind):
            raise InputError(f"{where}: each must be a {kind.__name__}, not {item!r}")
    return found


def _terse_repr(value: Any) -> str:
    """Later fields show only where they are set, since stored folders are named by digests of a `repr`."""
    shown = (f.name for f in fields(value) if f.repr or getattr(value, f.name) != f.default)
    return f"{type(value).__name__}({', '.join(f'{name}={getattr(value, name)!r}' for name in shown)})"


def _require_text(kind: str, name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"a {kind}'s id is text, not {name!r}")


def _exact(numbers: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    return numbers if {Fraction}.issuperset(map(type, numbers)) else tuple(map(parse_exact, numbers))


def _check_rules(caps: object, count: object) -> None:
    if not isinstance(caps, Caps):
        raise InputError(f"caps: write them as Caps(cycle, chain), not {caps!r}")
    if count not in ("vertices", "patients"):
        raise InputError(unknown_name("count", str(count), ("vertices", "patients")))


def _refuse_duplicates(where: str, kind: str, items: Collection[object]) -> None:
    if len(set(items)) == len(items):
        return
    seen = set()
    for place, item in enumerate(items):
        if item in seen:
            raise InputError(f"{where}[{place}]: duplicate {kind} {item!r}")
        seen.add(item)
