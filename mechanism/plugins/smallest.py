"""From a fault on any pool to the error that shows it on a small one."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, combinations_with_replacement, count, permutations, product

from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.base.shrinking import shrunk
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.editing import smaller_pools
from kexcheck.mechanism.model.pool import Pool, Vertex
from kexcheck.mechanism.plugins.attempt import Attempt, Fault
from kexcheck.mechanism.plugins.fault import MechanismError

# While shrinking, a call is taken for stuck after this share of its time. The result then gets all of it.
HASTE = 1 / 25
MAX_TRIES = 5000
# Dropping parts cannot change a pool's shape, so in the end all pools up to this size are tried too.
TINY = 3


def error_for(attempt: Attempt, fault: Fault) -> MechanismError:
    hurried = replace(attempt, seconds=attempt.seconds * HASTE) if fault.kind == "stuck" else attempt
    small, shown, smallest = _shrunk(hurried, fault)
    if small is not hurried:
        small = replace(small, seconds=attempt.seconds)
        confirmed = small.shows("stuck") if fault.kind == "stuck" else shown
        attempt, fault, smallest = (small, confirmed, smallest) if confirmed else (attempt, fault, False)
    elif fault.kind == "impure":
        # State that built up over many calls does not show again on demand.
        smallest = attempt.shows("impure") is not None
    name, pool = attempt.mechanism.name, attempt.matchings.pool
    return MechanismError.on_pool(
        name, attempt.place(fault), fault.kind, fault.cause, pool, attempt.state, smallest
    )


def simpler_pools(pool: Pool, centers_can_go: bool) -> Iterator[Pool]:
    """The parts of the pool, and then any tiny pool, unless that would lack the people whom this one has."""
    yield from smaller_pools(pool, pool.center_ids[::-1] if centers_can_go else ())
    for size in range(min(len(pool.vertices), TINY + 1) if pool.features <= {"weights"} else 0):
        yield from _all_pools(pool, size)


def _shrunk(first: Attempt, fault: Fault) -> tuple[Attempt, Fault, bool]:
    tries = count()

    def attempt(_: object, simpler: Attempt) -> tuple[Attempt, Fault] | None:
        if next(tries) == MAX_TRIES:
            raise LimitError
        with suppress(LimitError):
            return (simpler, shown) if (shown := simpler.shows(fault.kind)) else None
        return None

    best, finished = shrunk((first, fault), [lambda best: _simpler(best[0])], attempt, restart=True)
    return *best, finished


def _simpler(attempt: Attempt) -> Iterator[Attempt]:
    pool, state = attempt.matchings.pool, attempt.state
    if isinstance(state, Balances) and any(state.values()):
        yield replace(attempt, state=Balances.of(pool.centers))
    for part in simpler_pools(pool, state is None or isinstance(state, Balances)):
        matchings = all_matchings(part)
        for state in _states_for(attempt, part):
            for draws in ({}, attempt.draws) if any(attempt.draws.values()) else ({},):
                yield replace(attempt, matchings=matchings, state=state, draws=draws)


def _states_for(attempt: Attempt, part: Pool) -> list[Hashable]:
    """Balances of 0, the same ones, and ones that make up for the dropped vertices."""
    state, multiplier, pool = attempt.state, attempt.mechanism.multiplier, attempt.matchings.pool
    if not isinstance(state, Balances):
        return [state]
    states = [Balances.of(part.centers), Balances({c: state[c] for c in part.center_ids})]
    if multiplier is not None:
        dropped = {c: pool.arrivals[c] - part.arrivals[c] for c in part.center_ids}
        owed = {c.id: state[c.id] + multiplier.at(c.mean_arrivals) * dropped[c.id] for c in part.centers}
        states.append(Balances(owed))
    return list(dict.fromkeys(states))


def _all_pools(like: Pool, size: int) -> Iterator[Pool]:
    """Every pool of this size at the first two centers of another, and under its rules."""
    kinds = product(like.center_ids[:2], (False, True) if like.caps.chain != 0 else (False,))
    for deal in combinations_with_replacement(kinds, size):
        vertices = tuple(Vertex(f"v{number}", *kind) for number, kind in enumerate(deal, start=1))
        possible = [(u.id, v.id) for u, v in permutations(vertices, 2) if not v.altruist]
        for edges in chain.from_iterable(combinations(possible, n) for n in range(len(possible) + 1)):
            yield Pool(like.centers, vertices, edges, like.caps, like.count)
