from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random

import numpy as np
import pytest
from scipy import stats

from kexcheck.mechanism import CREDIT, CREDIT_IR, Center, Pool, SeededChance, Vertex
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.simulation.arrivals import Arrivals, Rate
from kexcheck.mechanism.simulation.experiment import MAX_CHECKPOINTS, Experiment
from kexcheck.mechanism.simulation.play import Play
from kexcheck.mechanism.simulation.population import load_population
from kexcheck.mechanism.simulation.strategies import BUILT_IN, Strategy
from kexcheck.mechanism.simulation.summary import Summary, mean_interval, quartiles
from kexcheck.mechanism.transition import Arrived
from support import brute_force, case

SAIDMAN = load_population("saidman")
SMALL = Experiment(
    mechanisms=(portable(CREDIT), portable(CREDIT_IR)),
    population=SAIDMAN,
    centers=(3,),
    arrivals=(Rate(1, 4),),
    periods=20,
    runs=2,
)


def records(experiment):
    return [records for _, records in experiment.results()]


def totals(experiment):
    return [[record["total"] for record in run] for run in records(experiment)]


@pytest.mark.parametrize("count", ["vertices", "patients"])
@pytest.mark.parametrize("mechanism", [CREDIT, CREDIT_IR])
@pytest.mark.parametrize("strategy", BUILT_IN)
def test_matches_and_balances_over_time_agree_with_brute_force(strategy, mechanism, count):
    arrivals = Arrivals(SAIDMAN, (Rate(2, 5), Rate(0, 2), Rate(1, 2)), count=count)
    play, ids = Play(mechanism, arrivals.centers), ["C1", "C2", "C3"]
    matches, balances = dict.fromkeys(ids, 0), dict.fromkeys(ids, Fraction(0))
    for period, pool in enumerate(islice(arrivals.pools(strategy), 30)):
        own = pool.owned_by("C1")
        hidden = Strategy(strategy).hidden(pool.among(own), balances["C1"])
        hides = {
            "truthful": False,
            "internal-in-credit": balances["C1"] >= 0,
            "internal-in-debt": balances["C1"] < 0,
        }
        internal = brute_force.maximum(pool, own) if hides.get(strategy, True) else 0
        assert brute_force.maximum(pool, hidden) == internal
        assert brute_force.counted(pool, hidden) == (
            pool.arrivals["C1"] if strategy == "stay-out" else internal
        )
        for c in pool.centers:
            disclosed = brute_force.counted(pool, pool.index.keys() - hidden, c.id)
            balances[c.id] += 4 * c.mean_arrivals * (disclosed - c.mean_arrivals)
        order, favoured = SeededChance(0, period).shuffle("order", ids), {c: balances[c] >= 0 for c in ids}
        _, extremes = brute_force.turns(pool, hidden, order, favoured, mechanism is CREDIT_IR)
        for center, (most, least) in extremes.items():
            matches[center] += (most if favoured[center] else least) + internal * (center == "C1")
            balances[center] += least - most if favoured[center] else most - least
        play.advance(Arrived(pool), {"C1": Strategy(strategy)}, SeededChance(0, period))
        assert (play.matches, play.balances, play.total) == (matches, balances, sum(matches.values()))


@pytest.mark.parametrize("count", ["vertices", "patients"])
def test_leaving_out_turns_and_matchings_changes_no_total(count):
    # A variant is not known to be the paper's algorithm, so its turns are run and its matchings taken.
    in_full = [
        m.variant(f"{m.name}-copy", payment=lambda *a: CREDIT.payment(*a)) for m in (CREDIT, CREDIT_IR)
    ]
    quick = replace(SMALL, arrivals=(Rate(1, 4), Rate(5, 9)), periods=8, runs=1, count=count)
    assert totals(quick) == totals(replace(quick, mechanisms=tuple(map(portable, in_full))))


def test_a_pair_that_stays_is_matched_once_and_credited_once():
    centers = (Center("A", 1), Center("B", 1))
    a, b, c = Vertex("a", "A"), Vertex("b", "B"), Vertex("c", "B")
    swaps = [("a", "b"), ("b", "a")]
    play, seen = Play(CREDIT, centers), []
    for vertices, edges in (([a], []), ([a, b], swaps), ([a, b, c], [*swaps, ("a", "c"), ("c", "a")])):
        play.advance(Arrived(Pool(centers, vertices, edges), staying=True), {}, SeededChance())
        seen.append((play.total, play.balances["A"], play.balances["B"]))
    assert seen == [(0, 0, -4), (2, -4, -4), (2, -8, -4)]


