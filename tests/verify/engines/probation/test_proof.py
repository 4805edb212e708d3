"""The proof holds for a shape of rule, and fails for every rule that breaks a step of it."""

import math
from dataclasses import replace
from fractions import Fraction
from math import ceil, isqrt

import pytest

from kexcheck.mechanism import CREDIT_IR, SIZE, Caps, Center, as_mechanism, count, floors, load_mechanism
from kexcheck.mechanism.variants.probation import PROBATION, beyond_chance
from kexcheck.verify import check
from kexcheck.verify.engines.probation.growth import PERIOD, K, growth_of
from kexcheck.verify.engines.probation.proof import PROBATION_PROOF
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.tools.smtlib import exporting_to
from kexcheck.verify.report.notes import say
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP, LONG_TERM_IR
from kexcheck.verify.spec.question import Question
from support import case
from support.probation import (
    ALLOWANCE,
    CONSTANT,
    FLOORS,
    FORGETS,
    LINEAR,
    NO_FLOORS,
    SHORTFALL,
    copy_of_probation,
)
from support.second_opinion import assert_cvc5_agrees


def proof(mechanism, claim=LONG_RUN_SP, **asked):
    """The scope of the proof, or else the step that failed, or else why the code was not read."""
    try:
        (finding,) = PROBATION_PROOF.findings(claim, Question(mechanism=mechanism, **asked).resolve(claim))
    except Declined as declined:
        assert say(declined.why)
        cause = declined.why.values["cause"]
        return cause if isinstance(cause, str) else cause.values["step"]
    assert say(finding.scope)
    return finding.scope


@pytest.mark.parametrize("claim", ["long-run-sp", "long-term-ir"])
def test_both_corollaries_are_proved_and_cvc5_repeats_every_query(claim, tmp_path):
    with exporting_to(tmp_path) as written:
        result = check(claim, mechanism=PROBATION, recourse=True)
    (covered,) = [note for note in result.bounds["proof"]["covered"] if note["note"] == "every-market"]
    assert (result.verdict, covered["most_centers"]) == ("proved", None)
    steps = proof(PROBATION, result.claim)["probation-steps"]["steps"]
    assert all(any(f"probation-{step}-proof" in query.path.name for query in written) for step in steps)
    assert_cvc5_agrees([query.path for query in written])


def test_a_users_copy_passes_the_guard_and_is_proved(tmp_path):
    copy = copy_of_probation(tmp_path, {"Standing": "Ledger", "shortfalls": "owed", "on_probation": "out"})
    assert copy.guard
    assert check("long-run-sp", mechanism=copy).verdict == "proved"


@pytest.mark.parametrize(
    "edits",
    [
        {"shortfalls[c.id] > self": "shortfalls[c.id] >= self"},
        {"if on_probation:": "if True:"},
        {SHORTFALL: "state.shortfalls[c.id] - (pool.arrivals[c.id] - c.mean_arrivals)"},
        {ALLOWANCE: "return 5 + k * isqrt(period * isqrt(period))"},
        {ALLOWANCE: "return max(100, period // period.bit_length())"},
        {"dispersion: Exact | None = None": "dispersion: Exact | None = Fraction(1, 100)"},
    ],
)
def test_other_rules_of_the_shape_are_proved(edits, tmp_path):
    assert "every-strategy" in proof(copy_of_probation(tmp_path, edits))


GAIN, ISOLATES = "gain-stays-within-the-allowance", "probation-isolates"
TEST = "shortfalls[c.id] > self.allowance(period, c.mean_arrivals, self.dispersion)"
ORDER = 'chance.shuffle("order", pool.center_ids)'
CUT = "        if on_probation:\n"
RUN = "run_period(self.base, Report(matchings), state.base, chance)"

