import json
from dataclasses import replace

import networkx as nx
import pytest

from kexcheck.mechanism import Caps, InputError
from kexcheck.mechanism.formats import from_networkx, to_networkx
from support import case
from support.files import TEXTS, WMD, read_content, refusal, weighted_edges


def test_a_pool_keeps_everything_through_networkx():
    for pool in (case("chain"), replace(read_content(WMD, 2)[0], caps=Caps(None, 1), count="patients")):
        back = from_networkx(to_networkx(pool))
        assert weighted_edges(back) == weighted_edges(pool)
        assert replace(back, edges=pool.edges, weights=pool.weights) == pool


def test_a_bare_graph_is_dealt_to_centers():
    pool = from_networkx(nx.DiGraph([(1, 2), (2, 3), (3, 3)]), centers=2)
    assert (pool.owned_by("C1"), pool.edges, pool.weights) == (("1", "3"), (("1", "2"), ("2", "3")), None)


def test_an_undirected_edge_goes_both_ways_except_into_an_altruist():
    graph = nx.path_graph("abc")
    graph.nodes["a"]["altruist"] = True
    assert set(from_networkx(graph, 1).edges) == {("a", "b"), ("b", "c"), ("c", "b")}


def test_parallel_edges_give_the_best_weight():
    graph = nx.MultiDiGraph([(1, 2, {"weight": 2}), (1, 2, {"weight": 7}), (1, 2, {"weight": 3})])
    assert from_networkx(graph, 1).weights == (7,)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({2: {"altruist": True}}, "the edge from '1' to '2': it enters an altruist"),
        ({2: {"altruist": "no"}}, "node '2': altruist must be true or false"),
        ({2: {"center": "A"}}, "vertex '1' has no center"),
    ],
)
def test_bad_graphs(attributes, message):
    graph = nx.DiGraph([(1, 2)])
    nx.set_node_attributes(graph, attributes)
    with pytest.raises(InputError, match=message):
        from_networkx(graph, 1)


def test_files_that_networkx_itself_writes():
    pool = case("chain")
    graph = to_networkx(pool)
    assert read_content(json.dumps(nx.node_link_data(graph, edges="links")))[0] == from_networkx(graph)
    del graph.graph["centers"]
    assert read_content("\n".join(nx.generate_graphml(graph)))[0] == from_networkx(graph)


def test_a_mistyped_end_does_not_become_a_node():
    assert "unknown node '9'" in refusal(TEXTS["graphml"].replace('target="3"', 'target="9"'), 1)
    assert "unknown node '9'" in refusal(TEXTS["node-link"].replace('"target": "3"', '"target": "9"'), 1)
    assert "duplicate id '1'" in refusal(TEXTS["node-link"].replace('"id": "2"', '"id": "1"'), 1)
