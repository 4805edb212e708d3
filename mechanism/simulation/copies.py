"""Pools of vertices that were drawn from another pool with replacement."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from kexcheck.mechanism.model.editing import changed, per_edge, with_donors_renamed
from kexcheck.mechanism.model.pool import Pool


def copied(pool: Pool, originals: Mapping[str, str]) -> Pool:
    """`originals` leads from each new id to the id of the vertex that it copies, if the pool has that.

    A copy has all that its original has. Two copies of one vertex cannot give to each other.
    """
    names = [name for name, original in originals.items() if original in pool.index]
    places = [pool.index[originals[name]] for name in names]
    copies = defaultdict(list)
    for copy, place in enumerate(places):
        copies[place].append(copy)
    edges = [
        (names[giver], names[taker])
        for giver, place in enumerate(places)
        for taker in sorted(copy for v in pool.successors[place] for copy in copies.get(v, ()))
    ]
    sources = [pool.edge_places[originals[giver], originals[taker]] for giver, taker in edges]
    fields = {name: tuple(items[source] for source in sources) for name, items in per_edge(pool).items()}
    vertices = tuple(replace(pool.vertex(originals[name]), id=name) for name in names)
    drawn = changed(pool, **fields | {"edges": tuple(edges)}, vertices=vertices, returning=frozenset())
    return with_donors_renamed(drawn, lambda vertex, place: f"{vertex.id}d{place + 1}")
