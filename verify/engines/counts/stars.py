"""Pools made of stars. All exchanges of a star hold its hub, so a matching takes at most one of them.

A star's petals are therefore a set of count vectors to choose from, and stars side by side add their sets.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

from kexcheck.mechanism import Caps, Pool
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.enumeration import named_centers, named_vertices

# The most pairs in a petal, where no cap is lower.
LONGEST_PETAL = 5


class Star(NamedTuple):
    """A petal lists its pairs' centers, by number. It is a chain if the hub is an altruist, else a cycle."""

    hub: int
    altruist: bool = False
    petals: tuple[tuple[int, ...], ...] = ()

    @property
    def owners(self) -> list[int]:
        return [self.hub, *(center for petal in self.petals for center in petal)]


class Constellation(NamedTuple):
    pool: Pool
    # For each star: its vertices in the order of `owners`, and the vertices of each of its exchanges.
    members: list[list[str]]
    exchanges: list[list[list[str]]]


def petal_room(caps: Caps, altruist: bool) -> int:
    cap = caps.chain if altruist else caps.cycle
    return LONGEST_PETAL if cap is None else max(0, min(LONGEST_PETAL, cap - (not altruist)))


def small_stars(centers: int, caps: Caps) -> Iterator[Star]:
    """All with up to two petals, each of which is sorted by center."""
    for hub, altruist in product(range(centers), (False, True) if caps.chain != 0 else (False,)):
        lengths = range(1, petal_room(caps, altruist) + 1)
        petals = [petal for n in lengths for petal in combinations_with_replacement(range(centers), n)]
        for number in range(3):
            yield from (Star(hub, altruist, each) for each in combinations_with_replacement(petals, number))


def realized(stars: Sequence[Star], model: Model, k: Fraction, place: int = 0) -> Constellation:
    """The stars side by side. The center at this place has this k, and the others one that fits."""
    kinds = [(center, star.altruist and not n) for star in stars for n, center in enumerate(star.owners)]
    order = sorted(range(len(kinds)), key=lambda vertex: kinds[vertex][0])
    vertices = named_vertices(tuple(kinds[vertex] for vertex in order))
    ids = (vertex.id for _, vertex in sorted(zip(order, vertices, strict=True)))
    members, exchanges, edges = [], [], list[tuple[str, str]]()
    for star in stars:
        hub = next(ids)
        paths = [[hub, *(next(ids) for _ in petal)] for petal in star.petals]
        edges += (edge for path in paths for edge in pairwise(path if star.altruist else [*path, hub]))
        members.append([hub, *(vertex for path in paths for vertex in path[1:])])
        # A chain can stop anywhere.
        chains = [path[:end] for path in paths for end in range(2, len(path) + 1)]
        exchanges.append(chains if star.altruist else paths)
    centers = named_centers(vertices, model.centers, place, k)
    return Constellation(Pool(centers, vertices, tuple(edges), model.caps, model.count), members, exchanges)