def test_the_simulator_sees_a_deviation_that_is_known_to_pay():
    pool = case("path-market").pools[0]

    class HidesTheMiddle(Strategy):
        def hidden(self, own, balance):
            return frozenset({"a5", "a6"})

    honest, hiding = Play(CREDIT, pool.centers), Play(CREDIT, pool.centers)
    for period in range(400):
        honest.advance(arrived := Arrived(pool), {}, SeededChance(0, period))
        hiding.advance(arrived, {"A": HidesTheMiddle("own")}, SeededChance(0, period))
    assert (honest.matches["A"] / 400, hiding.matches["A"] / 400) == (pytest.approx(3.5, abs=0.02), 4)


def test_a_cell_does_not_depend_on_the_rest_of_the_grid_but_on_the_seed():
    assert totals(replace(SMALL, centers=(2, 3), runs=3))[1:4:2] == totals(SMALL)
    assert totals(replace(SMALL, seed=-1)) != totals(SMALL)


def test_deviating_with_a_probability_lies_between_never_and_always():
    never, half, always = (
        np.sum(totals(replace(SMALL, periods=100, probability=Fraction(p, 2))), 0) for p in range(3)
    )
    assert never[0] == half[0] == always[0] == never[1] > half[1] > always[1]


def test_staying_longer_matches_more_of_the_same_rate():
    assert np.sum(totals(replace(SMALL, centers=(2,), stay=3))) > np.sum(totals(replace(SMALL, centers=(2,))))


def test_sizes_scale_arrivals_and_k_while_a_factor_scales_k_alone():
    experiment = replace(SMALL, sizes=(3, 1), k_factors=(Fraction(1), Fraction(2)))
    arrivals = experiment.arrivals_of(experiment.cells[0])
    assert arrivals.rates == (Rate(3, 12), Rate(1, 4), Rate(1, 4))
    assert [center.mean_arrivals for center in arrivals.centers] == [Fraction(15, 2), 5, 5]


def test_an_overestimated_center_sinks_into_debt_although_it_is_truthful():
    truthful = records(replace(SMALL, deviator="C1", k_factors=(Fraction(2), Fraction(1))))[0][0]
    assert truthful["balances"][-1][0] == pytest.approx(-20 * 20 * 2.5, rel=0.3)


def test_a_record_does_not_grow_with_the_periods():
    experiment = replace(
        SMALL, mechanisms=SMALL.mechanisms[:1], centers=(2,), deviator="C2", periods=250, runs=1
    )
    assert len(records(experiment)[0][0]["balances"]) == MAX_CHECKPOINTS
    assert experiment.checkpoints[-1] == 250


def test_the_summary_is_that_of_the_records():
    experiment = replace(SMALL, deviator="C2", runs=6)
    summary, runs = Summary(experiment), records(experiment)
    for run in runs:
        summary.add(experiment.cells[0], run)
    cell = summary.cells()[0]
    honest, hiding = (
        {key: np.array([run[arm][key] for run in runs]) for key in runs[0][0]} for arm in (0, 1)
    )
    percent = 100 * (honest["total"] / hiding["total"] - 1)
    assert list(cell["gain_percent"].values()) == pytest.approx(
        np.percentile(percent, [25, 50, 75]), abs=1e-3
    )
    own = (hiding["deviator"] - honest["deviator"]) / 20
    low, high = stats.ttest_1samp(own, 0).confidence_interval(0.95)
    assert list(cell["deviator_gain"].values()) == pytest.approx([low, own.mean(), high], abs=1e-3)
    others = (hiding["total"] - honest["total"]) / 20 - own
    assert cell["others_gain"]["mean"] == pytest.approx(others.mean(), abs=1e-3)
    course = summary.course(experiment.cells[0], experiment.arms[1])
    assert course.mean == pytest.approx(hiding["balances"].mean(0))
    assert course.deviation == pytest.approx(hiding["balances"].std(0))


def test_quartiles_and_intervals_at_their_edges():
    values = [Random(n).random() for n in range(10)]
    assert list(quartiles(values).values()) == pytest.approx(np.percentile(values, [25, 50, 75]), abs=1e-3)
    assert quartiles([0, 1, 2, float("inf"), float("inf")]) == {"q1": 1, "median": 2, "q3": None}
    assert mean_interval([3]) == {"low": None, "mean": 3, "high": None}
