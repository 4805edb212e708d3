"""One model of an unknown pool, and the pools that it can stand for. A set of seats is a mask."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from random import Random

from kexcheck.mechanism import Pool
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.matching.families import bits
from kexcheck.verify.engines.smt.logic import Bit, Sum
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, UnknownMatching, UnknownPool
from kexcheck.verify.spec.enumeration import named_centers, named_vertices

# The seats of one exchange, in the order of donation.
Loop = Sequence[int]

TIDY_WIRINGS = 6


class Seating:
    """What the last model says. It is valid until the next check."""

    def __init__(self, pool: UnknownPool) -> None:
        self.pool = pool
        self.owned = [sum(1 << v for v in pool.seats_of(center)) for center in range(len(pool.bounds.seats))]
        self.altruists = self.mask(pool.altruist)
        self.counting = ~(self.altruists if pool.bounds.count == "patients" else 0)
        self.allowed = {matching: self.mask(matching.allowed) for matching in pool.matchings}
        self.slots: dict[UnknownMatching, list[int]] = {matching: [] for matching in pool.matchings}
        # Each exchange of any matching, with one slot that holds it.
        self.exchanges: dict[int, list[Bit]] = {}
        # Another center's vertex that is in no exchange changes nothing, so it is left out.
        kept = self.mask(pool.taken) & self.owned[DEVIATOR]
        for matching in pool.matchings:
            for slot in matching.slots:
                if not (seats := self.mask(slot)):
                    break
                self.slots[matching].append(seats)
                self.exchanges.setdefault(seats, slot)
                kept |= seats
        kinds = tuple((pool.owner[v], bool(self.altruists >> v & 1)) for v in bits(kept))
        self.vertices = dict(zip(bits(kept), named_vertices(kinds), strict=True))

    def holds(self, bit: Bit) -> bool:
        return bit if isinstance(bit, bool) else self.pool.query.holds(bit)

    def value(self, total: Sum) -> Exact:
        return total.constant + sum(weight for bit, weight in total.terms if self.holds(bit))

    def mask(self, row: Sequence[Bit]) -> int:
        return sum(1 << v for v, bit in enumerate(row) if self.holds(bit))

    def ids(self, row: Sequence[Bit]) -> frozenset[str]:
        return frozenset(self.vertices[v].id for v in bits(self.mask(row)))

    def filled(self, matching: UnknownMatching) -> int:
        return sum(self.slots[matching])

    def tidy_wirings(self) -> Iterator[list[Loop]]:
        """A few ways to order each exchange. Shared seats stay together, so that few other cycles close."""
        company = {v: tuple(seats >> v & 1 for seats in self.exchanges) for v in self.vertices}
        groups, random, seen = sorted(set(company.values())), Random(0), []
        for _ in range(TIDY_WIRINGS):
            rank = {v: (not self.altruists >> v & 1, groups.index(company[v])) for v in self.vertices}
            wiring: list[Loop] = [sorted(bits(seats), key=rank.__getitem__) for seats in self.exchanges]
            if wiring not in seen:
                seen.append(wiring)
                yield wiring
            random.shuffle(groups)

    def loops(self, matching: UnknownMatching) -> Iterator[Loop]:
        """The matching as Z3 has ordered it. One of its exchanges may still fall into several loops."""
        waiting = list(bits(self.filled(matching)))
        while waiting:
            loop = [waiting.pop(0)]
            while (following := self.mask(matching.following[loop[-1]]).bit_length() - 1) != loop[0]:
                loop.append(following)
                waiting.remove(following)
            yield loop

    def wired(self, wiring: Iterable[Loop], k: Fraction) -> Pool:
        """The pool with the edges of these exchanges."""
        bounds, named = self.pool.bounds, self.vertices
        ends = {edge for loop in wiring for edge in pairwise([*loop, loop[0]])}
        edges = tuple((named[u].id, named[v].id) for u, v in sorted(ends) if not named[v].altruist)
        vertices = tuple(named.values())
        centers = named_centers(vertices, len(bounds.seats), DEVIATOR, k)
        return Pool(centers, vertices, edges, bounds.caps, bounds.count)
