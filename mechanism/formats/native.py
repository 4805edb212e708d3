"""kexcheck's own JSON for pools and markets."""

from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    ValidationError,
    WithJsonSchema,
)

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.base.exact import exact_json, parse_exact
from kexcheck.mechanism.formats.assembly import (
    NO_CENTER,
    ONE,
    Listing,
    arrivals_in,
    center_of,
    number_of,
    whole_number,
)
from kexcheck.mechanism.formats.dates import iso_date
from kexcheck.mechanism.formats.format import PLAIN, Request
from kexcheck.mechanism.formats.problems import first_problem
from kexcheck.mechanism.model.editing import per_edge
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.people import BloodGroup, Donor, Patient, Stay, Transplant
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool, Vertex

VERSION = 1

_NUMBER_SCHEMA = {
    "type": ["number", "string"],
    "pattern": r"^\s*[+−-]?([0-9]+/[0-9]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)\s*$",
}
Number = Annotated[Fraction, PlainValidator(parse_exact), WithJsonSchema(_NUMBER_SCHEMA)]
Id = Annotated[str, Field(min_length=1), WithJsonSchema({"type": ["string", "number"], "minLength": 1})]
_Bounded = Annotated[Fraction, PlainValidator(number_of), WithJsonSchema(_NUMBER_SCHEMA)]


def _cap(value: object) -> int | None:
    return None if value in (None, "none") else whole_number(value)


_CAP_SCHEMA = {"type": ["integer", "null"], "minimum": 0}
Cap = Annotated[int | None, PlainValidator(_cap), WithJsonSchema(_CAP_SCHEMA)]
_Day = Annotated[int, PlainValidator(whole_number), WithJsonSchema({"type": "integer"})]
_Date = Annotated[date, PlainValidator(iso_date), WithJsonSchema({"type": "string", "format": "date"})]


