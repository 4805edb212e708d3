"""Algorithm 1 on a sparse pool of two centers, from one table and with no matcher.

A cover is the set of the deviator's vertices in a matching. The table has the most that the other center
can get beside each cover, which decides every report, order and sign. Sets of vertices are bit masks, and
the deviator's vertices are the lowest bits.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from kexcheck.mechanism import Caps, LimitError
from kexcheck.verify.engines.proofs.duel_facts import Extreme, Outlook

# Pools with more paths to follow, or more partial matchings to keep, are not sparse.
MOST_PATHS = 2000
MOST_PARTIAL = 20_000


class Sketch(NamedTuple):
    """A pool as the exchanges that give it its edges. One that starts at an altruist is a chain."""

    exchanges: tuple[tuple[int, ...], ...] = ()
    altruists: frozenset[int] = frozenset()

    @property
    def vertices(self) -> set[int]:
        return {vertex for exchange in self.exchanges for vertex in exchange}

    @property
    def edges(self) -> list[tuple[int, int]]:
        steps = (edge for exchange in self.exchanges for edge in pairwise((*exchange, exchange[0])))
        return list(dict.fromkeys((u, v) for u, v in steps if u != v and v not in self.altruists))


class Covers:
    """Raises `LimitError` for a pool that is not sparse. `work` counts the steps that the table took."""

    def __init__(self, sketch: Sketch, own: int, caps: Caps) -> None:
        self._own, self.work = (1 << own) - 1, 0
        exchanges = sorted(set(self._exchanges(sketch, caps)), key=int.bit_length)
        self._internal = [exchange for exchange in exchanges if exchange <= self._own]
        self._alone = {0: 0}
        needed = [self._own]
        for exchange in reversed(exchanges):
            needed.append(needed[-1] | exchange)
        # Partial matchings that agree on the vertices which are still needed are merged.
        best = {0: 0}
        for exchange, kept in zip(exchanges, reversed(needed[:-1]), strict=True):
            gain, grown = (exchange >> own).bit_count(), dict[int, int]()
            for used, others in best.items():
                if grown.get(used & kept, -1) < others:
                    grown[used & kept] = others
                if not used & exchange and grown.get(key := (used | exchange) & kept, -1) < others + gain:
                    grown[key] = others + gain
            best, self.work = grown, self.work + len(grown)
            if len(best) > MOST_PARTIAL:
                raise LimitError("the pool has too many matchings")
        self._others = best

    def _exchanges(self, sketch: Sketch, caps: Caps) -> Iterator[int]:
        following: dict[int, list[int]] = {}
        for donor, patient in sketch.edges:
            following.setdefault(donor, []).append(patient)
        for first in following:
            is_chain = first in sketch.altruists
            cap = (None if caps.chain is None else caps.chain + 1) if is_chain else caps.cycle
            paths = [(first, 1 << first)]
            while paths:
                last, members = paths.pop()
                self.work += 1
                if self.work > MOST_PATHS:
                    raise LimitError("the pool has too many paths")
                has_room = cap is None or members.bit_count() < cap
                for vertex in following.get(last, ()):
                    if vertex == first:
                        yield members
                    elif has_room and (is_chain or vertex > first) and not members >> vertex & 1:
                        paths.append((vertex, members | 1 << vertex))
                        yield from [paths[-1][1]] * is_chain

    def alone(self, among: int) -> int:
        """The most that the deviator can match among these of its vertices."""
        if among not in self._alone:
            fitting = (exchange for exchange in self._internal if exchange & among == exchange)
            self._alone[among] = max((e.bit_count() + self.alone(among ^ e) for e in fitting), default=0)
        return self._alone[among]

    def outlook(self, hidden: int, floors: bool, recourse: bool) -> Outlook:
        floor, theirs = self.alone(self._own ^ hidden), self._others[0]
        sizes = {
            cover: cover.bit_count() + others
            for cover, others in self._others.items()
            if not cover & hidden and not (floors and (others < theirs or cover.bit_count() < floor))
        }
        size = max(sizes.values())
        ends = [
            Extreme(cover.bit_count(), self.alone(self._own ^ cover if recourse else hidden))
            for cover in sizes
            if sizes[cover] == size
        ]
        least = min(ends, key=lambda end: (end.matched, -end.private))
        return Outlook(hidden.bit_count(), size - theirs, floor, least, max(ends))


def threshold_between(reference: Outlook, hiding: Outlook, mean: bool) -> Fraction:
    """In the order that favours hiding most, or in the mean of the two."""
    ends = [new.total - old.total for old, new in zip(reference.extremes, hiding.extremes, strict=True)]
    paid = hiding.most.matched - hiding.least.matched - reference.most.matched + reference.least.matched
    going_first, going_second = max(2 * ends[0] + paid, 2 * ends[1] - paid), 2 * max(ends)
    twice = going_first + going_second if mean else 2 * max(going_first, going_second)
    return Fraction(twice, 2 * (hiding.hidden - reference.hidden))
