import signal
from fractions import Fraction

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, Multiplier
from kexcheck.mechanism.base.deadline import interrupted
from kexcheck.mechanism.formats.native import pool_from_json
from kexcheck.verify import Question, Verdict
from kexcheck.verify.analyses.threshold.search import audit_threshold
from kexcheck.verify.engines.running import exhaustive
from kexcheck.verify.engines.running.threshold import worth_claim
from kexcheck.verify.engines.smt.climb import Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.report.notes import worded
from support import CASES, brute_force, kexcheck
from support.second_opinion import assert_cvc5_agrees, z3_answer


def unaided(question, k, others, compare="truth", order="worst"):
    """The search alone, without the proved bound that could end it."""
    climb = Climb(question.resolve().within(k=Fraction(k)), compare, order)
    climb.bound = None
    climb.with_z3(others, Effort(10**9, question.deadline))
    return climb.best


def by_brute_force(document, **settings):
    pool = pool_from_json(document["pool"])
    return brute_force.threshold(
        pool, document["center"], document["hidden"], document["reference"], **settings
    )


@pytest.mark.parametrize(
    ("k", "compare", "expected"),
    [(1, "truth", 1), (2, "truth", 4), (3, "truth", 8), (4, "truth", 12)]
    + [(k, "step", 4 * k) for k in (1, 2, 3, 4)],
)
def test_thresholds_without_a_cycle_cap(k, compare, expected):
    best = unaided(Question(caps=Caps(None, 0)), k, 2 * k, compare)
    pool, deviation = best.scenario.pool, best.deviation
    assert best.value == expected == brute_force.threshold(pool, "A", deviation.hidden, deviation.reference)


def test_the_other_centers_size_matters():
    four, five = (kexcheck("threshold", "--k", 2, "--other-vertices", n, "--json").json for n in (4, 5))
    assert (four["threshold"], four["status"], four["every_size"]) == (2, "exact", False)
    assert (five["threshold"], five["status"], five["every_size"]) == (4, "exact", True)
    assert (by_brute_force(four), by_brute_force(five)) == (2, 4)
    assert four["wins"] == {"from": 0, "below": 2}
    assert (len(five["pool"]["vertices"]), five["minimal"]["level"]) == (9, "global")
    answer = audit_threshold(Question())
    assert worded(answer.to_json()) | {"counterexample": None} == four | {"counterexample": None}
    assert (answer.bound.value, answer.scope["center-sizes"]["others"]) == (4, 4)


@pytest.mark.parametrize(
    ("mechanism", "caps", "centers", "k", "vertices", "compare", "order", "recourse"),
    [
        (CREDIT, Caps(2, 0), 2, "3/2", 5, "truth", "worst", True),
        (CREDIT, Caps(3, 0), 2, "1", 4, "truth", "expected", False),
        (CREDIT, Caps(None, 0), 2, "3/2", 4, "truth", "worst", True),
        (CREDIT_IR, Caps(3, 0), 2, "3/2", 4, "truth", "worst", False),
        (CREDIT_IR, Caps(2, 0), 2, "1", 4, "step", "expected", True),
        (CREDIT, Caps(2, 1), 3, "1", 3, "truth", "worst", False),
    ],
)
def test_z3_and_exhaustive_search_give_one_threshold(
    mechanism, caps, centers, k, vertices, compare, order, recourse
):
    settings = {
        "caps": caps,
        "centers": centers,
        "k": Fraction(k),
        "max_vertices": vertices,
        "recourse": recourse,
    }
    value = unaided(Question(mechanism=mechanism, **settings), k, vertices, compare, order).value
    for multiplier, verdict in (value, Verdict.REFUTED), (value + Fraction(1, 100), Verdict.EXHAUSTED):
        question = Question(mechanism=mechanism.with_multiplier(Multiplier.constant(multiplier)), **settings)
        finding = exhaustive.search(worth_claim(compare, order), question.resolve())
        assert (finding.verdict, finding.scope["all-pools"]["max_exchanges"]) == (verdict, {})


