"""The graphs that networkx saves: node-link JSON and GraphML."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.graphs import pool_of_graph
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.xml_text import undeclared, xml_elements
from kexcheck.mechanism.model.pool import Pool


@contextmanager
def _explained(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # networkx does not validate, so a bad file raises errors of every kind.
        raise InputError(f"not valid {kind}: {type(error).__name__} {str(error)[:200]!r}") from None


def _check_ids(nodes: list[Any], ends: list[Any]) -> None:
    """networkx would merge nodes that share an id, and make a new one of a mistyped end."""
    known = Counter(nodes)
    for node, times in known.items():
        if times > 1:
            raise InputError(f"nodes: duplicate id {str(node)!r}")
    for place, end in enumerate(ends):
        if end not in known:
            raise InputError(f"edges[{place // 2}]: {unknown_name('node', str(end), map(str, known))}")


def _read_node_link(source: Source, request: Request) -> Pool:
    from networkx import MultiDiGraph, MultiGraph

    tree: Any = source.tree
    with _explained("node-link data"):
        links = tree["links" if "links" in tree else "edges"]
        _check_ids([n["id"] for n in tree["nodes"]], [e[end] for e in links for end in ("source", "target")])
        graph: Any = MultiDiGraph() if tree.get("directed", True) else MultiGraph()
        graph.graph.update(tree.get("graph", {}))
        graph.add_nodes_from((node["id"], node) for node in tree["nodes"])
        graph.add_edges_from((link["source"], link["target"], link) for link in links)
    return pool_of_graph(graph, request)


def _read_graphml(source: Source, request: Request) -> Pool:
    from networkx import parse_graphml

    # This pass also refuses whatever would be unsafe in the parser that networkx uses.
    nodes, ends = [], []
    for element in xml_elements(source.text, depth=2):
        if element.tag == "node":
            nodes.append(element.get("id"))
        elif element.tag == "edge":
            ends += [element.get("source"), element.get("target")]
    _check_ids(nodes, ends)
    with _explained("GraphML"):
        graph = parse_graphml(undeclared(source.text))
    for _, data in graph.nodes(data=True):
        data.update(graph.graph["node_default"] | data)
    for *_, data in graph.edges(data=True):
        data.update(graph.graph["edge_default"] | data)
    return pool_of_graph(graph, request)


NODE_LINK = Format("networkx's node-link JSON", lambda source: source.has_key("nodes"), _read_node_link)
GRAPHML = Format("GraphML", lambda source: source.xml_root == "graphml", _read_graphml)
