"""Probation as it runs. Its proof and its costs are tested in tests/verify/engines/probation/."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

from kexcheck.mechanism import (
    CREDIT_IR,
    SIZE,
    Balances,
    InputError,
    Report,
    SeededChance,
    all_matchings,
    as_mechanism,
    count,
    floors,
    load_mechanism,
    run_period,
)
from kexcheck.mechanism.model.pool import Caps
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.plugins.vet import probes
from kexcheck.mechanism.variants.probation import PROBATION, Standing, beyond_chance
from support import case

PATH = case("path-market").pools[0]


def test_the_allowance_lies_just_above_hoeffdings_bound():
    for period in (*range(1, 200), 10**4, 10**9):
        for k in (Fraction(1, 2), Fraction(4), Fraction(35, 3)):
            real = 2 * k * math.sqrt(period * math.log(period + 1))
            assert real <= beyond_chance(period, k, None) <= 1.05 * real + 2


@pytest.mark.parametrize(
    ("arrivals", "dispersion"),
    [({0: 1, 4: 1}, None), ({1: 1, 2: 1, 3: 1}, Fraction(1, 3)), ({0: 1, 10: 9}, 1), ({0: 9, 20: 1}, 18)],
)
def test_a_truthful_center_is_on_probation_as_seldom_as_promised(arrivals, dispersion):
    ways = sum(arrivals.values())
    k, totals = Fraction(sum(n * weight for n, weight in arrivals.items()), ways), {0: 1}
    for period in range(1, 60):
        before, totals = totals, {}
        for total, paths in before.items():
            for n, weight in arrivals.items():
                totals[total + n] = totals.get(total + n, 0) + paths * weight
        least = k * period - beyond_chance(period, k, dispersion)
        assert sum(paths for n, paths in totals.items() if n < least) * (period + 1) ** 2 <= ways**period


def test_a_known_spread_gives_a_tighter_allowance():
    assert [round(beyond_chance(100, Fraction(10), spread)) for spread in (None, 1, 0)] == [433, 199, 63]


def test_a_center_that_always_hides_is_matched_with_itself_once_its_allowance_is_spent():
    mechanism, report = replace(PROBATION, dispersion=0), Report.of(PATH, ["a5", "a6"])
    state, totals = mechanism.start(PATH.centers), []
    for number in range(10):
        period = run_period(mechanism, report, state, SeededChance(0, number))
        state = period.decision.state
        totals.append(period.best_share("A").total)
    assert totals == [4] * 5 + [2] * 5
    assert state == Standing(10, Balances({"A": 20, "B": 0}))


@pytest.mark.parametrize("base", ["no-credits-ir", "credit-ir"])
def test_everyone_gets_the_floor_and_a_center_on_probation_no_more(base):
    mechanism = replace(PROBATION, base=load_mechanism(base))
    for pool, _ in probes(Caps(), "vertices", 3):
        state = mechanism.start(pool.centers)._replace(shortfalls=Balances.of(pool.centers, {"B": 1000}))
        left = run_period(mechanism, Report.of(pool), state, SeededChance()).decision.candidates
        alone = floors(all_matchings(pool))
        assert all(left.least(count(center)) >= alone[center] for center in "ABC")
        assert left.most(count("B")) == alone["B"]


def test_a_base_that_ignores_the_candidates_is_bound_too():
    own = as_mechanism("own")(lambda pool: list(all_matchings(pool).maximize(SIZE).take()))
    state = Standing(0, Balances({"A": 1000, "B": 0}))
    period = run_period(replace(PROBATION, base=own), Report.of(PATH), state, SeededChance())
    assert {c: share.total for c, share in period.carry_out().shares.items()} == {"A": 2, "B": 2}


def test_it_takes_on_what_is_declared_of_its_base():
    assert replace(PROBATION, base=load_mechanism("mix-and-match")).caps == Caps(2, 0)
    assert replace(PROBATION, base=load_mechanism("max-weight")).features == {"weights"}
    assert not replace(PROBATION, base=load_mechanism("fixed-priority")).ignores_ids
    wrapped = replace(PROBATION, name="wrapped", base=CREDIT_IR, dispersion=1)
    assert portable(wrapped).load().start(PATH.centers, {"A": 3}).base["A"] == 3


@pytest.mark.parametrize(
    "change",
    [
        {"allowance": lambda period, k, dispersion: math.sqrt(period)},
        {"allowance": 3},
        {"dispersion": 0.5},
        {"dispersion": -1},
        {"base": lambda matchings: matchings},
    ],
)
def test_a_bad_part_is_refused_by_name(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))}: "):
        replace(PROBATION, **change)
