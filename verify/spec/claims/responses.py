"""What centers could do once they have seen the proposal: refuse a part of it, or leave together."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

from kexcheck.mechanism import (
    SIZE,
    Candidates,
    Exchange,
    Matching,
    Period,
    Pool,
    Report,
    Score,
    count,
    exchanges_of,
)
from kexcheck.mechanism.base.deadline import Work
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.action import Action
from kexcheck.verify.spec.claim import PeriodClaim, Response, breach, on_every_period
from kexcheck.verify.spec.claims.feasible import has_exchange

# How many matchings, refusals or groups are tried in one period: on bitsets, and on OR-Tools.
STEPS, SOLVER_STEPS = 500_000, 400


def _work(pool: Pool, what: str) -> Work:
    limit = STEPS if len(pool.vertices) <= SMALL_POOL else SOLVER_STEPS
    return Work(limit=limit, cause=f"a period has over {limit:,} {what} to try")


def _holding(matching: Matching, pool: Pool, centers: Sequence[str]) -> list[Exchange]:
    return [e for e in matching if any(pool.vertex(v).center in centers for v in e.vertices)]


# The orders and signs of one report often end in the very same candidates.
@lru_cache(maxsize=32)
def _rejection(report: Report, candidates: Candidates) -> Response | None:
    pool, work = report.disclosed, _work(report.disclosed, "matchings and refusals")
    for proposed in _proposals(candidates, work):
        for center in pool.center_ids:
            if (action := _gainful_refusal(report, proposed, center, work)) and _holds(candidates, proposed):
                outcome = report.outcome(proposed, [action])
                values = {
                    "matched": count(center).of(proposed, pool),
                    "refusing": outcome.shares[center].total,
                }
                why = breach("gains-by-refusing", values, center)
                return Response(why, proposed, action, outcome.private[center])
    return None


def _proposals(candidates: Candidates, work: Work) -> Iterator[Matching]:
    """Every matching on the vertices of some candidate. On a large pool, each center's worst comes first."""
    pool = candidates.pool
    if len(pool.vertices) <= SMALL_POOL:
        covers: Iterator[frozenset[str]] = iter(sorted(candidates.covers(pool.index), key=pool.in_order))
    else:
        yield from (candidates.minimize(count(center)).take() for center in pool.center_ids)
        work.spend(len(pool.vertices) ** 2 // 4)
        covers = candidates.covers(pool.index)
    for cover in covers:
        work.spend(1)
        yield from _partitions(cover, sorted(exchanges_of(pool, cover)), work)


def _partitions(vertices: frozenset[str], exchanges: Sequence[Exchange], work: Work) -> Iterator[Matching]:
    if not vertices:
        yield ()
        return
    first = min(vertices)
    for exchange in (exchange for exchange in exchanges if first in exchange.vertices):
        work.spend(1)
        rest = vertices.difference(exchange.vertices)
        fitting = [other for other in exchanges if rest.issuperset(other.vertices)]
        yield from (tuple(sorted((exchange, *others))) for others in _partitions(rest, fitting, work))


def _holds(candidates: Candidates, matching: Matching) -> bool:
    edges = dict.fromkeys((edge for exchange in matching for edge in exchange.edges), 1)
    within = candidates.among(vertex for exchange in matching for vertex in exchange.vertices)
    return not within.fix(Score(edges=edges), len(edges)).is_empty()


def _gainful_refusal(report: Report, proposed: Matching, center: str, work: Work) -> Action | None:
    """The fewest exchanges that the center gains by refusing."""
    pool, own = report.disclosed, count(center)
    offered, matched = _holding(proposed, pool, [center]), own.of(proposed, pool)
    if matched == report.matchings.most(own) or not report.private([center], frozenset()).most(SIZE):
        return None
    for size in range(len(offered) + 1):
        for rejected in combinations(offered, size):
            work.spend(1)
            kept = tuple(exchange for exchange in offered if exchange not in rejected)
            busy = frozenset(vertex for exchange in kept for vertex in exchange.vertices)
            if own.of(kept, pool) + report.private([center], busy).most(SIZE) > matched:
                return Action((center,), rejected=frozenset(rejected), recourse=True)
    return None


@lru_cache(maxsize=32)
def _secession(report: Report, candidates: Candidates) -> Response | None:
    pool, work = report.disclosed, _work(report.disclosed, "groups and outcomes")
    # A center that already gets the most that it could get anywhere joins no group.
    able = [c for c in pool.center_ids if candidates.least(count(c)) < report.matchings.most(count(c))]
    for group in (group for size in range(1, len(able) + 1) for group in combinations(able, size)):
        alone = report.matchings.among(pool.owned_by(*group))
        if blocked := _blocked(candidates, alone, group, work):
            proposed, instead = blocked[0].take(), blocked[1].maximize(SIZE).take()
            values = {"matched": count(*group).of(proposed, pool), "among_themselves": SIZE.of(instead, pool)}
            action = Action(group, rejected=frozenset(_holding(proposed, pool, group)), recourse=True)
            return Response(breach("group-leaves", values, group[0], group=group), proposed, action, instead)
    return None


def _blocked(
    proposals: Candidates, alone: Candidates, group: Sequence[str], work: Work
) -> tuple[Candidates, Candidates] | None:
    """Proposals with one count for each member, and the group's own matchings that give each of them more."""
    work.spend(1)
    if proposals.is_empty() or alone.is_empty():
        return None
    if not group:
        return proposals, alone
    own = count(group[0])
    for matched in range(proposals.least(own), min(proposals.most(own) + 1, alone.most(own))):
        if both := _blocked(proposals.fix(own, matched), alone.bound(own, low=matched + 1), group[1:], work):
            return both
    return None


def _has_floor(period: Period) -> bool:
    pool = period.report.disclosed
    return any(period.report.matchings.among(pool.owned_by(c)).most(SIZE) for c in pool.center_ids)


REJECTION_PROOF = PeriodClaim(
    name="rejection-proof",
    sentence="no center gains by refusing proposed exchanges and matching its free vertices itself",
    observe=on_every_period(lambda period: _rejection(period.report, period.decision.candidates), _has_floor),
)

CORE = PeriodClaim(
    name="core",
    sentence="no group of centers can, among its own vertices, give each member strictly more",
    observe=on_every_period(
        lambda period: _secession(period.report, period.decision.candidates), has_exchange
    ),
)
