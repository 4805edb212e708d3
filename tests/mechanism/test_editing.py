import json
import pickle
from dataclasses import MISSING, dataclass, field, fields, replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import Caps, Center, Market, Pool, Vertex
from kexcheck.mechanism.model import editing
from support import case


@dataclass(frozen=True)
class TallVertex(Vertex):
    height: int = 0


@dataclass(frozen=True)
class TownCenter(Center):
    town: str = ""


@dataclass(frozen=True)
class FuturePool(Pool):
    """A pool of a later release, with a new field of each kind."""

    season: str = ""
    miles: tuple | None = field(default=None, metadata=editing.PER_EDGE)
    urgent: frozenset = field(default=frozenset(), metadata=editing.VERTEX_IDS)


EDGES = (("b", "a"), ("a", "b"), ("b", "c"), ("c", "b"))
FUTURE = FuturePool(
    (TownCenter("B", 1, True, "Bath"), TownCenter("A", 2, town="Ayr")),
    (TallVertex("b", "B", height=2), TallVertex("a", "A", height=1), TallVertex("c", "A", height=3)),
    EDGES,
    Caps(2, 1),
    "patients",
    weights=(21, 12, 23, 32),
    returning=frozenset("c"),
    season="winter",
    miles=(210, 120, 230, 320),
    urgent=frozenset("ab"),
)
UPPER, LOWER = {v: v.upper() for v in "abc"}, {"A": "a", "B": "b"}


@pytest.mark.parametrize(
    "pool",
    [
        *editing.smaller_pools(FUTURE, ["A", "B"]),
        editing.sorted_by_id(FUTURE),
        editing.renamed(FUTURE, UPPER, LOWER),
        FUTURE.under(),
        Market([FUTURE], [1]).under(count="patients").pools[0],
    ],
)
def test_every_edit_keeps_the_fields_that_it_does_not_know(pool):
    height = {vertex.id: vertex.height for vertex in pool.vertices}
    assert replace(pool) == pool
    assert (pool.season, pool.caps, pool.count) == ("winter", Caps(2, 1), "patients")
    assert all(center.town[0] == center.id.upper() for center in pool.centers)
    assert pool.weights == tuple(10 * height[u] + height[v] for u, v in pool.edges)
    assert pool.miles == tuple(10 * weight for weight in pool.weights)
    assert all((v in pool.urgent, v in pool.returning) == (h < 3, h == 3) for v, h in height.items())


def test_smaller_pools_drop_each_vertex_edge_and_spare_center():
    smaller = list(editing.smaller_pools(FUTURE, ["B"]))
    assert all(FUTURE.without([vertex]) in smaller for vertex in "abc")
    assert all(FUTURE.without_edges([edge]) in smaller for edge in EDGES)
    assert {pool.center_ids for pool in smaller} == {("B", "A"), ("A",)}


def test_the_digest_covers_every_field():
    plain = [
        editing.changed(FUTURE, **{f.name: f.default}) for f in fields(FUTURE) if f.default is not MISSING
    ]
    others = [
        replace(FUTURE, weights=(12, 21, 23, 32)),
        replace(FUTURE, vertices=(replace(FUTURE.vertices[0], height=9), *FUTURE.vertices[1:])),
        replace(FUTURE, centers=(replace(FUTURE.centers[0], town="Bude"), FUTURE.centers[1])),
        Market([FUTURE, FUTURE], ["1/3", "2/3"]),
        Market([FUTURE, FUTURE], ["2/3", "1/3"]),
    ]
    subjects = [FUTURE, *(pool for pool in plain if pool != FUTURE), *others]
    assert len(set(map(editing.digest, subjects))) == len(subjects) > 12


def test_neither_an_unused_field_nor_the_order_of_edges_moves_the_digest():
    pool = case("path")
    assert (
        editing.digest(FuturePool(pool.centers, pool.vertices, pool.edges[::-1], pool.caps))
        == "2:903e14ee7543"
    )
    assert editing.digest(pool) == "2:903e14ee7543"


def test_the_released_digest_stays():
    assert editing.released_digest(case("path")) == "73d8e9d739d4"
    assert editing.released_digest(case("path-market")) == "2c7a10a61ebd"


def test_what_a_pool_hands_out_is_read_only():
    pool = Pool([Center("A", 1)], [Vertex("a", "A"), Vertex("b", "A")], [["a", "b"]], weights=[0.1])
    for mapping in (pool.index, pool.arrivals):
        with pytest.raises(TypeError):
            mapping["a"] = 5
    assert pool.weights == (Fraction(1, 10),)
    assert json.dumps(pool.arrivals) == '{"A": 2}'
    assert len({Market([pool], [1.0]), pickle.loads(pickle.dumps(Market((pool,), (1,))))}) == 1
