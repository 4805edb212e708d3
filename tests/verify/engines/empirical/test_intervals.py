from collections import Counter
from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, Center, Market, Pool, SolverError, Vertex
from kexcheck.verify.analyses.values import deviation_gap
from kexcheck.verify.engines.empirical import two_centers
from kexcheck.verify.engines.empirical.future import Listed
from kexcheck.verify.engines.empirical.intervals import anytime_interval
from kexcheck.verify.engines.empirical.paired import Pair, World
from kexcheck.verify.spec.conditions import fitted_market
from kexcheck.verify.spec.scenario import all_deviations
from support import case
from support.brute_force import random_pool


def chance_of_ever_missing(heads, error, draws):
    """Exactly, for a coin that is looked at after every draw."""
    alive = {0: Fraction(1)}
    for n in range(1, draws + 1):
        spread = {k: alive.get(k, 0) * (1 - heads) + alive.get(k - 1, 0) * heads for k in range(n + 1)}
        intervals = {k: anytime_interval({1: k, 0: n - k}, 0, 1, error) for k in spread if spread[k]}
        alive = {k: spread[k] for k, (low, high) in intervals.items() if low <= heads <= high}
    return 1 - sum(alive.values())


@pytest.mark.parametrize("heads", [Fraction(1, 2), Fraction(1, 10), Fraction(97, 100)])
def test_looking_after_every_draw_keeps_the_error_probability(heads):
    assert Fraction(1, 100) < chance_of_ever_missing(heads, Fraction(1, 4), 50) <= Fraction(1, 4)


def test_intervals_narrow_with_draws_and_widen_with_certainty():
    few, many = (anytime_interval({-2: n, 1: n}, -5, 5, Fraction(1, 20)) for n in (10, 1000))
    sure = anytime_interval({-2: 1000, 1: 1000}, -5, 5, Fraction(1, 10**6))
    assert few.low < sure.low < many.low < -0.5 < many.high < sure.high < 0 < few.high
    assert anytime_interval({}, -5, 5, Fraction(1, 20)) == (-5, 5)
    with pytest.raises(SolverError):
        anytime_interval({6: 1}, -5, 5, Fraction(1, 20))


def random_market(random, names):
    """Three pools in which a center has 1, 2 and 3 vertices, so that its mean is its k of 2."""
    centers, pools = [Center(name, 2) for name in names], []
    sizes = {name: [2, *random.sample([1, 3], 2)] for name in names}
    for number in range(3):
        vertices = [Vertex(f"{name}{n}", name) for name in names for n in range(sizes[name][number])]
        edges = [(u.id, v.id) for u, v in permutations(vertices, 2) if random.random() < 0.45]
        pools.append(Pool(centers, vertices, edges, Caps(3, 0)))
    return Market(tuple(pools), (Fraction(1, 3),) * 3)


def some_step(seed, names):
    """A paired run, and a way to ask the exact engine for its gap."""
    random = Random(seed)
    market, number = random_market(random, names), random.randrange(3)
    mechanism = random.choice([CREDIT, CREDIT_IR]).with_multiplier(random.choice(["4k", "3", "0"]))
    step = random.choice(list(all_deviations(market.pools[number], ("A",), "step")))
    future = Listed(market)

    def exact(horizon):
        hidden, reference = sorted(step.hidden), sorted(step.reference)
        return deviation_gap(market, "A", number + 1, hidden, reference, horizon=horizon, mechanism=mechanism)

    return Pair(World(mechanism, future), future.matchings[number], step), exact


def test_exact_gaps_lie_inside_the_simulated_intervals_at_the_stated_rate():
    markets, horizon, error, outcomes = 80, 4, Fraction(1, 20), Counter()
    for seed in range(markets):
        pair, exact = some_step(seed, "ABC" if seed % 4 == 0 else "AB")
        span = two_centers.span(pair) if two_centers.applies(pair.world) else pair.widest(horizon)
        gap, looks = exact(horizon), []
        pair.sample(
            str(seed), horizon, span, 128, lambda sample, seen=looks: seen.append(sample.interval(error))
        )
        assert gap.exact and len(looks) == 4
        outcomes["missed"] += not all(low <= gap.low <= high for low, high in looks)
        outcomes["sharp"] += looks[-1].high - looks[-1].low < 2
    assert outcomes["missed"] <= markets * error
    assert outcomes["sharp"] >= markets / 2


def test_the_ledgers_limit_is_the_exact_engines_and_its_range_holds_for_long():
    compared = 0
    for seed in range(120):
        pair, exact = some_step(seed, "AB")
        least, most = two_centers.span(pair)
        assert least <= pair.gap(str(seed), 60) <= most
        if two_centers.balances_forget(pair.world, "") and (limit := exact(None)).exact:
            compared += 1
            assert two_centers.invariant(pair) == limit.low
    assert compared >= 10


def test_the_limit_in_a_pool_that_comes_back_is_the_exact_engines():
    spreads = Counter()
    for seed in range(500):
        random = Random(seed)
        pool = random_pool(random, 8, centers=2, caps=Caps(3, 2))
        if min(pool.arrivals.values()):
            market = fitted_market([pool], [Fraction(1)])
            mechanism = random.choice([CREDIT, CREDIT_IR]).with_multiplier(random.choice(["4k", "7/2", "1"]))
            world = World(mechanism, future := Listed(market))
            if (spread := two_centers.steady_spread(world)) and spreads[spread] < 15:
                spreads[spread] += 1
                step = random.choice(list(all_deviations(pool, ("B",), "step")))
                exact = deviation_gap(market, "B", 1, step.hidden, step.reference, mechanism=mechanism)
                assert (
                    exact == (two_centers.steady_limit(Pair(world, future.matchings[0], step), spread),) * 2
                )
    assert spreads[1] >= 10 and spreads[2] >= 3


@pytest.mark.parametrize(
    ("name", "multiplier", "forgets"),
    [("diamond-market", "4k", True), ("diamond-market", "1/2", False), ("tie-market", "4k", False)],
)
def test_the_ledger_gives_a_limit_only_where_its_conditions_are_shown(name, multiplier, forgets):
    world = World(CREDIT.with_multiplier(multiplier), Listed(case(name)))
    assert two_centers.balances_forget(world, "") == forgets
