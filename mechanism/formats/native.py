"""kexcheck's own JSON for pools and markets."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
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
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing, center_of, number_of
from kexcheck.mechanism.formats.format import PLAIN, Request
from kexcheck.mechanism.formats.problems import first_problem
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool, Vertex

VERSION = 1

_NUMBER_SCHEMA = {
    "type": ["number", "string"],
    "pattern": r"^\s*[+−-]?([0-9]+/[0-9]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)\s*$",
}
Number = Annotated[Fraction, PlainValidator(parse_exact), WithJsonSchema(_NUMBER_SCHEMA)]
Id = Annotated[str, Field(min_length=1), WithJsonSchema({"type": ["string", "number"], "minLength": 1})]
_Bounded = Annotated[Fraction, PlainValidator(number_of), WithJsonSchema(_NUMBER_SCHEMA)]


def _whole(value: object) -> int:
    with suppress(InputError):
        if (number := number_of(value)).denominator == 1 and abs(number) < 10**9:
            return int(number)
    raise InputError("expected a whole number of at most nine digits")


def _cap(value: object) -> int | None:
    return None if value in (None, "none") else _whole(value)


_CAP_SCHEMA = {"type": ["integer", "null"], "minimum": 0}
_Cap = Annotated[int | None, PlainValidator(_cap), WithJsonSchema(_CAP_SCHEMA)]


class Document(BaseModel):
    """A mistyped key must not silently become a default, so unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)


D = TypeVar("D", bound=BaseModel)


class CenterDocument(Document):
    id: Id
    mean_arrivals: _Bounded | None = Field(None, description="The paper's k, above 0. Guessed if absent.")
    guessed: StrictBool = Field(False, description="Whether mean_arrivals was guessed from a pool.")


class VertexDocument(Document):
    id: Id
    center: Id | None = None
    altruist: StrictBool = False


class GraphDocument(Document):
    vertices: list[VertexDocument]
    edges: list[tuple[Id, Id]] = Field(description="[u, v] says that u's donor can give to v's patient.")
    weights: list[_Bounded] | None = Field(None, description="One for each edge, in the same order.")


class SettingDocument(Document):
    schema_address: str | None = Field(None, alias="$schema", description="For editors; ignored.")
    version: Annotated[Literal[1], BeforeValidator(_whole)] = 1
    cycle_cap: _Cap = Field(3, description="The most pairs in a cycle. null is no cap, and 0 is off.")
    chain_cap: _Cap = Field(4, description="The most pairs after an altruist. null is no cap, and 0 is off.")
    count: Count = Field("vertices", description="With patients, altruists do not count as matches.")

    def under(self, listing: Listing, centers: list[Center] | None) -> Listing:
        return replace(listing, centers=centers, caps=Caps(self.cycle_cap, self.chain_cap), count=self.count)


class PoolDocument(GraphDocument, SettingDocument):
    """The pairs and altruists of one period, and who can give to whom."""

    centers: list[CenterDocument] | None = None

    def applied_to(self, listing: Listing) -> Listing:
        sizes: Counter[str | None] = Counter(vertex.center for vertex in listing.vertices)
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
    vertices = [Vertex(vertex.id, vertex.center or NO_CENTER, vertex.altruist) for vertex in graph.vertices]
    if needs_centers or any(vertex.center for vertex in vertices):
        for place, vertex in enumerate(vertices):
            if not vertex.center:
                raise InputError(f"vertices[{place}].center: this key is missing")
    return Listing(vertices, graph.edges, graph.weights)


def _centers(documents: list[CenterDocument], sizes: Mapping[str | None, Fraction | int]) -> list[Center]:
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
    means: dict[str | None, Fraction] = {}
    for draw in document.pools:
        for vertex in draw.vertices:
            # A negative probability is the market's to refuse, and must not be mistaken for a bad k first.
            means[vertex.center] = means.get(vertex.center, 0) + abs(draw.probability)
    centers, pools = _centers(document.centers, means), []
    # What all pools share is checked alone, so that its faults are not blamed on the first pool.
    document.under(Listing([], []), centers).pool(request)
    for place, draw in enumerate(document.pools):
        with placed(f"pools[{place}]", "."):
            pools.append(document.under(_listing(draw, True), centers).pool(replace(request, centers=None)))
    return Market(tuple(pools), tuple(draw.probability for draw in document.pools))


def setting_json(pool: Pool) -> dict[str, Any]:
    centers = [
        {"id": c.id, "mean_arrivals": exact_json(c.mean_arrivals)} | ({"guessed": True} if c.guessed else {})
        for c in pool.centers
    ]
    return {
        "version": VERSION,
        "centers": centers,
        "cycle_cap": pool.caps.cycle,
        "chain_cap": pool.caps.chain,
    } | ({} if pool.count == "vertices" else {"count": pool.count})


def _graph_json(pool: Pool) -> dict[str, Any]:
    vertices = [
        {"id": v.id, "center": v.center} | ({"altruist": True} if v.altruist else {}) for v in pool.vertices
    ]
    weights = {} if pool.weights is None else {"weights": list(map(exact_json, pool.weights))}
    return {"vertices": vertices, "edges": list(map(list, pool.edges))} | weights


def pool_to_json(pool: Pool) -> dict[str, Any]:
    return setting_json(pool) | _graph_json(pool)


def market_to_json(market: Market) -> dict[str, Any]:
    draws = zip(market.probabilities, market.pools, strict=True)
    return setting_json(market.pools[0]) | {
        "pools": [{"probability": exact_json(probability)} | _graph_json(pool) for probability, pool in draws]
    }
