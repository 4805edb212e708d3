"""kexcheck's own JSON for pools and markets."""

from collections import Counter
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    StrictBool,
    StrictInt,
    ValidationError,
    WithJsonSchema,
)

from kexcheck.mechanism.errors import InputError, placed
from kexcheck.mechanism.exact import exact_json, parse_exact
from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Caps, Center, Count, Pool, Vertex

VERSION = 1

Number = Annotated[Fraction, PlainValidator(parse_exact), WithJsonSchema({"type": ["number", "string"]})]


class Document(BaseModel):
    """A mistyped key must not silently become a default, so unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


D = TypeVar("D", bound=BaseModel)


class CenterDocument(Document):
    id: str
    mean_arrivals: Number | None = None


class VertexDocument(Document):
    id: str
    center: str
    altruist: StrictBool = False


class GraphDocument(Document):
    vertices: list[VertexDocument]
    edges: list[tuple[str, str]]


class SettingDocument(Document):
    version: Literal[1] = 1
    centers: list[CenterDocument]
    cycle_cap: StrictInt | None = 3
    chain_cap: StrictInt | None = 4
    count: Count = "vertices"


class PoolDocument(GraphDocument, SettingDocument):
    pass


class DrawDocument(GraphDocument):
    probability: Number


class MarketDocument(SettingDocument):
    pools: list[DrawDocument]


def validated(model: type[D], data: object) -> D:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
        raise InputError(
            f"{place.lstrip('.') or 'top level'}: {first['msg'].removeprefix('Value error, ')}"
        ) from None


def _pool(setting: SettingDocument, graph: GraphDocument, centers: tuple[Center, ...]) -> Pool:
    vertices = tuple(Vertex(vertex.id, vertex.center, vertex.altruist) for vertex in graph.vertices)
    return Pool(
        centers, vertices, tuple(graph.edges), Caps(setting.cycle_cap, setting.chain_cap), setting.count
    )


def _centers(setting: SettingDocument, guesses: dict[str, Fraction]) -> tuple[Center, ...]:
    return tuple(
        Center(c.id, guesses.get(c.id) or Fraction(1), True)
        if c.mean_arrivals is None
        else Center(c.id, c.mean_arrivals)
        for c in setting.centers
    )


def pool_from_json(data: object) -> Pool:
    document = validated(PoolDocument, data)
    sizes = Counter(vertex.center for vertex in document.vertices)
    return _pool(document, document, _centers(document, {c: Fraction(n) for c, n in sizes.items()}))


def market_from_json(data: object) -> Market:
    document = validated(MarketDocument, data)
    means: dict[str, Fraction] = {}
    for draw in document.pools:
        for vertex in draw.vertices:
            means[vertex.center] = means.get(vertex.center, 0) + abs(draw.probability)
    centers, pools = _centers(document, means), []
    for place, draw in enumerate(document.pools):
        with placed(f"pools[{place}]", "."):
            pools.append(_pool(document, draw, centers))
    return Market(tuple(pools), tuple(draw.probability for draw in document.pools))


def _setting_json(pool: Pool) -> dict[str, Any]:
    return {
        "version": VERSION,
        "centers": [{"id": c.id, "mean_arrivals": exact_json(c.mean_arrivals)} for c in pool.centers],
        "cycle_cap": pool.caps.cycle,
        "chain_cap": pool.caps.chain,
    } | ({} if pool.count == "vertices" else {"count": pool.count})


def _graph_json(pool: Pool) -> dict[str, Any]:
    vertices = [
        {"id": v.id, "center": v.center} | ({"altruist": True} if v.altruist else {}) for v in pool.vertices
    ]
    return {"vertices": vertices, "edges": [list(edge) for edge in pool.edges]}


def pool_to_json(pool: Pool) -> dict[str, Any]:
    return _setting_json(pool) | _graph_json(pool)


def market_to_json(market: Market) -> dict[str, Any]:
    draws = zip(market.probabilities, market.pools, strict=True)
    return _setting_json(market.pools[0]) | {
        "pools": [{"probability": exact_json(probability)} | _graph_json(pool) for probability, pool in draws]
    }
