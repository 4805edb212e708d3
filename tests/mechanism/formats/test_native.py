import json
from dataclasses import replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import Caps
from kexcheck.mechanism.formats.native import market_from_json, market_to_json, pool_from_json, pool_to_json
from support import CASES, case
from support.files import WMD, read_content, refusal

A, B = {"id": "a", "center": "A"}, {"id": "b", "center": "A"}
POOL = {"centers": [{"id": "A", "mean_arrivals": 1}], "vertices": [A, B], "edges": [["a", "b"]]}
DRAW = {"probability": "1/2", "vertices": [A], "edges": []}
MARKET = {"centers": POOL["centers"], "pools": [DRAW, DRAW]}


def test_a_pool_keeps_everything_through_json():
    pool = replace(read_content(WMD, 2)[0], caps=Caps(None, 0), count="patients")
    assert pool.weights and all(center.guessed for center in pool.centers)
    assert pool_from_json(json.loads(json.dumps(pool_to_json(pool)))) == pool


@pytest.mark.parametrize("path", sorted(CASES.glob("*-market.json")), ids=lambda path: path.stem)
def test_a_market_keeps_everything_through_json(path):
    assert market_from_json(market_to_json(case(path.stem))) == case(path.stem)


def test_decimals_are_read_exactly():
    text = json.dumps(POOL).replace('"mean_arrivals": 1', '"mean_arrivals": 0.10000000000000000001')
    assert read_content(text)[0].centers[0].mean_arrivals == Fraction(10**19 + 1, 10**20)


def test_what_may_be_left_out_or_written_loosely():
    pool, notices = read_content({"vertices": [A, B], "edges": [], "cycle_cap": 2.0, "chain_cap": "none"}, 5)
    assert [(c.id, c.mean_arrivals, c.guessed) for c in pool.centers] == [("A", 2, True)]
    assert pool.caps == Caps(2, None)
    assert notices == ["the file names its own centers (1), so --centers does not apply"]


def test_a_repeated_edge_counts_once():
    pool, notices = read_content(POOL | {"edges": [["a", "b"], ["b", "a"], ["a", "b"]], "weights": [2, 3, 2]})
    assert (pool.edges, pool.weights) == ((("a", "b"), ("b", "a")), (2, 3))
    assert notices == ["edges that are listed again count once: a → b"]


def test_a_counterexample_stands_for_its_pool():
    assert read_content({"counterexample": {"claim": "efficient", "pool": POOL}})[0] == pool_from_json(POOL)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edges": [["a", "c"]]}, "edges[0]: unknown vertex 'c'"),
        ({"edges": [["a", "b"], ["a", "b"], ["a", "a"]]}, "edges[2]: a loop at 'a'"),
        ({"edges": [["a"]]}, "edges[0]: expected a list of two ids"),
        ({"edges": [["a", "b", 1]]}, "edges[0]: expected a list of two ids"),
        ({"vertices": [A, B | {"altruist": True}]}, "edges[0]: it enters the altruist 'b'"),
        ({"vertices": [A, B | {"center": "Z"}]}, "vertices[1] ('b'): unknown center 'Z'"),
        ({"vertices": [A, B, A]}, "vertices[2]: duplicate vertex id 'a'"),
        ({"vertices": [A, {"id": "b"}]}, "vertices[1].center: this key is missing"),
        ({"vertices": [A, B | {"id": ""}]}, "vertices[1].id: an id cannot be empty"),
        ({"vertices": [A, B | {"altruist": "no"}]}, "vertices[1].altruist: expected true or false"),
        (
            {"vertices": [{"id": "a", "centre": "A"}]},
            "vertices[0]: unknown key 'centre'; did you mean 'center'?",
        ),
        ({"cyclecap": 2}, "top level: unknown key 'cyclecap'; did you mean 'cycle_cap'?"),
        ({"cycle_cap": -1}, "cycle_cap: a cap cannot be negative"),
        ({"cycle_cap": True}, "cycle_cap: expected a whole number"),
        ({"chain_cap": 10**30}, "chain_cap: expected a whole number of at most nine digits"),
        (
            {"centers": [{"id": "A", "mean_arrivals": 0}]},
            "centers[0]: center 'A': mean_arrivals must be positive",
        ),
        (
            {"centers": [{"id": "A", "mean_arrivals": 10**300}]},
            "centers[0].mean_arrivals: the number has more",
        ),
        (
            {"centers": [{"id": "A", "mean_arrivals": "1e999999999"}]},
            "centers[0].mean_arrivals: '1e999999999' is",
        ),
        ({"weights": [1, 1]}, "weights: there are 2 for 1 edges"),
        ({"version": 2, "novelty": 1}, "version: the file has version 2, and this kexcheck reads up to 1"),
    ],
)
def test_bad_pools(change, message):
    assert refusal(POOL | change).startswith(message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pools": [DRAW]}, "pools: the probabilities sum to 1/2, not 1"),
        ({"pools": []}, "pools: a market needs at least one pool"),
        (
            {"pools": [DRAW | {"probability": 2}, DRAW | {"probability": -1}]},
            "pools[1].probability: it cannot",
        ),
        ({"pools": [DRAW, DRAW | {"probability": "half"}]}, "pools[1].probability: 'half' is not a number"),
        (
            {"pools": [DRAW, DRAW | {"vertices": [B | {"center": "Z"}]}]},
            "pools[1].vertices[0] ('b'): unknown center",
        ),
        ({"cycle_cap": -1}, "cycle_cap: a cap cannot be negative"),
        ({"centers": POOL["centers"] * 2}, "centers[1]: duplicate center id 'A'"),
    ],
)
def test_bad_markets(change, message):
    assert refusal(MARKET | change).startswith(message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"edges": [{"id": 1},\n{"id": 2,\n"id": 3}]}', "line 3: duplicate key 'id'"),
        ('{"edges": "NaN",\n"cycle_cap": NaN}', "line 2: NaN is not a number"),
        ('{"edges":\n' + "9" * 5000 + "}", "line 2: a number has thousands of digits"),
        ('{"edges":\n["\\uD800"]}', "line 2: \\ud800 is only half of a character"),
        ('{"edges": [1,]}', "line 1, column 1"),
        ('// mine\n{"edges": []}', "line 1, column 1: not valid JSON: it allows no comments"),
        ("edges: []\nedges: []\n", "line 3: duplicate key 'edges'"),
    ],
)
def test_what_a_plain_parser_would_let_pass_or_crash_on(text, message):
    assert refusal(text).startswith(message)


def test_an_id_beyond_the_basic_plane_is_whole():
    pool, _ = read_content(POOL | {"vertices": [A | {"id": "🙂"}], "edges": []})
    assert pool.vertices[0].id == "🙂"