class Document(BaseModel):
    """A mistyped key must not silently become a default, so unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)


D = TypeVar("D", bound=BaseModel)


class CenterDocument(Document):
    id: Id
    mean_arrivals: _Bounded | None = Field(None, description="The paper's k, above 0. Guessed if absent.")
    guessed: StrictBool = Field(False, description="Whether mean_arrivals was guessed from a pool.")


class PatientDocument(Document):
    blood_group: BloodGroup | None = None
    cpra: _Bounded | None = Field(None, description="A percentage, from 0 to 100.")
    age: _Bounded | None = None


class DonorDocument(Document):
    id: Id | None = Field(None, description="Needed where a patient has several donors.")
    blood_group: BloodGroup | None = None
    age: _Bounded | None = None


class VertexDocument(Document):
    id: Id
    center: Id | None = None
    altruist: StrictBool = False
    patient: PatientDocument | None = None
    donors: list[DonorDocument] = []
    arrival: _Day | None = Field(None, description="The first day on which it is present.")
    departure: _Day | None = Field(None, description="The first day on which it is gone.")
    away: list[tuple[_Day, _Day]] = Field([], description="Each is a first day away and a day of return.")

    def vertex(self) -> Vertex:
        dated = self.arrival is not None or self.departure is not None or self.away
        return Vertex(
            self.id,
            self.center or NO_CENTER,
            self.altruist,
            Patient(**vars(self.patient)) if self.patient else None,
            tuple(Donor(**vars(donor)) for donor in self.donors),
            Stay(self.arrival, self.departure, tuple(self.away)) if dated else None,
        )


class TransplantDocument(Document):
    donor: Id | None = Field(None, description="Left out where the vertex's only donor has no id.")
    score: _Bounded = Field(default_factory=lambda: ONE, description="1 if absent.")
    fails: StrictBool = Field(False, description="Whether it falls through once it is chosen in a history.")


class GraphDocument(Document):
    vertices: list[VertexDocument]
    edges: list[tuple[Id, Id]] = Field(description="[u, v] says that u's donor can give to v's patient.")
    weights: list[_Bounded] | None = Field(None, description="One for each edge, in the same order.")
    transplants: list[list[TransplantDocument]] | None = Field(
        None, description="For each edge, the donors who can serve it. Its weight is their best score."
    )


class SettingDocument(Document):
    schema_address: str | None = Field(None, alias="$schema", description="For editors; ignored.")
    version: Annotated[Literal[1], BeforeValidator(whole_number)] = 1
    cycle_cap: Cap = Field(3, description="The most pairs in a cycle. null is no cap, and 0 is off.")
    chain_cap: Cap = Field(4, description="The most pairs after an altruist. null is no cap, and 0 is off.")
    count: Count = Field("vertices", description="With patients, altruists do not count as matches.")
    day_zero: _Date | None = Field(None, description="The date of day 0, where days are dates.")

    def under(self, listing: Listing, centers: list[Center] | None) -> Listing:
        caps = Caps(self.cycle_cap, self.chain_cap)
        return replace(listing, centers=centers, caps=caps, count=self.count, day_zero=self.day_zero)


class PoolDocument(GraphDocument, SettingDocument):
    """The pairs and altruists of one period, and who can give to whom."""

    centers: list[CenterDocument] | None = None

    def applied_to(self, listing: Listing) -> Listing:
        sizes = arrivals_in(listing.vertices, self.count)
        return self.under(listing, None if self.centers is None else _centers(self.centers, sizes))


class DrawDocument(GraphDocument):
    probability: _Bounded


class MarketDocument(SettingDocument):
    """Pools with probabilities that sum to 1, of which one is drawn each period."""

    centers: list[CenterDocument]
    pools: list[DrawDocument]


def validated(model: type[D], data: object) -> D:
    version = data.get("version") if isinstance(data, dict) else None
    if type(version) is int and version > VERSION:
        raise InputError(
            f"version: the file has version {version}, and this kexcheck reads up to {VERSION}; upgrade it"
        )
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(first_problem(model, error)) from None


def _listing(graph: GraphDocument, needs_centers: bool) -> Listing:
    vertices = []
    for place, document in enumerate(graph.vertices):
        with placed(f"vertices[{place}]"):
            vertices.append(document.vertex())
    if needs_centers or any(vertex.center for vertex in vertices):
        for place, vertex in enumerate(vertices):
            if not vertex.center:
                raise InputError(f"vertices[{place}].center: this key is missing")
    transplants = None if graph.transplants is None else list(map(_transplants, graph.transplants))
    return Listing(vertices, graph.edges, graph.weights, transplants)


def _transplants(documents: list[TransplantDocument]) -> tuple[Transplant, ...]:
    return tuple(Transplant(**vars(document)) for document in documents)


def transplants_from_json(data: object) -> tuple[Transplant, ...]:
    """Those of one edge."""
    if not isinstance(data, list):
        raise InputError("transplants: expected a list")
    return _transplants([validated(TransplantDocument, item) for item in data])


def _centers(documents: list[CenterDocument], sizes: Mapping[str, Fraction | int]) -> list[Center]:
    centers = []
    for place, center in enumerate(documents):
        with placed(f"centers[{place}]"):
            if center.mean_arrivals is None:
                centers.append(center_of(center.id, None, sizes.get(center.id, 0)))
            else:
                centers.append(Center(center.id, center.mean_arrivals, center.guessed))
    return centers


def pool_from_json(data: object, request: Request = PLAIN) -> Pool:
    document = validated(PoolDocument, data)
    return document.applied_to(_listing(document, document.centers is not None)).pool(request)


def market_from_json(data: object, request: Request = PLAIN) -> Market:
    document = validated(MarketDocument, data)
    means: dict[str, Fraction] = {}
    for draw in document.pools:
        for center, size in arrivals_in(draw.vertices, document.count).items():
            # A negative probability is the market's to refuse, and must not be mistaken for a bad k first.
            means[center] = means.get(center, 0) + size * abs(draw.probability)
    centers, pools = _centers(document.centers, means), []
    # What all pools share is checked alone, so that its faults are not blamed on the first pool.
    document.under(Listing([], []), centers).pool(request)
    for place, draw in enumerate(document.pools):
        with placed(f"pools[{place}]", "."):
            pools.append(document.under(_listing(draw, True), centers).pool(replace(request, centers=None)))
    return Market(tuple(pools), tuple(draw.probability for draw in document.pools))


def setting_json(pool: Pool) -> dict[str, Any]:
    return (
        {"version": VERSION, "centers": stated(pool.centers)}
        | {"cycle_cap": pool.caps.cycle, "chain_cap": pool.caps.chain}
        | ({} if pool.count == "vertices" else {"count": pool.count})
        | ({"day_zero": pool.day_zero.isoformat()} if pool.day_zero else {})
    )


def stated(value: Any) -> Any:
    """A value as JSON, without the fields that are at their defaults."""
    if isinstance(value, str | int):
        return value
    if isinstance(value, tuple):
        return list(map(stated, value))
    if isinstance(value, Fraction):
        return exact_json(value)
    return {f.name: stated(item) for f in fields(value) if (item := getattr(value, f.name)) != f.default}


def vertex_json(vertex: Vertex) -> dict[str, Any]:
    document: dict[str, Any] = stated(vertex)
    stay: dict[str, Any] = document.pop("stay", {})
    return document | stay


def _graph_json(pool: Pool) -> dict[str, Any]:
    graph = {"vertices": list(map(vertex_json, pool.vertices)), "edges": list(map(list, pool.edges))}
    return graph | {name: stated(items) for name, items in per_edge(pool).items() if name != "edges"}


def pool_to_json(pool: Pool) -> dict[str, Any]:
    return setting_json(pool) | _graph_json(pool)


def market_to_json(market: Market) -> dict[str, Any]:
    draws = zip(market.probabilities, market.pools, strict=True)
    return setting_json(market.pools[0]) | {
        "pools": [{"probability": exact_json(probability)} | _graph_json(pool) for probability, pool in draws]
    }
