"""Subtly broken rules, of kinds that small samples miss. Each must fail a check at the default budget."""

import importlib
import random
import sys
from fractions import Fraction
from functools import partial

import pytest

from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    SIZE,
    Caps,
    InputError,
    Score,
    as_mechanism,
    count,
    floors,
    largest_above_floors,
    load_mechanism,
    pay_spread,
)
from kexcheck.verify import Question, check, period_claim, strategies
from kexcheck.verify.engines.running.swarm import SWARM
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.evidence.replay import replay_document
from kexcheck.verify.spec.claims import load_claim
from support import case, rules


def with_candidates(name, choose):
    return CREDIT.variant(name, candidates=lambda pool, matchings, balances: choose(pool, matchings))


def first_floors(pool, matchings):
    return rules.above(matchings, list(floors(matchings).items())[:3])


def light_edges_dropped(pool, matchings):
    # `getattr` on a computed name hides the field from the reading of the code.
    weights = getattr(pool, "WEIGHTS".lower()) or ()
    light = {edge: 1 for edge, weight in zip(pool.edges, weights, strict=False) if weight < 1}
    return matchings.fix(Score(edges=light), 0).maximize(SIZE)


def edges_dropped(barred, pool, matchings):
    dropped = {
        edge: 1 for edge, weight in zip(pool.edges, pool.weights or (), strict=False) if barred(weight)
    }
    return matchings.fix(Score(edges=dropped), 0).maximize(SIZE)


def two_chains_at_most(pool, matchings):
    return matchings.bound(Score({v.id: 1 for v in pool.vertices if v.altruist}), high=2).maximize(SIZE)


BROKEN = [
    ("efficient", rules.heavy_tie),
    ("efficient", rules.nine_beds),
    ("immediate-ir", rules.two_floors),
    ("ledger", rules.capped),
    ("ledger", rules.free_at_3),
    ("ir-efficient", rules.debt_cap),
    ("efficient", with_candidates("twelve-beds", lambda p, m: m.bound(SIZE, high=12).maximize(SIZE))),
    (
        "efficient",
        with_candidates("quota", lambda p, m: m.bound(count(p.center_ids[-1]), high=7).maximize(SIZE)),
    ),
    ("efficient", with_candidates("last", lambda p, m: m.maximize(3 * SIZE + count(p.center_ids[-1])))),
    ("efficient", with_candidates("light", light_edges_dropped)),
    ("efficient", with_candidates("heavy", partial(edges_dropped, lambda weight: weight > 1000))),
    ("efficient", with_candidates("middling", partial(edges_dropped, lambda weight: 40 < weight < 45))),
    ("efficient", with_candidates("two-chains", two_chains_at_most)),
    ("immediate-ir", with_candidates("three-floors", first_floors)),
    ("ledger", CREDIT.variant("spread-4", payment=lambda b, hi, lo: pay_spread(b, min(hi, lo + 4), lo))),
    ("ledger", CREDIT.variant("band", payment=lambda b, hi, lo: 0 if 17 < b < 18 else pay_spread(b, hi, lo))),
]


@pytest.mark.parametrize(("claim", "mechanism"), BROKEN, ids=[mechanism.name for _, mechanism in BROKEN])
def test_the_wide_search_alone_catches_it(claim, mechanism):
    claim = load_claim(claim)
    (finding,) = SWARM.findings(claim, Question(mechanism=mechanism).resolve(claim))
    assert finding.verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "mechanism", "settings", "vertices"),
    [
        ("efficient", rules.heavy_tie, {"samples": 100}, 6),
        ("immediate-ir", rules.two_floors, {"samples": 50}, 3),
        ("efficient", load_mechanism("max-weight"), {"caps": Caps(3, 0)}, 4),
    ],
    ids=["rival chains", "a third center", "weights"],
)
def test_a_check_shrinks_it_and_it_replays(claim, mechanism, settings, vertices):
    found = check(claim, mechanism=mechanism, **settings).counterexample
    assert len(found.scenario.pool.vertices) <= vertices
    assert replay_document(found.to_json(), mechanism).counterexample