@pytest.mark.parametrize(("multiplier", "hiding", "vertices"), [(3, "wins", 7), (4, "ties", 7)])
def test_a_witness_for_a_given_multiplier_replays(tmp_path, multiplier, hiding, vertices):
    ran = kexcheck(
        "threshold", "--k", 2, "--cycle-cap", "none", "--multiplier", multiplier, "--out", tmp_path, "--json"
    )
    witness = ran.json["counterexample"]
    assert (ran.json["threshold"], witness["multiplier"]) == (4, multiplier)
    assert (witness["values"]["hiding"], len(witness["pool"]["vertices"])) == (hiding, vertices)
    assert kexcheck("replay", tmp_path).status == 0


def test_a_multiplier_above_the_threshold_has_no_witness():
    ran = kexcheck("threshold", "--k", 1, "--multiplier", "4k")
    assert "At λ = 4, hiding loses within these bounds" in " ".join(ran.out.split())


@pytest.mark.parametrize("limit", [("--time-limit", 0), ("--budget", 1)])
def test_a_limit_gives_a_lower_bound_with_a_witness(limit):
    ran = kexcheck(
        "threshold", "--k", 2, "--cycle-cap", 2, "--order", "expected", "--recourse", *limit, "--json"
    )
    assert (ran.status, ran.json["status"]) == (3, "lower-bound")
    assert Fraction(ran.json["threshold"]) == by_brute_force(ran.json, order="expected", recourse=True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give a pool, or --k"),
        (["--k", "1/4"], "no room for a vertex"),
        (["--k", 1000], "would fit"),
        (["--k", 2, "--other-vertices", 10**9], "--k 2 with --other-vertices"),
        (["--k", 2, "--centers", 4], "at most 3 centers"),
        (["--k", 2, "--hide", "a1"], "--hide does not apply"),
        (["--k", 2, "--multiplier", "-1"], "negative"),
        ([CASES / "floor.json", "--k", 2], "--k does not apply"),
        ([CASES / "floor.json", "--center", "A", "--hide", "b1"], "belongs to B"),
        ([CASES / "floor.json", "--center", "Z"], "unknown center"),
    ],
)
def test_bad_requests_are_refused(words, message):
    ran = kexcheck("threshold", *words)
    assert ran.status == 2 and message in ran.err


def test_ctrl_c_keeps_the_best_witness(monkeypatch):
    offer = Climb.offer

    def offer_and_interrupt(climb, found):
        offer(climb, found)
        if not interrupted():
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Climb, "offer", offer_and_interrupt)
    ran = kexcheck("threshold", "--k", 2, "--json")
    assert (ran.status, ran.json["status"]) == (3, "lower-bound") and "Ctrl-C" in ran.json["scope"]
    assert Fraction(ran.json["threshold"]) == by_brute_force(ran.json) > 0


def test_a_pool_alone_gets_the_highest_of_its_deviations():
    found = kexcheck("threshold", CASES / "three-cycles.json", "--center", "A", "--json").json
    assert (found["threshold"], found["hidden"], found["status"]) == (4, ["a4"], "exact")


@pytest.mark.parametrize("words", [["--mechanism", "no-credits"], ["--count", "patients", "--chain-cap", 2]])
def test_where_no_multiplier_can_matter_there_is_no_threshold(words):
    found = kexcheck("threshold", "--k", 1, *words, "--json").json
    assert (found["threshold"], found["status"]) == (None, "not-applicable")


def test_cvc5_repeats_a_search(tmp_path):
    ran = kexcheck("threshold", "--k", "3/2", "--other-vertices", 2, "--smtlib", tmp_path, "--json")
    searches = sorted(tmp_path.glob("*-search-*.smt2"))
    assert ran.json["status"] == "exact"
    assert {z3_answer(path) for path in searches} == {"sat", "unsat"}
    assert_cvc5_agrees(searches)
