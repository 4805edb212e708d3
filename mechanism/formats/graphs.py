"""Pools to and from networkx."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing, notice_of_loops, number_of
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.model.pool import Edge, Pool, Vertex

if TYPE_CHECKING:
    from networkx import DiGraph, Graph

_SETTING = ("centers", "cycle_cap", "chain_cap", "count")


def to_networkx(pool: Pool) -> "DiGraph[str]":
    """Nodes have `center` and `altruist`, edges any `weight`, and the graph a pool's other keys."""
    from networkx import DiGraph

    from kexcheck.mechanism.formats.native import setting_json

    graph: DiGraph[str] = DiGraph()
    graph.graph.update((key, value) for key, value in setting_json(pool).items() if key in _SETTING)
    graph.add_nodes_from((v.id, {"center": v.center, "altruist": v.altruist}) for v in pool.vertices)
    graph.add_edges_from(pool.edges)
    for edge, weight in zip(pool.edges, pool.weights or (), strict=False):
        graph.edges[edge]["weight"] = weight
    return graph


def from_networkx(graph: "Graph[Any]", centers: int | None = None) -> Pool:
    """The inverse of `to_networkx`. Nodes without a `center` are dealt in turn to `centers` of them."""
    return pool_of_graph(graph, Request(centers))


def pool_of_graph(graph: "Graph[Any]", request: Request) -> Pool:
    from kexcheck.mechanism.formats.native import PoolDocument, validated

    vertices = {node: _vertex(node, data) for node, data in graph.nodes(data=True)}
    best: dict[Edge, Fraction] = {}
    loops: dict[str, None] = {}
    for tail, head, value in graph.to_directed(as_view=True).edges(data="weight", default=1):
        donor, patient = vertices[tail], vertices[head]
        with placed(f"the edge from {donor.id!r} to {patient.id!r}"):
            weight = number_of(value)
            if patient.altruist and weight and graph.is_directed():
                raise InputError("it enters an altruist, who has no patient")
        if donor is patient:
            loops[donor.id] = None
        elif not patient.altruist:
            # Parallel edges are a patient's several donors.
            best[donor.id, patient.id] = max(weight, best.get((donor.id, patient.id), weight))
    notice_of_loops(request, list(loops))
    listing = Listing(list(vertices.values()), list(best), list(best.values()))
    with placed("graph", "."):
        setting = {key: graph.graph[key] for key in _SETTING if key in graph.graph}
        listing = validated(PoolDocument, setting | {"vertices": [], "edges": []}).applied_to(listing)
    return listing.pool(request)


def _vertex(node: object, data: Mapping[str, object]) -> Vertex:
    altruist, center = data.get("altruist", data.get("ndd")), data.get("center")
    if altruist not in (True, False, None):
        raise InputError(f"node {str(node)!r}: altruist must be true or false")
    if not str(node):
        raise InputError("a node's id is empty")
    return Vertex(str(node), NO_CENTER if center is None else str(center), bool(altruist))
