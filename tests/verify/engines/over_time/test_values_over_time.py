from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, Center, Market, Pool, SolverError, Vertex
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.analyses.patience import misestimated
from kexcheck.verify.analyses.values import Outlook, deviation_gap, market_values, values_of
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.drift import Drift
from kexcheck.verify.engines.over_time.drift_check import check_drift
from kexcheck.verify.engines.over_time.gap import GapLimits, opening, single_steps
from kexcheck.verify.engines.over_time.grid import Grid
from kexcheck.verify.engines.over_time.long_run import plan_mean
from kexcheck.verify.engines.over_time.table import Effort, Table
from support import case
from support.markets import Naive, boxed, capped, random_market

LITTLE = Effort(graph_moves=300, horizon_moves=10_000, running_moves=200, exact_states=20)


def holds(bounds, value, slack=0):
    return bounds.low - slack <= value <= bounds.high + slack


@pytest.mark.parametrize("seed", range(24))
def test_horizons_agree_with_brute_force(seed):
    random = Random(seed)
    market = random_market(random, centers=2 + (seed % 4 == 0))
    mechanism = random.choice([CREDIT, CREDIT_IR]).with_multiplier(random.choice(["4k", "1", "k/3"]))
    naive, hidden = Naive(market, mechanism), market.pools[0].owned_by("A")[:2]
    expected = [Bounds.exactly(naive.value(naive.start, 3, best)) for best in (False, True)]
    gap = naive.report(0, (), naive.start, 3, False) - naive.report(0, hidden, naive.start, 3, False)
    for runner in (mechanism, boxed(mechanism))[: 1 + (seed % 3 == 1)]:
        assert list(market_values(market, "A", horizon=3, mechanism=runner)[:2]) == expected
        assert deviation_gap(market, "A", 1, hidden, horizon=3, mechanism=runner) == Bounds.exactly(gap)


@pytest.mark.parametrize("seed", range(4))
def test_a_discounted_horizon_agrees_with_brute_force(seed):
    naive = Naive(market := random_market(Random(seed)), discount=Fraction(2, 3))
    expected = [Bounds.exactly(naive.value(naive.start, 3, best)) for best in (False, True)]
    assert list(market_values(market, "A", horizon=3, discount="2/3")[:2]) == expected


@pytest.mark.parametrize("credits", [{"A": -9, "B": 7}, {"A": Fraction(1, 3)}, {"A": 10**30, "B": -(10**30)}])
def test_opening_balances_are_honoured(credits):
    market = case("tie-market")
    naive = Naive(market)
    expected = naive.value((credits["A"], credits.get("B", 0)), 5, True)
    assert market_values(market, "A", horizon=5, credits=credits).best == Bounds.exactly(expected)


@pytest.mark.parametrize("seed", range(8))
def test_discounted_bounds_hold_the_value_however_little_is_explored(seed):
    market, discount = random_market(Random(seed)), Fraction(1, 5)
    mechanism = CREDIT.with_multiplier("1")
    naive, tail = Naive(market, mechanism, discount), 3 * discount**5 / (1 - discount)
    for effort in (Effort(graph_moves=20_000), LITTLE):
        values = values_of(Table(mechanism, market, "A", effort=effort), Outlook(discount=discount), "all")
        for bounds, best in ((values.truthful, False), (values.best, True)):
            start = naive.value(naive.start, 5, best)
            assert bounds.low <= start + tail and start <= bounds.high
            assert effort is LITTLE or bounds.high - bounds.low < 1e-6


def test_a_finite_process_is_solved_exactly_and_truncation_agrees():
    market, discount = case("floor-market"), Fraction(9, 10)
    exact = market_values(market, "A", discount=discount, mechanism=capped(3))
    table = Table(capped(3), market, "A", effort=Effort(exact_states=1))
    truncated = values_of(table, Outlook(discount=discount), "all")
    assert exact.best.exact and not truncated.best.exact
    assert holds(truncated.best, exact.best.low) and truncated.best.high - truncated.best.low < 1e-6


@pytest.mark.parametrize(
    ("name", "mechanism", "truthful", "best", "alone"),
    [
        ("path", CREDIT, "7/2", "4", "2"),
        ("path", CREDIT_IR, "7/2", "4", "2"),
        ("floor", CREDIT, "9/8", "29/16", "3/2"),
        ("diamond", CREDIT, "3/2", "3/2", "0"),
        ("tie", CREDIT, "7/8", "7/8", "1/2"),
    ],
)
def test_long_run_values(name, mechanism, truthful, best, alone):
    values = market_values(case(f"{name}-market"), "A", mechanism=mechanism)
    assert values[:3] == (Bounds.exactly(Fraction(truthful)), Bounds.exactly(Fraction(best)), Fraction(alone))


