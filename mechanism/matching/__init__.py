"""The matchings of a pool, behind one interface."""

from typing import Literal

from kexcheck.mechanism.matching.bitset import BitsetCandidates
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.cpsat import CpSatCandidates
from kexcheck.mechanism.model.pool import Pool

Matcher = Literal["auto", "bitset", "ortools", "cp-sat"]

SMALL_POOL = 16


def all_matchings(pool: Pool, matcher: Matcher = "auto") -> Candidates:
    """Every matching of the pool, the empty one included.

    `auto` takes bitsets for a small pool and `ortools`, the priced matcher, otherwise.
    `cp-sat` is the plain reference model.
    """
    if matcher == "bitset" or (matcher == "auto" and len(pool.vertices) <= SMALL_POOL):
        return BitsetCandidates.of(pool)
    if matcher == "cp-sat":
        return CpSatCandidates(pool)
    from kexcheck.mechanism.matching.priced.candidates import priced_matchings

    return priced_matchings(pool)


def confirming_matcher(pool: Pool) -> Matcher:
    """The OR-Tools matcher on which a finding is recomputed: the plain model, where that is affordable."""
    return "cp-sat" if len(pool.vertices) <= SMALL_POOL else "ortools"
