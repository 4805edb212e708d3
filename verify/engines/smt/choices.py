"""A matching that must be the best of its kind, and the rivals that show a model wrong.

"No matching is better" is too large to write out. A model is tested against it, and each rival that is
found becomes a lemma. A lemma that names slots and no seats holds for every labelling of the pool at once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from kexcheck.verify.engines.smt.logic import Bit, Sum, both, either, every, implies, no, some
from kexcheck.verify.engines.smt.seating import Seating
from kexcheck.verify.engines.smt.unknowns import UnknownMatching, UnknownPool

# How many lemmas one choice takes from one model.
LEMMAS_AT_ONCE = 4


class Aim(NamedTuple):
    """More (`sign` 1) or fewer (−1) matches for these centers together, in one layer of a choice."""

    centers: tuple[int, ...]
    sign: int = 1
    layer: int = 0


# An exchange that a rival puts into one of its layers: the layer, and which seats the exchange holds.
Piece = tuple[int, Sequence[Bit]]
# The same in one model, for all of a rival's new exchanges, with the seats as masks.
Rival = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Choice:
    """Disjoint matchings that are best by the `aims`, in order, among those that meet the `floors`.

    The first layer is the one chosen. With recourse, a second is the deviator's private matching.
    """

    pool: UnknownPool
    layers: tuple[UnknownMatching, ...]
    aims: tuple[Aim, ...]
    floors: tuple[UnknownMatching, ...] = ()

    def no_worse_than(self, pieces: Sequence[Piece]) -> Bit:
        """The lemma for one rival: each piece that fits joins its layer, and displaces what it touches."""
        pool = self.pool
        used: list[Bit] = [False for _ in pool.seats]
        added = [list(used) for _ in self.layers]
        for layer, members in pieces:
            allowed = self.layers[layer].allowed
            held = [v for v in pool.seats if members[v] is not False]
            fits = every(implies(members[v], both(allowed[v], no(used[v]))) for v in held)
            for v in held:
                joins = both(fits, members[v])
                used[v], added[layer][v] = either(used[v], joins), either(added[layer][v], joins)
        rival = []
        for matching, members in zip(self.layers, added, strict=True):
            for slot in matching.slots:
                stays = no(some(both(slot[v], used[v]) for v in matching.seats))
                members = [either(members[v], both(stays, slot[v])) for v in pool.seats]
            rival.append([pool.counted(members, center) for center in range(len(matching.counts))])
        no_better: Bit = True
        for centers, sign, layer in reversed(self.aims):
            lead = sum((rival[layer][c] - self.layers[layer].counts[c] for c in centers), Sum()) * sign
            no_better = both(lead <= 0, either(lead < 0, no_better))
        return implies(self.meets_floors(rival[0]), no_better)

    def meets_floors(self, counts: Sequence[Sum]) -> Bit:
        return every(count >= floor.size for count, floor in zip(counts, self.floors, strict=False))

    def rivals(self, model: Seating, exchanges: Sequence[int], spend: Callable[[int], None]) -> list[Rival]:
        """Better choices made with the fewest of these exchanges, each as (layer, seats) pairs."""
        own = [model.slots[matching] for matching in self.layers]
        floors = [(model.filled(floor) & model.counting).bit_count() for floor in self.floors]
        aims = [(reduce(or_, (model.owned[c] for c in aim.centers)), aim) for aim in self.aims]

        def value(added: tuple[int, ...]) -> tuple[int, ...]:
            used = sum(added)
            filled = [
                model.counting & (new | sum(slot for slot in slots if not slot & used))
                for new, slots in zip(added, own, strict=True)
            ]
            if any(
                (filled[0] & seats).bit_count() < n for seats, n in zip(model.owned, floors, strict=False)
            ):
                return ()
            return tuple(aim.sign * (filled[aim.layer] & seats).bit_count() for seats, aim in aims)

        pieces = [
            (layer, seats)
            for layer, matching in enumerate(self.layers)
            for seats in exchanges
            if not seats & ~model.allowed[matching] and seats not in own[layer]
        ]
        to_beat = value((0,) * len(own))
        for level in _packings(pieces, len(own), spend):
            if better := [chosen for added, chosen in level.items() if value(added) > to_beat]:
                return better[:LEMMAS_AT_ONCE]
        return []


def _packings(
    pieces: Sequence[tuple[int, int]], layers: int, spend: Callable[[int], None]
) -> Iterator[dict[tuple[int, ...], Rival]]:
    """The seats that one piece can fill in each layer, then two, and so on, each with such pieces."""
    level: dict[tuple[int, ...], Rival] = {(0,) * layers: ()}
    seen = set(level)
    while level:
        smaller, level = level, {}
        for added, chosen in smaller.items():
            spend(len(pieces))
            used = sum(added)
            for layer, seats in pieces:
                if not seats & used:
                    grown = (*added[:layer], added[layer] | seats, *added[layer + 1 :])
                    if grown not in seen:
                        seen.add(grown)
                        level[grown] = (*chosen, (layer, seats))
        yield level