BROKEN = [
    (CONSTANT, "outgrows-chance"),
    ({ALLOWANCE: "return 100 * k * isqrt(period)"}, "outgrows-chance"),
    ({ALLOWANCE: "return -k * isqrt(period * period.bit_length())"}, "outgrows-chance"),
    ({"dispersion: Exact | None = None": "dispersion: Exact | None = 0"}, "outgrows-chance"),
    (LINEAR, "sublinear"),
    ({ALLOWANCE: "return max(isqrt(ceil(period * log)), period // 10**9)"}, "sublinear"),
    ({ALLOWANCE: "return period if period > 10**30 else isqrt(ceil(period * log))"}, "sublinear"),
    ({ALLOWANCE: "return period if k > 50 else isqrt(ceil(period * log))"}, "grow equally fast"),
    ({ALLOWANCE: "return period if period % 2 else isqrt(ceil(period * log))"}, "its allowance"),
    (NO_FLOORS, "does not keep to the matchings"),
    ({FLOORS: "largest_above_floors(pool, by_priority(matchings, ()), {})"}, "something other than all"),
    (
        {"chance: Chance) -> Cand": "chance: Chance, state) -> Cand", FLOORS: f"{FLOORS} if state else 0"},
        "looks into its state",
    ),
    (
        {
            "chance: Chance) -> Cand": "chance: Chance, state) -> Cand",
            FLOORS: f"matchings if state is None else {FLOORS}",
        },
        "compares with `is`",
    ),
    *(
        ({"chance: Chance) -> Cand": "chance: Chance, state) -> Cand", **edits}, cause)
        for edits, cause in [
            ({ORDER: f"(c for c in {ORDER} if state[c] >= 0)"}, "looks into its state"),
            ({ORDER: "state"}, "looks into its state"),
            ({ORDER: "[state]"}, "where a center's id belongs"),
            ({FLOORS: f"{FLOORS}.maximize(state)"}, "where a center's count belongs"),
            ({'shuffle("order"': "shuffle(state"}, "names a draw"),
        ]
    ),
    (FORGETS, GAIN),
    ({SHORTFALL: "c.mean_arrivals - pool.arrivals[c.id]"}, GAIN),
    ({SHORTFALL: f"min(10**9, {SHORTFALL})"}, GAIN),
    ({SHORTFALL: f"{SHORTFALL} - Fraction(1, 1000)"}, GAIN),
    ({SHORTFALL: f"0 if period == 10**9 else {SHORTFALL}"}, GAIN),
    ({"Standing(period, shortfalls,": "Standing(period, state.shortfalls,"}, ISOLATES),
    ({"Standing(period, shortfalls,": "Standing(0, shortfalls,"}, "clock-advances"),
    ({"self.allowance(period,": "self.allowance(period * period,"}, "depend on more"),
    ({"self.allowance(period,": "self.allowance(period + shortfalls[c.id],"}, "depend on more"),
    ({"> self.allowance": "> period * self.allowance"}, ISOLATES),
    ({TEST: f"state.{TEST}"}, ISOLATES),
    ({TEST: f"{TEST} and c.mean_arrivals < 1000"}, ISOLATES),
    ({TEST: f"{TEST} and c.id != 'Z'"}, "singles a center out"),
    ({CUT: "        if False:\n"}, ISOLATES),
    ({CUT: "        if on_probation and len(pool.centers) < 9:\n"}, "looks into the centers"),
    ({CUT: "        if on_probation and sum(1 for c in pool.centers) < 9:\n"}, "visits the centers"),
    ({CUT: "        if on_probation and state.base is not None:\n"}, "compares with `is`"),
    ({"in on_probation or pool": "in on_probation and pool"}, ISOLATES),
    ({"center != pool.vertex(v).center": "center == pool.vertex(u).center"}, "own-edges-stay"),
    ({"matchings = all_matchings(pool.without": "all_matchings(pool.without"}, ISOLATES),
    ({"Decision(decision.candidates,": "Decision(matchings,"}, "the base's decision"),
    (
        {
            "        on_probation = ": "        n = 0\n        on_probation = ",
            TEST: f"{TEST} and (n := n + 1) < 9",
        },
        "may carry something",
    ),
    (
        {
            "        on_probation = ": "        seen = []\n        on_probation = ",
            TEST: f"{TEST} and (seen.append(0) or len(seen) < 9)",
        },
        "may carry something",
    ),
    (
        {"Standing(0, Balances.of(centers),": "Standing(0, Balances({c.id: -1 for c in centers}),"},
        "its start",
    ),
    (
        {"    base: Hashable = None\n": "    base: Hashable = None\n    late = property(id)\n"},
        "without methods",
    ),
]