@pytest.mark.parametrize("seed", range(12))
def test_drift_bounds_hold_the_exact_mean_of_a_finite_chain(seed):
    market = random_market(Random(seed), centers=2 + seed % 2, steady=True)
    table, opaque = Table(CREDIT, market, "A"), Table(boxed(CREDIT), market, "A")
    exact, drift = (
        plan_mean(opaque, opaque.truth),
        Drift(Grid.of(table, table.following(table.truth), [table.start])),
    )
    certificates = [drift.solved(-1), drift.solved(1)]
    check_drift(drift, certificates)
    assert exact.exact and certificates[0].bound <= exact.low <= certificates[1].bound


@pytest.mark.parametrize("seed", range(8))
def test_long_run_bounds_hold_what_a_long_horizon_adds(seed):
    market = misestimated(random_market(Random(seed), steady=True), "A", Fraction(2 + seed % 3, 3))
    mechanism = CREDIT.with_multiplier("1")
    early, late = (market_values(market, "A", horizon=t, mechanism=mechanism) for t in (40, 100))
    values = market_values(market, "A", mechanism=mechanism)
    for part in (0, 1):
        assert holds(values[part], (late[part].low - early[part].low) / 60, slack=0.03)


def test_z3_rejects_a_false_drift_argument():
    table = Table(CREDIT, case("path-market"), "A")
    drift = Drift(Grid.of(table, table.choosing("all"), [table.start]))
    certificate = drift.solved(1)
    check_drift(drift, [certificate])
    with pytest.raises(SolverError, match="bounds"):
        check_drift(drift, [certificate._replace(bound=certificate.bound - Fraction(1, 1000))])
    drift.open = []
    with pytest.raises(SolverError, match="leads-back"):
        check_drift(drift, [certificate])


def test_the_ledger_and_the_finite_chain_give_the_same_limits():
    compared = 0
    for seed in range(25):
        table = Table(CREDIT, random_market(Random(seed), steady=True), "A")
        forks = list(single_steps(table))
        limits = GapLimits(table, forks, "truthful")
        for fork in forks:
            difference = opening(table, fork).difference
            assert limits.by_ledger(difference) == limits.by_chain(difference)
            compared += bool(limits.by_chain(difference))
    assert compared > 50


def test_the_tie_market_tends_to_exactly_zero():
    step = (case("tie-market"), "A", 1, ["a1", "a2"], ["a1"])
    gaps = [deviation_gap(*step, horizon=periods).low for periods in (1, 10, 40)]
    assert gaps == sorted(gaps) and gaps[0] == -2 and gaps[-1] < 0
    assert deviation_gap(*step) == Bounds.exactly(0)
    assert deviation_gap(*step, afterwards="stay-out") == Bounds.exactly(-2)


def test_a_limit_with_random_arrivals_is_what_a_long_horizon_nears():
    market, mechanism = case("tie-market"), CREDIT.with_multiplier("1/2")
    limit = deviation_gap(market, "A", 2, ["a2"], mechanism=mechanism)
    assert limit.exact
    assert holds(
        limit, deviation_gap(market, "A", 2, ["a2"], horizon=120, mechanism=mechanism).low, slack=0.02
    )


def test_a_remainder_that_cannot_be_spent_is_lost():
    """Ties are worth 2 and every update is even, so the one credit that a vertex earns may buy nothing."""
    centers, caps = [Center("A", 2), Center("B", 2)], Caps(4, 0)
    vertices = [Vertex(f"{c}{n}", c.upper()) for c in "ab" for n in (1, 2, 3, 4)]
    edges = [("a1", "b1"), *pairwise(["b1", "a2", "a3", "a1"]), *pairwise(["b1", "b2", "b3", "a1"])]
    market = Market(
        (Pool(centers, vertices, edges, caps), Pool(centers, [], [], caps)), (Fraction(1, 2),) * 2
    )
    step, mechanism = (market, "A", 1, ["a4"]), CREDIT.with_multiplier("1")
    for balance, limit in ((0, 1), (1, 0)):
        asked = {"mechanism": mechanism, "credits": {"A": balance}}
        assert deviation_gap(*step, **asked) == Bounds.exactly(limit)
        assert holds(deviation_gap(*step, horizon=100, **asked), limit, slack=0.02)


@pytest.mark.parametrize("factor", [Fraction(1, 2), Fraction(2)])
def test_a_limit_is_exact_where_a_wrong_k_carries_a_balance_off_for_good(factor):
    step = (misestimated(case("diamond-market"), "A", factor), "A", 1, ["a1", "a2"])
    limit = deviation_gap(*step, credits={"A": 20, "B": 1})
    assert limit.exact and holds(
        limit, deviation_gap(*step, credits={"A": 20, "B": 1}, horizon=60).low, slack=1e-6
    )


def test_a_limit_out_of_reach_is_unbounded():
    table = Table(boxed(CREDIT), case("tie-market"), "A", effort=LITTLE)
    fork = next(single_steps(table))
    assert GapLimits(table, [fork], "truthful").of(fork) == Bounds()


