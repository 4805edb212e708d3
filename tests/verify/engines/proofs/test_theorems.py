import pytest

from kexcheck.mechanism import CREDIT
from kexcheck.verify.engines.proofs.catalog import THEOREMS
from kexcheck.verify.engines.proofs.duel_bounds import DUEL_BOUNDS
from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS
from kexcheck.verify.engines.proofs.facts import EXTREMES, FACTS
from kexcheck.verify.engines.proofs.rule import read_rule
from kexcheck.verify.engines.proofs.theorem import check_theorem
from kexcheck.verify.engines.proofs.thresholds import THRESHOLDS
from support import kexcheck
from support.second_opinion import assert_cvc5_agrees

RULE = read_rule(CREDIT)

MINE = """
from kexcheck.mechanism import CREDIT, SIZE, count, floors
free = CREDIT.variant("free", payment=lambda balance, most, least: 0)
rounded = CREDIT.variant("rounded", payment=lambda balance, most, least: (least - most) // 2)

def above_floors(pool, matchings, balances):
    for center, floor in floors(matchings).items():
        matchings = matchings.bound(count(center), low=floor)
    return matchings.maximize(SIZE)

looping = CREDIT.variant("looping", candidates=above_floors)
"""


def test_every_theorem_is_proved_and_cvc5_repeats_it(tmp_path):
    ran = kexcheck("prove", "--max-vertices", 3, "--smtlib", tmp_path, "--json")
    assert ran.status == 0
    assert [theorem["name"] for theorem in ran.json["theorems"]] == list(THEOREMS)
    for theorem in ran.json["theorems"]:
        assert (
            theorem["verdict"] == "proved" and theorem["premises_satisfiable"] and theorem["weakened_fails"]
        )
    assert [(f["name"], f["verdict"]) for f in ran.json["facts"]] == [
        (f.name, "exhausted") for f in (*FACTS, *DUEL_FACTS)
    ]
    assert len(list(tmp_path.glob("*-proof.smt2"))) >= len(THEOREMS)
    assert_cvc5_agrees(sorted(tmp_path.iterdir()))


@pytest.mark.parametrize("theorem", [*THRESHOLDS, *DUEL_BOUNDS], ids=lambda theorem: theorem.name)
def test_a_bound_needs_every_fact_that_it_names(theorem):
    for fact in theorem.facts:
        fewer = tuple(other for other in theorem.facts if other is not fact)
        assert check_theorem(theorem._replace(facts=fewer), RULE).follows is False, fact.name


def test_contradictory_premises_prove_nothing():
    absurd = EXTREMES._replace(holds=lambda counts: counts.own < 0)
    check = check_theorem(THEOREMS["truth"]._replace(facts=(absurd,)), RULE)
    assert check.follows and not check.premises_satisfiable and not check.sound


def test_a_false_fact_proves_nothing(monkeypatch):
    false = EXTREMES._replace(name="false", holds=lambda counts: counts.hiding.most == 0)
    theorem = THEOREMS["step"]._replace(facts=(*THEOREMS["step"].facts, false))
    monkeypatch.setitem(THEOREMS, "step", theorem)
    monkeypatch.setattr("kexcheck.verify.engines.proofs.catalog.FACTS", (false,))
    ran = kexcheck("prove", "step", "--max-vertices", 3)
    assert ran.status == 1 and "step: unknown" in ran.out and "Graph facts: refuted" in ran.out


def test_theorems_are_checked_on_a_users_own_parts(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    words = ("prove", "equation-1", "equations-2-3", "--max-vertices", 3, "--json")
    ran = kexcheck(*words, "--mechanism", f"{tmp_path}/mine.py:free")
    assert (ran.status, [theorem["verdict"] for theorem in ran.json["theorems"]]) == (
        3,
        ["proved", "unknown"],
    )
    ran = kexcheck("prove", "--mechanism", f"{tmp_path}/mine.py:rounded")
    assert ran.status == 3 and "its payment uses // or % on an unknown (mine.py:4)" in ran.err


def test_the_scope_gives_the_limits_that_all_theorems_share(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    ran = kexcheck(
        "prove", "step", "--max-vertices", 3, "--mechanism", f"{tmp_path}/mine.py:looping", "--json"
    )
    assert ran.status == 0 and ran.json["bounds"]["found"] == [{"note": "every-size", "most_centers": 6}]
    assert ran.json["bounds"]["assumed"] == [{"note": "same-signs"}]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("truht", 2, "did you mean 'truth'"),
        ("--max-vertices 9", 2, "3 to 5 vertices"),
        ("truth --time-limit 0", 3, "the time limit was reached"),
    ],
)
def test_bad_input_and_limits(words, status, message):
    ran = kexcheck("prove", *words.split())
    assert ran.status == status and message in ran.out + ran.err