@pytest.mark.parametrize(("edits", "cause"), BROKEN)
def test_a_broken_rule_is_not_proved(edits, cause, tmp_path):
    assert cause in str(proof(copy_of_probation(tmp_path, edits)))[:200]


@pytest.mark.parametrize("base", ["credit-ir", "credit", "no-credits", "max-weight", "shapley"])
def test_a_base_with_balances_or_without_floors_is_not_proved(base):
    mechanism = replace(PROBATION, base=load_mechanism(base))
    assert proof(mechanism).startswith("its base")
    assert isinstance(proof(mechanism, LONG_TERM_IR), str) == (mechanism.base is not CREDIT_IR)


@pytest.mark.parametrize("edits", [CONSTANT, LINEAR, FORGETS])
def test_the_floors_need_no_allowance(edits, tmp_path):
    assert "floor-each-period" in proof(copy_of_probation(tmp_path, edits), LONG_TERM_IR)


def test_a_base_that_visits_the_centers_is_proved_for_as_many_as_were_read():
    @as_mechanism()
    def in_turn(pool, matchings):
        for center, floor in floors(matchings).items():
            matchings = matchings.bound(count(center), low=floor)
        return matchings.maximize(SIZE)

    @as_mechanism()
    def first_seven(pool, matchings):
        for center, floor in floors(matchings).items()[:7]:
            matchings = matchings.bound(count(center), low=floor)
        return matchings

    assert proof(replace(PROBATION, base=in_turn))["every-market"]["most_centers"] == 6
    eight = case("path-market").each(
        lambda pool: replace(pool, centers=(*pool.centers, *(Center(c, 1) for c in "CDEFGH")))
    )
    assert proof(replace(PROBATION, base=first_seven), LONG_TERM_IR, subject=eight).startswith("its base")


def test_the_proof_needs_the_means_and_counted_altruists():
    path = case("path-market")
    assert "every-strategy" in proof(PROBATION, subject=path.under(count="patients"))
    wrong_k = path.each(lambda pool: replace(pool, centers=(Center("A", 3), Center("B", 3))))
    assert proof(PROBATION, subject=wrong_k) == "conditions"
    assert proof(PROBATION, count="patients") == "altruists"
    assert "no-altruists" in proof(PROBATION, count="patients", caps=Caps(3, 0))


@pytest.mark.parametrize(
    "allowance",
    [
        lambda t, k: beyond_chance(t, k, None),
        lambda t, k: beyond_chance(t, k, 0),
        lambda t, k: k * t / 4 - isqrt(t) + 7,
        lambda t, k: min(t, 3 * isqrt(t * isqrt(t))),
        lambda t, k: Fraction(t, t.bit_length() ** 2) + k,
        lambda t, k: ceil(k * t) ** 3 // (t * t + 1),
        lambda t, k: 1 - math.isqrt(t),
    ],
)
def test_the_leading_term_is_that_of_the_numbers(allowance):
    k = Fraction(7, 3)
    growth, any_k = growth_of(allowance, [PERIOD, K], k), growth_of(allowance, [PERIOD, K])

    def ratio(bits):
        squared = allowance(2**bits, k) ** 2 / Fraction(2 ** int(2 * bits * growth.power))
        return squared / Fraction(bits) ** int(2 * growth.logs)

    assert 0.98 < ratio(4000) / ratio(400) < 1.02
    assert (allowance(2**400, k) > 0, growth.order) == (growth.factor > 0, any_k.order)
    assert not growth.known or 0.98 < ratio(400) / growth.factor**2 < 1.02


@pytest.mark.parametrize(
    "allowance",
    [
        lambda t, k: ceil(t / 2),
        lambda t, k: ceil(math.sqrt(t)),
        lambda t, k: ceil(t**0.6),
        lambda t, k: t - k * t,
    ],
)
def test_floats_and_cancelling_terms_are_not_read(allowance):
    with pytest.raises(NotOnTerms):
        growth_of(allowance, [PERIOD, K])
