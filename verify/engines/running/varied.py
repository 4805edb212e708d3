"""Pools of many shapes. Each first draws a style, so that extremes which need many like choices are common.

That is swarm testing (Groce et al., ISSTA 2012): a long row of disjoint exchanges, a fan of rivals for one
altruist, or one center's exchange against a larger one of another all come from a few numbers.
"""

from collections.abc import Sequence
from itertools import pairwise, permutations
from random import Random
from typing import NamedTuple

from kexcheck.mechanism import Caps

# A vertex's center, by number, and whether it is an altruist.
Kind = tuple[int, bool]


class Style(NamedTuple):
    """Probabilities for each new exchange, but the last two, which are for vertices and for edges."""

    # That it competes for a vertex in use; that this is the last such vertex again; that there is a second.
    rival: float
    same_rival: float
    second_rival: float
    # That it starts at a new altruist; that its new vertices are one center's; that it is at the cap.
    chain: float
    pure: float
    longest: float
    # That it gets a rival at once, of another center and about as long, so that the two tie or nearly do.
    twin: float
    idle: float
    noise: float


_STYLES = (
    (0, 0.5, 0.8, 1, 1),
    (0, 0.5, 1),
    (0, 0, 0.3),
    (0, 0, 0.3, 0.6, 1),
    (0, 0.6, 0.9, 1),
    (0, 0.3, 0.6, 1),
    (0, 0, 0.5, 1),
    (0, 0, 0, 0.15),
    (0, 0, 0, 0, 0.3, 1),
)


def varied_graph(
    random: Random, size: int, room: Sequence[int], caps: Caps
) -> tuple[list[Kind], set[tuple[int, int]]]:
    """Up to `size` vertices, of which center number i has at most `room[i]`, and the edges among them."""
    style, left = Style(*map(random.choice, _STYLES)), list(room)
    kinds: list[Kind] = []
    edges: set[tuple[int, int]] = set()

    def new(center: int | None = None, altruist: bool = False) -> list[int]:
        if len(kinds) == size or not any(left):
            return []
        if center is None or not left[center]:
            center = random.choice([number for number, free in enumerate(left) if free])
        left[center] -= 1
        kinds.append((center, altruist))
        return [len(kinds) - 1]

    contested, sides = 0, random.sample([*range(len(room)), 0][: max(2, len(room))], 2)
    for _ in range(2 * size):
        if len(kinds) == size or not any(left):
            break
        if random.random() < style.idle:
            new(altruist=caps.chain != 0 and random.random() < style.chain / 2)
            continue
        if kinds and random.random() < style.rival:
            contested = contested if random.random() < style.same_rival else random.randrange(len(kinds))
            route = [contested]
            others = [v for v, (_, altruist) in enumerate(kinds) if v != contested and not altruist]
            route += [random.choice(others)] if others and random.random() < style.second_rival else []
        else:
            contested = len(kinds)
            route = new(altruist=caps.chain != 0 and (caps.cycle in (0, 1) or random.random() < style.chain))
        chain = kinds[route[0]][1]
        cap = caps.chain if chain else caps.cycle
        longest = min(size, size if cap is None else cap + chain)
        length = longest if random.random() < style.longest else random.randint(min(2, longest), longest)
        owner = random.randrange(len(room)) if random.random() < style.pure else None
        rivals = [(owner, length)]
        if random.random() < style.twin:
            rivals = [(sides[0], length), (sides[1], length - random.choice((0, 0, 0, 1, 2)))]
        for center, vertices in rivals:
            whole = [*route, *(vertex for _ in range(vertices - len(route)) for vertex in new(center))]
            if 1 < len(whole) <= longest:
                edges.update(pairwise(whole if chain else [*whole, whole[0]]))
    for giver, taker in permutations(range(len(kinds)), 2) if style.noise else ():
        if not kinds[taker][1] and random.random() < style.noise * 1.5 / len(kinds):
            edges.add((giver, taker))
    return kinds, edges
