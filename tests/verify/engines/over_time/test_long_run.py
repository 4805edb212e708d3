"""The long run of rules that scale, clip or sort balances, or keep a clock, each against a second route."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Balances, InputError, Mechanism, load_mechanism
from kexcheck.verify import Verdict, check, market_values
from kexcheck.verify.engines.over_time import chains, search
from kexcheck.verify.engines.over_time.cells import refinements
from kexcheck.verify.engines.over_time.dominance import truth_dominates
from kexcheck.verify.engines.over_time.dynamics import Running
from kexcheck.verify.engines.over_time.fan import Fan
from kexcheck.verify.engines.over_time.graph import finite_graph
from kexcheck.verify.engines.over_time.judges import confirm, rule
from kexcheck.verify.engines.over_time.large_chains import LargeProcess
from kexcheck.verify.engines.over_time.ruling import Case
from kexcheck.verify.engines.over_time.table import SEARCH_EFFORT, Effort, Table
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP
from kexcheck.verify.spec.hard_markets import hard_markets
from support import CASES, case, kexcheck, rules
from support.markets import boxed, capped, random_market


@dataclass(frozen=True, kw_only=True)
class Weekly(Mechanism):
    """Keeps a clock, and on its first day treats everybody as in credit, for free."""

    days: int | None = 3

    def start(self, centers, credits=None):
        return 0, Balances.of(centers, credits)

    def balances(self, state):
        return state[1]

    def run(self, pool, matchings, state, chance):
        day, held = state
        decision = CREDIT_IR.run(pool, matchings, held if day else Balances.of(pool.centers), chance)
        tomorrow = (day + 1) % self.days if self.days else day * 2 + 1
        return decision._replace(state=(tomorrow, decision.state if day else held))


WEEKLY = Weekly(name="weekly", trial_balances=(0, -1))
HALVING = CREDIT.variant("halving", update=lambda b, n, k, m: b / 2 + m * (n - k))
RICHEST_FIRST = CREDIT.variant(
    "richest-first",
    order=lambda centers, held, chance: sorted(chance.shuffle("order", centers), key=lambda c: -held[c]),
)
SHAPLEY = load_mechanism("shapley")
KINDS = [HALVING, capped(3), RICHEST_FIRST, WEEKLY, SHAPLEY]


def exact_mean(table, plan):
    graph = finite_graph(Running(table, table.following(plan), [table.start]))
    return graph and chains.long_run(chains.chain_of(graph.process())).gain[0]


def tied_markets(count, **shape):
    """Seeded markets in which the balances matter to A."""
    drawn = (Table(CREDIT, random_market(Random(seed), **shape), "A") for seed in range(1000))
    tied = (table.market for table in drawn if not table.range_of(table.following(table.truth)).exact)
    return [next(tied) for _ in range(count)]


@pytest.mark.parametrize("mechanism", KINDS, ids=lambda mechanism: mechanism.name)
def test_each_state_lies_in_one_piece_that_acts_as_the_mechanism_does(mechanism):
    market = case("tie-market")
    laws, hidden = Table(mechanism, market, "A").laws, frozenset()
    for a, b in product([Fraction(n, 2) for n in (-20, -9, -8, -1, 0, 1, 6)], repeat=2):
        point = [a, b if laws.total is None else laws.total - a]
        state = mechanism.start(market.centers, dict(zip("AB", point, strict=True)))
        (piece,) = (piece for piece in laws.pieces((1, hidden), laws.modes[0]) if piece.region.holds(point))
        assert piece.steps("AB", point) == Table(mechanism, market, "A").steps(1, hidden, state)


@pytest.mark.parametrize("mechanism", [*KINDS, rules.decay], ids=lambda mechanism: mechanism.name)
def test_hiding_on_the_path_is_caught_under_every_kind_of_rule(mechanism):
    asked = Case(LONG_RUN_SP, Model(mechanism), case("path-market"), "A")
    witness = rule(asked, asked.table(SEARCH_EFFORT)).witness
    assert confirm(witness, asked.table(SEARCH_EFFORT)).breach.values["hiding"] == 4


@pytest.mark.parametrize("mechanism", [RICHEST_FIRST, WEEKLY, SHAPLEY], ids=lambda mechanism: mechanism.name)
def test_a_fans_bounds_hold_the_exact_mean(mechanism):
    compared = 0
    for market in [case("diamond-market"), *tied_markets(3, steady=True)]:
        table = Table(mechanism, market, "A", effort=Effort(exact_states=100))
        fan, exact = Fan.of(table, table.following(table.truth)), exact_mean(table, table.truth)
        low, high = fan.solved(-1), fan.solved(1)
        assert exact is None or low.bound <= exact <= high.bound
        compared += low.bound == exact == high.bound
    assert compared


def test_a_fan_refuses_slopes_that_fall_along_a_ray():
    table = Table(SHAPLEY, case("path-market"), "A")
    fan = Fan.of(table, table.choosing("all"))
    assert fan.judged(1, dict.fromkeys(fan.faces, (Fraction(1), Fraction(0)))) is None


def test_the_effort_limits_the_pieces_of_a_report():
    def pieces(most):
        table = Table(SHAPLEY, case("diamond-market"), "A", effort=Effort(pieces=most))
        return table.laws.pieces((0, frozenset()), ...)

    needed = len(pieces(Effort().pieces))
    assert len(pieces(needed)) == needed and pieces(needed - 1) is None


@pytest.mark.parametrize("market", [case("tie-market"), *tied_markets(2)])
def test_cells_and_floats_hold_the_exact_mean_of_a_clipped_rule(market):
    table = Table(capped(2), market, "A", effort=Effort(cells=1000))
    menu, exact = table.following(table.truth), exact_mean(table, table.truth)
    lows, highs = ([found.bound for found in refinements(table, menu, sense)] for sense in (-1, 1))
    assert max(lows) <= exact <= min(highs)
    process = LargeProcess(finite_graph(Running(table, menu, [table.start])))
    low, high = process.mean(process.first)[0]
    assert low <= exact <= high < low + 1e-6


def test_cells_close_in_on_what_symmetry_gives_a_decaying_rule():
    low, high = market_values(case("diamond-market"), "A", mechanism=rules.decay).truthful
    assert low <= Fraction(3, 2) <= high < low + 0.1


@pytest.mark.parametrize("mechanism", [HALVING, CREDIT], ids=lambda mechanism: mechanism.name)
def test_where_the_truth_dominates_no_horizon_rewards_hiding(mechanism):
    shown = [
        m for m in [case("diamond-market"), *tied_markets(5)] if truth_dominates(Table(mechanism, m, "A"))
    ]
    assert shown and truth_dominates(Table(mechanism, case("path-market"), "A")) is None
    for market, balance in product(shown, (0, -3)):
        values = market_values(market, "A", horizon=3, mechanism=mechanism, credits={"A": balance})
        assert values.truthful == values.best


def test_the_truth_does_not_dominate_where_hiding_earns_credits():
    generous = CREDIT.variant("generous", update=lambda b, n, k, m: b / 2 + m * (k - n))
    pool = case("diamond-market").pools[0]
    idle = replace(pool, vertices=(*pool.vertices, replace(pool.vertices[0], id="a3")))
    assert truth_dominates(Table(generous, replace(case("diamond-market"), pools=(idle,)), "A")) is None


@pytest.mark.parametrize(("name", "holds"), [("diamond", True), ("floor", False)])
def test_floats_call_the_truth_best_only_where_fractions_do(name, holds):
    table = Table(capped(2), case(f"{name}-market"), "A")
    graph = finite_graph(Running(table, table.choosing("all"), [table.start]))
    assert (chains.best_long_run(graph.process())[0].gain[0] == exact_mean(table, table.truth)) is holds
    assert holds or LargeProcess(graph).first_is_best() is None


def test_an_unknown_names_its_cause_and_shows_a_simulation():
    endless, market = replace(WEEKLY, days=None), case("path-market")
    result = check("long-run-sp", subject=market, mechanism=endless)
    scope = result.scopes["exact"]
    assert result.verdict is Verdict.UNKNOWN and scope["obstacle"]["cause"] == "endless-clock"
    assert scope["estimate"]["gain"] == pytest.approx(0.5, abs=0.05)


def test_long_run_values_keep_their_grounds():
    grounds = market_values(case("tie-market"), "A").grounds
    assert any(g.method == "drift" and g.play is None and g.bounds.high == Fraction(7, 8) for g in grounds)


@pytest.mark.parametrize("name", hard_markets())
def test_the_hard_markets_are_those_of_the_manual(name):
    ours, stored = hard_markets()[name], case(f"{name}-market")
    assert (ours.centers, ours.probabilities) == (stored.centers, stored.probabilities)
    assert [set(pool.edges) for pool in ours.pools] == [set(pool.edges) for pool in stored.pools]


def test_a_hard_market_refutes_what_the_samples_miss():
    result = check("long-run-sp", mechanism=rules.decay, samples=2)
    assert result.scopes["hypothesis"]["market-broken"]["hard"] == "path"


def test_an_undecided_hard_market_is_no_pass():
    result = check("long-run-sp", mechanism=load_mechanism("credit-collect"), samples=10, k=1)
    assert result.verdict is Verdict.UNKNOWN
    assert result.scopes["hypothesis"]["hard-markets"]["still_open"] == ["tie"]


def test_many_undecided_samples_are_no_pass(monkeypatch):
    monkeypatch.setattr(search, "hard_markets", dict)
    result = check("long-term-ir", mechanism=boxed(CREDIT_IR), samples=12)
    counts = result.scopes["hypothesis"]["markets-passed"]
    assert counts["telling"] + counts["idle"] + counts["undecided"] == counts["markets"]
    assert counts["undecided"] and result.verdict is Verdict.UNKNOWN


def test_a_period_claim_covers_the_states_that_play_reaches():
    asked = {"subject": case("tie-market"), "mechanism": rules.debt_cap}
    assert check("ir-efficient", **asked).verdict is Verdict.REFUTED
    asked["mechanism"] = CREDIT_IR.variant(
        "far",
        candidates=lambda p, m, b: CREDIT_IR.candidates(
            p, m.among(()) if len(str(int(b["A"]))) == 10 else m, b
        ),
    )
    assert "reached-states" in check("ir-efficient", **asked).scopes["play"]
    assert check("ir-efficient", **asked, credits={"A": 2 * 10**9}).verdict is Verdict.REFUTED


def test_opening_balances_are_stored_with_a_market_counterexample():
    document = check("long-run-sp", subject=case("path-market"), credits={"A": -5}).counterexample.to_json()
    assert document["credits"] == {"A": -5} and replay_document(document).counterexample.case.credits == {
        "A": -5
    }
    with pytest.raises(InputError, match="needs a pool or market"):
        check("efficient", credits={"A": 1})


def test_value_evaluates_a_strategy_and_the_total(tmp_path):
    (tmp_path / "plays.py").write_text(
        "import random\n"
        "def rich(own, balance): return ['a5', 'a6'] if balance >= 0 else []\n"
        "def dice(own, balance): return ['a5'] * (random.random() < 1e-9)\n"
        "def own_dice(own, balance): return ['a5'] * (random.Random().random() < 0.5)\n"
    )
    asked = ("value", CASES / "path-market.json", "--center", "A", "--json", "--strategy")
    values = kexcheck(*asked, f"{tmp_path}/plays.py:rich", "--horizon", 1).json
    assert (values["played"]["own"]["low"], values["total"]["low"]) == (4, 6)
    assert kexcheck(*asked, "stay-out", "--long-run").json["played"] == {
        "own": {"low": 2, "high": 2},
        "total": {"low": 4, "high": 4},
    }
    for name in ("dice", "own_dice"):
        ran = kexcheck(*asked, f"{tmp_path}/plays.py:{name}", "--long-run")
        assert ran.status == 2 and "must depend on" in ran.err


def test_a_strategy_that_steers_the_others_balances_is_found():
    market = case("steer-market")
    steering = Case(LONG_RUN_SP, Model(load_mechanism("credit-collect"), market), market, "A")
    witness = rule(steering, table := steering.table(Effort(thorough=False))).witness
    playing = table.playing(witness.strategy.hidden_in)
    # The second route runs the mechanism in every state, and solves the chain in floats.
    chain = LargeProcess(finite_graph(Running(playing, playing.following(playing.truth), [playing.start])))
    assert witness.breach.values["truthful"] == 1 < witness.breach.values["hiding"]
    assert witness.breach.values["hiding"] == pytest.approx(chain.mean(chain.first)[0].low, abs=1e-7)
