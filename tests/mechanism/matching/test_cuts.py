"""The rows that cut off fractional solutions must cut off no matching."""

from itertools import combinations, permutations, product
from random import Random

import pytest

from kexcheck.mechanism import SIZE, Caps, Center, Pool, Vertex, all_matchings, count
from kexcheck.mechanism.matching.priced import search
from kexcheck.mechanism.matching.priced.cuts import Cuts
from kexcheck.mechanism.matching.priced.graph import Graph
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.model.exchange import matching_from
from support import brute_force


@pytest.mark.parametrize("listing", [Region.of, Region.listing_all])
def test_every_row_holds_for_every_matching(listing):
    tight = 0
    for seed in range(30):
        random = Random(seed)
        pool = brute_force.random_pool(random, 6, caps=Caps(random.choice([2, 3]), random.choice([2, 4])))
        graph = Graph(pool, listed=listing is Region.listing_all)
        cuts = Cuts(listing(graph))
        witnesses = [
            graph.witness(
                graph.column([pool.index[v] for v in e.vertices]) for e in matching_from(edges, pool)
            )
            for edges in brute_force.matchings(pool)
        ]
        for u, v, w in combinations(range(graph.size), 3):
            for arcs in product(((u, v), (v, w), (w, u)), ((v, u), (w, v), (u, w))):
                row = cuts.row((u, v, w), list(arcs))
                assert all(map(row.admits, witnesses))
                tight += row.high in map(row.form.of, witnesses)
    assert tight > 500


def test_a_chain_is_cut_off_with_the_swaps_beside_it():
    vertices = [Vertex(name, "A", name == "n") for name in "uvwn"]
    edges = [("n", "u"), ("u", "v"), *permutations("vw"), *permutations("uw")]
    cuts = Cuts(Region.of(Graph(Pool([Center("A", 2)], vertices, edges, Caps(2, 2)))))
    halves = dict.fromkeys([(3, 0, 1), (1, 2), (0, 2)], 0.5)
    assert not cuts.cut_off(halves | {(0, 2): 0.05})
    assert cuts.cut_off(halves)
    (row,) = cuts.rows
    assert [row.form.beyond_vertices(column) for column in halves] == [1, 1, 1]


@pytest.mark.parametrize(("rounds", "branches"), [(search._ROUNDS_OF_CUTS, False), (0, True)])
def test_triangles_of_swaps_need_no_branch(rounds, branches, monkeypatch):
    vertices = [Vertex(f"{center}{n}", center) for n in range(7) for center in "ABC"]
    edges = [(f"{u}{n}", f"{v}{n}") for n in range(7) for u, v in permutations("ABC", 2)]
    splits, split = [], search.Search._split
    monkeypatch.setattr(search.Search, "_split", lambda *given: splits.append(1) or split(*given))
    monkeypatch.setattr(search, "_ROUNDS_OF_CUTS", rounds)
    largest = all_matchings(Pool([Center(c, 4) for c in "ABC"], vertices, edges, Caps(2, 0))).maximize(SIZE)
    assert (largest.most(SIZE), largest.least(count("A")), largest.most(count("A"))) == (14, 0, 7)
    assert bool(splits) == branches
