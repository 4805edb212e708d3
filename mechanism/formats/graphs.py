"""Pools to and from networkx."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import NO_CENTER, Listing, notice_of_loops, number_of
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.formats.vetoes import edge_stands, refuse_keys
from kexcheck.mechanism.model.people import Transplant
from kexcheck.mechanism.model.pool import Edge, Pool, Vertex

if TYPE_CHECKING:
    from networkx import DiGraph, Graph

_SETTING = ("centers", "cycle_cap", "chain_cap", "count", "day_zero")
_DETAILS = ("patient", "donors", "arrival", "departure", "away")
_ALTRUIST = ("altruist", "ndd", "altruistic", "isaltruist", "isndd", "nondirected")


def to_networkx(pool: Pool) -> "DiGraph[str]":
    """Nodes have `center` and `altruist`, edges any `weight`, and all else is as in a pool's file."""
    from networkx import DiGraph

    from kexcheck.mechanism.formats.native import setting_json, stated, vertex_json

    graph: DiGraph[str] = DiGraph()
    graph.graph.update((key, value) for key, value in setting_json(pool).items() if key in _SETTING)
    for vertex in pool.vertices:
        details = {key: value for key, value in vertex_json(vertex).items() if key in _DETAILS}
        graph.add_node(vertex.id, center=vertex.center, altruist=vertex.altruist, **details)
    graph.add_edges_from(pool.edges)
    for edge, weight in zip(pool.edges, pool.weights or (), strict=False):
        graph.edges[edge]["weight"] = weight
    for edge, ways in zip(pool.edges, pool.transplants or (), strict=False):
        graph.edges[edge]["transplants"] = stated(ways)
    return graph


def from_networkx(graph: "Graph[Any]", centers: int | None = None) -> Pool:
    """The inverse of `to_networkx`. Nodes without a `center` are dealt in turn to `centers` of them."""
    return pool_of_graph(graph, Request(centers))


def pool_of_graph(graph: "Graph[Any]", request: Request) -> Pool:
    from kexcheck.mechanism.formats.native import PoolDocument, transplants_from_json, validated

    vertices = {node: _vertex(node, data, request) for node, data in graph.nodes(data=True)}
    best: dict[Edge, Fraction] = {}
    listed: dict[Edge, tuple[Transplant, ...]] = {}
    loops: dict[str, None] = {}
    for tail, head, data in graph.to_directed(as_view=True).edges(data=True):
        donor, patient = vertices[tail], vertices[head]
        with placed(f"the edge from {donor.id!r} to {patient.id!r}"):
            ways = transplants_from_json(data["transplants"]) if "transplants" in data else ()
            weight = number_of(data.get("weight", max((way.score for way in ways), default=1)))
            if not edge_stands(data, request.ignored):
                continue
            if patient.altruist and weight and graph.is_directed():
                raise InputError("it enters an altruist, who has no patient")
        if donor is patient:
            loops[donor.id] = None
        elif not patient.altruist:
            # Parallel edges are a patient's several donors.
            edge = donor.id, patient.id
            best[edge] = max(weight, best.get(edge, weight))
            if ways:
                listed[edge] = listed.get(edge, ()) + ways
    notice_of_loops(request, list(loops))
    listing = Listing(list(vertices.values()), list(best), list(best.values()))
    if listed:
        if bare_edge := next((edge for edge in best if edge not in listed), None):
            raise InputError(
                f"the edge from {bare_edge[0]!r} to {bare_edge[1]!r} lacks transplants, which others have"
            )
        listing.transplants = [listed[edge] for edge in best]
    with placed("graph", "."):
        setting = {key: graph.graph[key] for key in _SETTING if key in graph.graph}
        listing = validated(PoolDocument, setting | {"vertices": [], "edges": []}).applied_to(listing)
    return listing.pool(request)


def _vertex(node: object, data: Mapping[str, object], request: Request) -> Vertex:
    from kexcheck.mechanism.formats.native import VertexDocument, validated

    if not str(node):
        raise InputError("a node's id is empty")
    by_bare = {bare(str(key)): value for key, value in data.items()}
    altruist, center = next((by_bare[key] for key in _ALTRUIST if key in by_bare), None), data.get("center")
    with placed(f"node {str(node)!r}"):
        if altruist not in (True, False, None):
            raise InputError("altruist must be true or false")
        refuse_keys(data, "pair", request.ignored)
        plain = Vertex(str(node), NO_CENTER if center is None else str(center), bool(altruist))
        # Other tools put a name or a number under `patient` and `donors`, which is no detail of ours.
        details = {
            key: data[key]
            for key in _DETAILS
            if key in data
            and key not in request.ignored
            and (key in _DETAILS[2:] or isinstance(data[key], dict | list))
        }
        if not details:
            return plain
        found = validated(VertexDocument, {"id": plain.id, "altruist": plain.altruist} | details).vertex()
        return replace(found, center=plain.center)
