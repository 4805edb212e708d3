"""A pool with many edges is cut and checked in arrays, with the same results as one with few."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import Center, InputError, Pool, Vertex
from kexcheck.mechanism.model import pool as pool_module

IDS = [f"v{n}" for n in range(45)]
EDGES = Random(0).sample([edge for edge in permutations(IDS, 2) if edge[1] != "v0"], 1500)
POOL = Pool([Center("A", 30)], [Vertex(v, "A", v == "v0") for v in IDS], EDGES)


@pytest.mark.parametrize("size", [0, 1, 20, 42])
def test_a_part_is_the_same(monkeypatch, size):
    pool, kept = replace(POOL, weights=tuple(map(Fraction, range(1500)))), Random(size).sample(IDS, size)
    part = pool.among(kept)
    monkeypatch.setattr(pool_module, "_MANY_EDGES", 10**6)
    assert part == pool.among(kept)
    ids = list(part.index)
    assert tuple((ids[u], ids[v]) for u, v in zip(*part.edge_ends, strict=True)) == part.edges


@pytest.mark.parametrize(
    ("edge", "cause"),
    [
        (("v1", "v1"), "a loop"),
        (("v1", "v0"), "altruist"),
        (("v1", "w"), "unknown vertex"),
        (("w", "v1"), "unknown vertex"),
        (EDGES[7], "duplicate edge"),
    ],
)
def test_a_bad_edge_is_named(edge, cause):
    with pytest.raises(InputError, match=rf"edges\[1500\].*{cause}"):
        replace(POOL, edges=(*EDGES, edge))
