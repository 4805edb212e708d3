"""The largest matchings that no center gains by rejecting in part (Blom, Smeulders and Spieksma, 2022)."""

from functools import cache, cached_property
from itertools import islice

from kexcheck.mechanism import (
    SIZE,
    Candidates,
    Exchange,
    LimitError,
    Matching,
    Pool,
    Score,
    all_matchings,
    as_mechanism,
    count,
    exchanges_of,
)

MAX_EXCHANGES = 50_000


def _listed(pool: Pool) -> list[Exchange]:
    listed = list(islice(exchanges_of(pool), MAX_EXCHANGES + 1))
    if len(listed) > MAX_EXCHANGES:
        raise LimitError(f"rejection-proof takes at most {MAX_EXCHANGES:,} cycles and chains; lower the caps")
    return listed


class _Rejections:
    def __init__(self, matchings: Candidates) -> None:
        self.matchings = matchings
        self.pool = matchings.pool

    @cached_property
    def exchanges(self) -> list[Exchange]:
        return _listed(self.pool)

    def objection(self, matching: Matching) -> tuple[Score, int] | None:
        """If a center can match a set alone, the exchanges that touch the set must give it as many."""
        for center in self.pool.center_ids:
            if rematched := self._rematched(center, matching):
                counted = self._counted(center)
                at_stake = {
                    exchange: len(counted.intersection(exchange.vertices))
                    for exchange in self.exchanges
                    if not rematched.isdisjoint(exchange.vertices)
                }
                return Score(exchanges=at_stake), len(counted & rematched)
        return None

    def _counted(self, center: str) -> set[str]:
        return {
            vertex.id for vertex in self.pool.vertices if vertex.center == center and self.pool.counts(vertex)
        }

    def _rematched(self, center: str, matching: Matching) -> set[str]:
        """The fewest of its vertices that the center gains by matching anew; none if it cannot gain."""
        pool, own, gets = self.pool, set(self.pool.owned_by(center)), count(center).of(matching, self.pool)
        if self.matchings.among(own).most(SIZE) == 0 or gets == len(self._counted(center)):
            return set()
        touching = [exchange for exchange in matching if not own.isdisjoint(exchange.vertices)]
        proposed = {edge for exchange in touching for edge in exchange.edges}
        part = pool.among(own.union(*(exchange.vertices for exchange in touching)))
        part = part.without_edges([e for e in part.edges if e not in proposed and not own.issuperset(e)])
        options = all_matchings(part)
        if options.most(count(center)) == gets:
            return set()
        new = [exchange for exchange in _listed(part) if exchange not in touching]
        options = options.forbid(exchange for exchange in new if not own.issuperset(exchange.vertices))
        better = options.bound(count(center), low=gets + 1)
        if better.is_empty():
            return set()
        taken = better.minimize(
            Score(exchanges={exchange: len(exchange.vertices) for exchange in new})
        ).take()
        return {vertex for exchange in taken if exchange not in touching for vertex in exchange.vertices}


@as_mechanism("rejection-proof", ignores_ids=True)
def rejection_proof(pool: Pool, matchings: Candidates) -> Candidates:
    return matchings.such_that(cache(_Rejections(matchings).objection)).maximize(SIZE)