def test_sampled_markets_differ_in_the_weights_that_a_rule_reads():
    @as_mechanism(uses_weights=True)
    def picky(pool, matchings):
        heavy = any(weight > 1 for weight in pool.weights or ())
        return matchings.bound(SIZE, high=0) if heavy else largest_above_floors(pool, matchings, {})

    found = check("long-term-ir", mechanism=picky, samples=40).counterexample
    assert replay_document(found.to_json(), picky).counterexample


def test_the_hard_markets_have_the_people_that_a_rule_reads():
    @as_mechanism(reads=("cpra",))
    def sensitized_first(pool, matchings):
        first = {v.id: 1 for v in pool.vertices if not v.altruist and v.patient.cpra > 0.5}
        return largest_above_floors(pool, matchings, {}).maximize(Score(first))

    result = check("long-term-ir", mechanism=sensitized_first, samples=20)
    assert result.verdict == "unrefuted" and "path" in result.scopes["hypothesis"]["hard-markets"]["held"]


def test_the_wide_search_keeps_to_the_centers_that_were_asked_for():
    result = check("immediate-ir", mechanism=rules.two_floors, centers=2, samples=20)
    assert result.verdict == "unrefuted" and result.budgets["swarm"]["max_centers"] == 2


def test_a_rule_for_two_centers_passes_and_its_scope_says_where_it_raises():
    @as_mechanism()
    def for_two(pool, matchings):
        if len(pool.centers) > 2:
            raise ValueError("two centers only")
        return matchings.maximize(SIZE)

    result = check("efficient", mechanism=for_two, samples=20)
    assert result.verdict == "unrefuted" and result.scopes["swarm"]["more-centers"]["centers"] == 3


def test_the_fields_that_a_rule_reads_are_found_in_its_code():
    assert rules.scored.features == {"weights"}
    assert rules.heavy_tie.features == CREDIT_IR.features == set()


def test_hiding_that_pays_only_by_changing_the_sign():
    found = check("truth-pays", mechanism=rules.rebate, subject=case("swap")).counterexample
    assert found.to_json()["signs"] == "any"
    assert replay_document(found.to_json(), rules.rebate).counterexample
    assert (
        check("truth-pays", mechanism=rules.rebate, subject=case("swap"), signs="same").verdict == "exhausted"
    )


def test_a_bonus_below_a_deep_debt_is_found_across_that_line():
    def payment(balance, most, least):
        return pay_spread(balance, most, least) + (50 if balance < Fraction(-77, 2) else 0)

    bonus = CREDIT.variant("bonus", payment=payment)
    assert check("truth-pays", mechanism=bonus, subject=case("swap")).verdict == "refuted"


def test_with_recourse_signs_are_crossed_on_request():
    asked = {"subject": case("crossing"), "recourse": True}
    usual, crossing = check("step-pays", **asked), check("step-pays", **asked, signs="any")
    assert usual.verdict == "exhausted" and "same-signs" in usual.scopes["exhaustive"]
    assert crossing.counterexample.to_json()["values"]["hiding"] == "ties"


OWN_GENERATOR = random.Random(5)


@pytest.mark.parametrize("draw", [lambda: random.random() < 2, lambda: OWN_GENERATOR.random() < 0.8])
def test_a_claim_with_its_own_randomness_is_refused(draw):
    with pytest.raises(InputError, match="the claim lucky"):
        check(period_claim(name="lucky")(lambda period: draw()), samples=20)


def test_a_users_constants_do_not_change_the_samples(tmp_path_factory, monkeypatch):
    def drawn():
        seen, pools = [], strategies.pools(max_vertices=14, ks=[4], features=["weights"])
        sample(lambda data: seen.append(data.draw(pools)), 150, seed=3)
        return seen

    before, folder = drawn(), tmp_path_factory.mktemp("own")
    (folder / "limits.py").write_text(f"LIMITS = {list(range(100, 260))}\nSHARE = 0.37\nNAME = 'a1'\n")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setitem(sys.modules, "limits", importlib.import_module("limits"))
    assert drawn() == before
