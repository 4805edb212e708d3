"""Pools that are known to have high thresholds. They are only run: no value is stored with them."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from importlib.resources import files
from itertools import count, pairwise
from typing import NamedTuple

from kexcheck.mechanism import Caps, Pool, Vertex
from kexcheck.verify.engines.running.threshold import Order
from kexcheck.verify.engines.smt.unknowns import DEVIATOR
from kexcheck.verify.spec import Compare, Deviation, Model
from kexcheck.verify.spec.enumeration import named_centers

STORED_KS = (1, 2, 3, 4)


class Witness(NamedTuple):
    """A hides its first `hidden` vertices, a1 last. An exchange that starts at an altruist is a chain."""

    exchanges: Sequence[Sequence[str]]
    hidden: int = 1
    altruists: Sequence[str] = ()

    def pool(self, k: Fraction, caps: Caps) -> Pool:
        named = {"a1", *(vertex for exchange in self.exchanges for vertex in exchange)}
        ids = sorted(named, key=lambda vertex: (vertex[0], int(vertex[1:])))
        vertices = tuple(Vertex(vertex, vertex[0].upper(), vertex in self.altruists) for vertex in ids)
        steps = (edge for exchange in self.exchanges for edge in pairwise([*exchange, exchange[0]]))
        edges = sorted({edge for edge in steps if edge[1] not in self.altruists})
        return Pool(named_centers(vertices, 2, DEVIATOR, k), vertices, tuple(edges), caps)

    def deviation(self, compare: Compare) -> Deviation:
        hidden = _names("a", self.hidden)
        return Deviation("A", frozenset(hidden), frozenset(hidden[1:] if compare == "step" else ()))


def known_witnesses(model: Model, compare: Compare, order: Order) -> Iterator[Witness]:
    """The one that is stored for the nearest cell of the atlas, and then the families at this k."""
    assert model.k
    cycle = model.caps.cycle
    caps = "none" if cycle is None else "2" if cycle < 3 else "3" if model.caps.chain == 0 else "3+4"
    mechanism = "credit-ir" if "floors" in model.mechanism.traits else "credit"
    cell = (mechanism, "recourse" if model.recourse else "plain", compare, caps, order)
    if witness := stored().get(" ".join([*cell, str(min(int(model.k), STORED_KS[-1]))])):
        yield witness
    if (n := int(2 * model.k)) >= 4:
        yield from (family(n) for family in _families(model.caps))


@cache
def stored() -> Mapping[str, Witness]:
    """By cell: the mechanism, recourse, the comparison, the caps, the order and k."""
    entries = json.loads(files(__package__).joinpath("witnesses.json").read_text(encoding="utf-8"))
    return {
        cell: Witness(
            [ids.split() for ids in entry["exchanges"]], entry["hidden"], entry.get("altruists", ())
        )
        for entry in entries
        for cell in entry["cells"]
    }


def own_cycle(n: int) -> Witness:
    return Witness([_names("a", n)], hidden=n)


def figure_1(n: int) -> Witness:
    """The cycle through a1 is one longer than that through A's other pairs, and they share b1."""
    return Witness([["a1", *_names("b", n)], [*_names("a", n)[1:], "b1"]])


def ring(n: int) -> Witness:
    """Hiding a1 leaves two cycles through a hub. In debt, A gets the one without it, and matches alone."""
    own, others = _names("a", n), _names("b", 2 * n + 1)
    return Witness([own, [*own[1:], others[n]], others[n - 1 : 2 * n - 1], ["a1", *others]])


def track(n: int, own: int, hidden: int, chains: bool = False) -> Witness:
    """A row of exchanges, each of which shares a vertex with the next. Every other one holds a pair of A.

    The exchange of a1 comes first, and shuts all those pairs out. Once it is gone, the matching shifts and
    takes them in. A's first `own` vertices form an exchange of their own. They come last in the row, where
    taking them in is a tie.
    """
    ids, fresh = _names("a", n), (f"b{number}" for number in count(1))
    row = [["a1", *(next(fresh) for _ in range(4 if chains else 2))]]
    shared = row[0][1]
    for pair in [*ids[own:], *ids[hidden:own]]:
        row.append([pair, next(fresh), shared])
        # One short exchange makes the shift worth one vertex.
        row.append([row[-1][1], *(next(fresh) for _ in range(1 if pair == ids[-1] else 2))])
        shared = row[-1][-1]
    return Witness([*row, *[ids[:own]] * (own > 1)], hidden, ["a1"] * chains)


def _families(caps: Caps) -> list[Callable[[int], Witness]]:
    if caps.cycle is None:
        return [figure_1, own_cycle, ring]
    shapes = [(1, 1), (2, 1), (2, 2), (3, 2)] if caps.cycle >= 3 else []
    with_chains = [partial(track, own=3, hidden=1, chains=True)] * (bool(shapes) and caps.chain != 0)
    return [*(partial(track, own=own, hidden=hidden) for own, hidden in shapes), *with_chains]


def _names(letter: str, how_many: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, how_many + 1)]
