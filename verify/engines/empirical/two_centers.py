"""What the ledger says of the gap under the paper's mechanisms with two centers, at any horizon.

The candidates have one size, so the center that goes second has no choice and pays nothing. In every
period, then, 2 × (A's matches) + (A's payment) − (B's payment) is the sum of A's extremes over all
candidates, whatever the balances. With a and b the two credit gaps, gap + (a − b) / 2 never changes after
the first period.
"""

from fractions import Fraction
from itertools import islice
from math import ceil, floor

from kexcheck.mechanism import Candidates, Report, SeededChance, run_period
from kexcheck.mechanism.model.chance import order_points
from kexcheck.verify.engines.empirical.future import Listed
from kexcheck.verify.engines.empirical.paired import Pair, World

WITNESS_DRAWS = 400
# Draws times vertices, where each draw needs the solver.
COSTLY_WITNESS_WORK = 2500


def applies(world: World) -> bool:
    plain = not (world.stays_out or world.recourse)
    return plain and world.mechanism.is_algorithm_1 and len(world.future.centers) == 2


def invariant(pair: Pair) -> Fraction:
    periods, own = pair.opening("ledger"), pair.deviation.center
    (other,) = set(pair.pool.center_ids) - {own}
    return pair.gap_in(periods) + (pair.credit_gap(periods, own) - pair.credit_gap(periods, other)) / 2


def span(pair: Pair) -> tuple[int, int]:
    """The range of the gap at every horizon.

    The deviation opens credit gaps of λ and of 0, each give or take twice the widest spread. A gap moves only
    while the signs differ, towards 0 and by twice a spread, so it stays in that range.
    """
    world, pool = pair.world, pair.pool
    assert world.mechanism.multiplier is not None
    reward = world.mechanism.multiplier.at(pool.center(pair.deviation.center).mean_arrivals)
    spread, middle = max(min(pool.arrivals.values()), min(world.future.most.values())), invariant(pair)
    least, most = sorted((middle - reward / 2, middle))
    return floor(least - 2 * spread), ceil(most + 2 * spread)


def balances_forget(world: World, seed: str) -> bool:
    """Whether both mean credit gaps are sure to tend to 0, which makes the invariant the gap's limit.

    Each balance is a Markov chain of its own, on the whole numbers if k and λ are whole. If k is the true
    mean, payments pull it towards 0. If the center can have exactly k vertices and a spread of 1, it can
    reach 0 from anywhere and rest there, so it is geometrically ergodic and its mean forgets the start.
    """
    future, mechanism = world.future, world.mechanism
    assert mechanism.multiplier is not None
    ks = {center.id: center.mean_arrivals for center in future.centers}
    numbers = (*ks.values(), *map(mechanism.multiplier.at, ks.values()))
    if not future.meets_means or any(number.denominator != 1 for number in numbers):
        return False
    waiting = set(ks)
    draws = max(1, COSTLY_WITNESS_WORK // future.size) if future.costly else WITNESS_DRAWS
    for everything in islice(future.periods(f"{seed}/witness"), draws):
        world.deadline.enforce()
        typical = {center for center in waiting if everything.pool.arrivals[center] == ks[center]}
        if typical and _spread(world, everything) == 1 and not (waiting := waiting - typical):
            return True
    return False


def steady_spread(world: World) -> int:
    """The spread of every later period where one pool of k vertices a center arrives for ever, else 0."""
    future = world.future
    steady = isinstance(future, Listed) and len(future.matchings) == 1 and future.meets_means
    return _spread(world, next(future.periods(""))) if steady else 0


def steady_limit(pair: Pair, spread: int) -> Fraction:
    """A balance steps towards 0 by the spread, and then swings between its remainder and a spread less."""
    ids, remaining = pair.pool.center_ids, Fraction(0)
    for order in (ids, ids[::-1]):
        reference, hiding = pair.opening("", order_points(ids, order))
        for center in ids:
            gap = reference.balance_change(center) % spread - hiding.balance_change(center) % spread
            remaining += (gap if center == pair.deviation.center else -gap) / 2
    return invariant(pair) - remaining / 2


def _spread(world: World, everything: Candidates) -> int:
    """The two counts sum to the size, so both centers have the same spread."""
    start = world.mechanism.start(everything.pool.centers)
    first = run_period(world.mechanism, Report(everything), start, SeededChance()).decision.turns[0]
    return first.most - first.least
