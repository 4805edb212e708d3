"""Whether what a mechanism returned is a decision that the checker can use."""

from collections.abc import Hashable, Mapping
from itertools import islice

from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Decision, Mechanism, Turn
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import SIZE, Score, count
from kexcheck.mechanism.model.exchange import Exchange, Matching, exchanges_of, flaw_in
from kexcheck.mechanism.model.pool import Pool

MAX_FOREIGN_EXCHANGES = 2000


def malformed(mechanism: Mechanism, pool: Pool, opening: Hashable, decision: object) -> str | None:
    """What is wrong with the types of a decision, or with its balances."""
    if not isinstance(decision, Decision):
        return f"returns {_kind(decision)}, not a Decision"
    if not isinstance(decision.candidates, Candidates):
        return f"returns {_kind(decision.candidates)} where candidates belong"
    if isinstance(decision.candidates, ListedCandidates):
        for matching in decision.candidates.matchings:
            if not all(isinstance(e, Exchange) for e in matching):
                return 'returns a matching that is not made of Exchange("cycle" or "chain", vertex ids)'
    if not (isinstance(decision.turns, tuple) and all(isinstance(turn, Turn) for turn in decision.turns)):
        return "returns turns that are not a tuple of Turn"
    for turn in decision.turns:
        if not isinstance(turn.payment, Exact):
            return f"pays {turn.center} {turn.payment!r}, which is not exact; use int and Fraction alone"
    closing = mechanism.balances(decision.state)
    if closing is decision.state and closing.keys() == pool.arrivals.keys() and mechanism.trial_balances:
        return inexact(closing)
    if flaw := malformed_state(decision.state):
        return flaw
    if (closing or mechanism.trial_balances) and closing.keys() != pool.arrivals.keys():
        return "returns a state without a balance for each center; return Balances({center: amount, ...})"
    if closing and not mechanism.balances(opening):
        return "returns balances but starts without any; declare trial_balances, such as (0, -1, 1)"
    return inexact(closing)


def malformed_state(state: object) -> str | None:
    try:
        hash(state)
    except TypeError:
        return f"has {_kind(state)} as its state, which is not hashable; use Balances, a tuple or a frozenset"
    if state is not None and type(state).__eq__ is object.__eq__:
        return f"has {_kind(state)} as its state, which does not compare by value; use a frozen dataclass"
    return None


def inexact(balances: Mapping[str, object]) -> str | None:
    for center, balance in balances.items():
        if not isinstance(balance, Exact):
            return f"gives {center} the balance {balance!r}, which is not exact; use int and Fraction alone"
    return None


def infeasible(candidates: Candidates, matchings: Candidates) -> tuple[str, list[Matching]] | None:
    """Why these are not candidates among `matchings`, with the matching that shows it, if there is one."""
    pool = matchings.pool
    if candidates.is_empty():
        return "leaves no candidate to carry out", []
    if isinstance(candidates, ListedCandidates):
        suspects = candidates.matchings
    elif candidates.pool is pool or _is_part(candidates.pool, pool):
        return None
    else:
        suspects = (candidates.take(), *_using_a_foreign_exchange(candidates, pool))
    for matching in suspects:
        if flaw := flaw_in(matching, pool):
            return f"returns an invalid matching: {flaw}", [matching]
    return None


def miscounts(candidates: Candidates, pool: Pool) -> str | None:
    """Candidates of a pool that the mechanism built itself must count matches as the disclosed pool does."""
    other = candidates.pool
    if other is pool:
        return None
    changed = any(v.id in pool.index and pool.vertex(v.id) != v for v in other.vertices)
    if changed or (other.count != pool.count and any(vertex.altruist for vertex in other.vertices)):
        return (
            "returns candidates of a pool whose vertices or way of counting differ from the disclosed one's"
        )
    return None


def outline(decision: Decision) -> object:
    """A value that is equal for equal decisions."""
    candidates = decision.candidates
    if isinstance(candidates, ListedCandidates):
        return decision.state, decision.turns, frozenset(map(frozenset, candidates.matchings))
    pool = candidates.pool
    if candidates.is_empty():
        return decision.state, decision.turns
    extremes = [(candidates.least(s), candidates.most(s)) for s in (SIZE, *map(count, pool.center_ids))]
    return decision.state, decision.turns, extremes, len(pool.vertices) <= SMALL_POOL and candidates.take()


def _kind(value: object) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"


def _is_part(part: Pool, pool: Pool) -> bool:
    return (
        part.caps == pool.caps
        and set(part.vertices) <= set(pool.vertices)
        and set(part.edges) <= set(pool.edges)
    )


def _using_a_foreign_exchange(candidates: Candidates, pool: Pool) -> list[Matching]:
    for exchange in islice(exchanges_of(candidates.pool), MAX_FOREIGN_EXCHANGES):
        if flaw_in((exchange,), pool):
            using = candidates.fix(Score(edges=dict.fromkeys(exchange.edges, 1)), len(exchange.edges))
            if not using.is_empty():
                return [using.take()]
    return []
