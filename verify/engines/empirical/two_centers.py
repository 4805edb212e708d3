"""What the ledger says of the gap under the paper's mechanisms with two centers, at any horizon.

The candidates have one size, so the center that goes second has no choice and pays nothing. In every
period, then, 2 × (A's matches) + (A's payment) − (B's payment) is the sum of A's extremes over all
candidates, whatever the balances. With a and b the two credit gaps, gap + (a − b) / 2 never changes after
the first period.
"""

from fractions import Fraction
from itertools import islice
from math import ceil, floor

from kexcheck.mechanism.balances import Balances
from kexcheck.mechanism.chance import SeededChance, order_points
from kexcheck.mechanism.period import Report, run_period
from kexcheck.verify.engines.empirical.paired import Pair, World

WITNESS_DRAWS = 400
# Draws times vertices, where each draw needs the solver.
COSTLY_WITNESS_WORK = 2500


def applies(world: World) -> bool:
    plain = not (world.stays_out or world.recourse)
    return plain and world.mechanism.paper_name is not None and len(world.future.centers) == 2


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
    return floor(middle - max(reward / 2, 0) - 2 * spread), ceil(middle - min(reward / 2, 0) + 2 * spread)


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
    waiting, ids, start = set(ks), list(ks), Balances.of(future.centers)
    draws = max(1, COSTLY_WITNESS_WORK // future.size) if future.costly else WITNESS_DRAWS
    for everything in islice(future.periods(f"{seed}/witness"), draws):
        world.deadline.enforce()
        if typical := {center for center in waiting if everything.pool.arrivals[center] == ks[center]}:
            chance = SeededChance(points=order_points(ids, ids))
            first = run_period(mechanism, Report(everything), start, chance).decision.turns[0]
            # The two counts sum to the size, so both centers have the same spread.
            waiting -= typical if first.most - first.least == 1 else set()
            if not waiting:
                return True
    return False
