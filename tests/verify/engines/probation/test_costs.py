"""The costs of probation, against a recursion that runs the mechanism itself in every state."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import combinations
from random import Random

import pytest

from kexcheck.mechanism import SIZE, Report, all_matchings, count, load_mechanism, run_period
from kexcheck.mechanism.model.chance import all_paths
from kexcheck.mechanism.variants.probation import PROBATION, beyond_chance
from kexcheck.verify.analyses.probation import probation_costs
from support import CASES, case, kexcheck
from support.markets import random_market
from support.probation import FORGETS, edited


def total(mechanism, market, center, horizon, cheats=False, recourse=False):
    report = cache(lambda number, hidden: Report.of(market.pools[number], hidden))

    def after(number, hidden, state, left):
        paths = all_paths(partial(run_period, mechanism, report(number, hidden), state))
        return sum(
            p * (period.best_share(center, recourse=recourse).total + ahead(period.decision.state, left - 1))
            for p, _, period in paths
        )

    def reports(pool):
        own = pool.owned_by(center) if cheats else ()
        return [hidden for size in range(len(own) + 1) for hidden in combinations(own, size)]

    @cache
    def ahead(state, left):
        draws = enumerate(zip(market.pools, market.probabilities, strict=True))
        return left and sum(
            p * max(after(n, h, state, left) for h in reports(pool)) for n, (pool, p) in draws
        )

    return ahead(mechanism.start(market.centers), horizon)


def seeded_markets():
    yield case("path-market")
    yield case("floor-market")
    for seed in range(7):
        yield random_market(Random(seed))


@pytest.mark.parametrize(
    ("base", "recourse", "only_a"),
    [("no-credits-ir", False, False), ("no-credits-ir", False, True), ("no-credits", True, True)],
)
def test_the_bounds_hold_what_running_the_mechanism_gives(base, recourse, only_a):
    base, exact, telling = load_mechanism(base), 0, 0
    for market in seeded_markets():
        # So tight that truthful centers are put on probation too. With A alone at risk, bounds are exact.
        k = market.centers[0].mean_arrivals * Fraction(1001, 1000)
        market = market.each(
            lambda p, k=k: replace(p, centers=(replace(p.centers[0], mean_arrivals=k), p.centers[1]))
        )
        rule = replace(
            PROBATION, base=base, allowance=lambda t, own, _, k=k: 99 if only_a and own != k else t // 2
        )
        (row,) = probation_costs(rule, market, ["A"], 3, recourse=recourse)
        value = partial(total, market=market, horizon=3, recourse=recourse)
        truthful = {c: value(rule, center=c) for c in "AB"}
        losses = [value(base, center=c) - truthful[c] for c in "AB"]
        for bounds, true in zip(
            row.total, [value(rule, center="A", cheats=True) - truthful["A"], *losses], strict=True
        ):
            assert bounds.low <= true <= bounds.high
            exact, telling = exact + (bounds.high - bounds.low < 1e-6), telling + (true != 0)
    assert telling >= 3
    assert exact == 27 or not only_a


def test_a_cheat_on_the_path_gains_half_a_match_for_two_vertices_of_its_allowance():
    for horizon in (100, 1000):
        (row,) = probation_costs(PROBATION, case("path-market"), ["A"], horizon)
        gain = Fraction(beyond_chance(horizon, Fraction(4), None) // 2, 2)
        assert row.total.gain.low <= gain <= row.total.gain.high < gain + Fraction(1, 1000)
        assert row.total.own_loss == row.long_run.gain == (0, 0)


def test_a_low_k_can_be_milked_and_a_high_one_cuts_an_honest_center_off():
    ran = kexcheck("probation", CASES / "path-market.json", "--center", "A", "--json")
    means = [[cost["low"] for cost in row["long_run"].values()] for row in ran.json["rows"]]
    assert [row["k"] for row in ran.json["rows"]] == [4, "18/5", "22/5"]
    assert (ran.status, means) == (0, [[0, 0, 0], ["1/10", 0, 0], [0, "3/2", "1/2"]])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--mechanism", "credit"], "no fields"),
        (["--mechanism", "probation@base=credit-ir"], "has a state"),
        (["--mechanism", FORGETS], "forgets"),
        (["--center", "Z"], "unknown center"),
        (["--estimates", "0"], "--estimates"),
        (["--horizon", 10**9], "--horizon"),
    ],
)
def test_bad_input_is_refused(words, cause, tmp_path):
    words = [edited(tmp_path, word) if word is FORGETS else word for word in words]
    ran = kexcheck("probation", CASES / "path-market.json", *words)
    assert (ran.status, cause in ran.err) == (2, True)


def test_a_rule_that_is_not_told_k_would_owe_seven_of_the_paths_six_matches():
    path = case("path-market").pools[0]
    everything, owed = all_matchings(path), {}
    for center in path.center_ids:
        own = path.owned_by(center)
        # Each report is the truth of another market, in which a lossless rule must take a maximum matching.
        owed[center] = max(
            everything.among(set(path.index) - set(hidden)).maximize(SIZE).least(count(center))
            + everything.among(hidden).most(SIZE)
            for size in range(len(own))
            for hidden in combinations(own, size)
        )
    assert (owed, everything.most(SIZE)) == ({"A": 4, "B": 3}, 6)
