"""Keeping one labelling of each pool, or a few, out of the factorially many.

Seats are sorted by their traits and then by their slots, as the slots are by their seats. Both orders hold
in the lexicographically greatest labelling, so no pool is lost.
"""

from itertools import pairwise, permutations

from kexcheck.verify.engines.smt.logic import Bit, both, either, every, implies, no, not_below, same, some
from kexcheck.verify.engines.smt.unknowns import UnknownMatching, UnknownPool


def sorted_by_slots(pool: UnknownPool, first: UnknownMatching, fully: Bit) -> Bit:
    """Each center's seats are sorted. Unless `fully`, those in one exchange of `first` are left free."""
    later = [slot for matching in pool.matchings if matching is not first for slot in matching.slots]
    leading = [pool.taken, pool.hidden, pool.altruist, *first.slots]
    conditions = []
    # The first seat is the one that a step discloses, so it is like no other.
    for u, v in pairwise(pool.seats[any(bit is not False for bit in pool.reference) :]):
        if pool.owner[u] == pool.owner[v]:
            goes_on = either(fully, no(first.members[u]))
            upper, lower = ([row[seat] for row in leading] for seat in (u, v))
            tie_break = not_below([slot[u] for slot in later], [slot[v] for slot in later])
            conditions.append(not_below(upper, lower, implies(goes_on, tie_break)))
    return every(conditions)


def sorted_by_donation(pool: UnknownPool, first: UnknownMatching) -> Bit:
    """Seats that `sorted_by_slots` left free are numbered along their exchange, from its lowest seat.

    That all but fixes the edges of `first`, so a lemma about edges need not be learnt for each labelling.
    """
    has_lower = [some(first.together(u, v) for u in range(v)) for v in pool.seats]
    conditions = []
    for u, v in permutations(pool.seats, 2):
        if u > 0 and v != u + 1 and pool.owner[u] == pool.owner[v]:
            alike = both(same(pool.hidden[u], pool.hidden[v]), same(pool.altruist[u], pool.altruist[v]))
            conditions.append(no(both(first.following[u][v], alike, has_lower[v])))
    return every(conditions)