def test_a_center_that_sees_less_gets_less():
    centers, caps = [Center("A", 2), Center("B", 2)], Caps(3, 0)
    vertices = [Vertex(v, v[0].upper()) for v in ("a1", "a2", "b1", "b2")]
    own = [("a1", "a2"), ("a2", "a1")]
    robbed = Pool(centers, vertices, [*own, ("a1", "b1"), ("b1", "b2"), ("b2", "a1")], caps)
    vertices.append(Vertex("a3", "A"))
    helped = Pool(
        centers, vertices, [*own, ("a2", "b1"), ("b1", "a3"), ("a3", "a2"), ("a1", "b2"), ("b2", "a1")], caps
    )
    robbed = Pool(centers, vertices, [*robbed.edges, ("a3", "a2")], caps)
    market = Market((robbed, helped), (Fraction(1, 2),) * 2)
    for outlook, weight in (({"horizon": 4}, 4), ({"discount": "1/2"}, 2), ({}, 1)):
        assert market_values(market, "A", **outlook).best == Bounds.exactly(Fraction(5, 2) * weight)
        blind = market_values(market, "A", sees="own", **outlook)
        assert blind.best == Bounds.exactly(2 * weight)


def test_the_table_of_a_best_response_earns_its_value():
    market, mechanism = misestimated(case("floor-market"), "A", Fraction(1, 2)), CREDIT.with_multiplier("1/4")
    values, table = market_values(market, "A", horizon=6, mechanism=mechanism), Table(mechanism, market, "A")

    def played(state, period):
        def applies(rule, pool):
            return pool in rule.pools and all(
                s.holds(state[s.center] if s.center else period) for s in rule.when
            )

        total = 0
        for pool in table.pools if period <= 6 else ():
            (rule,) = (rule for rule in values.strategy.rules if applies(rule, pool))
            for chance, _, (matches, later) in table.steps(pool, frozenset(rule.hide), state):
                total += market.probabilities[pool] * chance * (matches + played(later, period + 1))
        return total

    assert values.strategy.complete and Bounds.exactly(played(table.start, 1)) == values.best


@pytest.mark.parametrize("mechanism", [CREDIT, boxed(CREDIT)])
def test_a_horizon_past_the_limit_gives_bounds(mechanism):
    market = case("tie-market")
    exact = market_values(market, "A", horizon=12, credits={"B": -3})
    table = Table(mechanism, market, "A", credits={"B": -3}, effort=LITTLE)
    cut = values_of(table, Outlook(horizon=12), "all")
    assert not cut.best.exact and holds(cut.best, exact.best.low) and holds(cut.truthful, exact.truthful.low)


def test_a_passed_deadline_gives_bounds_and_says_so():
    values = market_values(case("tie-market"), "A", deadline=Deadline.after(0))
    assert values.limits and holds(values.best, Fraction(7, 8)) and holds(values.truthful, Fraction(7, 8))


def test_a_periodic_chain_has_the_bias_of_its_running_mean():
    half = Fraction(1, 2)
    rows = [(5, {1: half, 3: half}), (1, {2: 1}), (0, {1: 1}), (2, {3: 1})]
    gain, bias = chains.long_run([chains.Row(Fraction(reward), chances) for reward, chances in rows])
    assert gain == [Fraction(5, 4), half, half, 2]
    assert bias == [Fraction(31, 8), Fraction(1, 4), Fraction(-1, 4), 0]


@pytest.mark.parametrize(
    ("payment", "has_zones"),
    [
        (lambda balance, most, least: least - most if balance > 2 else 0, True),
        (lambda balance, most, least: 1 if balance == 0 else 0, True),
        (lambda balance, most, least: -balance / 2, False),
        (lambda balance, most, least: int(isinstance(balance, Fraction)), False),
    ],
)
def test_zones_are_used_only_where_they_describe_the_mechanism(payment, has_zones):
    market, mechanism = case("tie-market"), CREDIT.variant("mine", payment=payment)
    assert bool(Table(mechanism, market, "A").zones(1, frozenset())) == has_zones
    quick, slow = (market_values(market, "A", horizon=3, mechanism=m) for m in (mechanism, boxed(mechanism)))
    assert quick[:2] == slow[:2]


def test_a_table_that_falls_short_beyond_the_frontier_is_marked_incomplete():
    # A is favoured once and gets 3. In debt it then gets 1 by the truth, and 2 by hiding.
    rings = [("a1", "a2", "a3", "b1"), ("a1", "b2", "b3", "b1"), ("a1", "a2")]
    edges = sorted({edge for ring in rings for edge in pairwise((*ring, ring[0]))})
    vertices = [Vertex(f"{c.lower()}{n}", c) for c in "AB" for n in (1, 2, 3)]
    pool = Pool([Center("A", Fraction(4)), Center("B", Fraction(2))], vertices, edges, Caps(4, 0))
    market, outlook = Market((pool,), (Fraction(1),)), Outlook(discount=Fraction(9, 10))
    near, far = (
        values_of(Table(CREDIT, market, "A", credits={"A": 16, "B": -9}, effort=effort), outlook, "all")
        for effort in (Effort(graph_moves=1), Effort())
    )
    assert far.truthful == Bounds.exactly(12) and far.strategy.complete and not far.limits
    assert near.best.low > 20 and not any(rule.hide for rule in near.strategy.rules)
    assert not near.strategy.complete and near.limits
