import json
from fractions import Fraction

import pytest

from support import CASES, kexcheck

PATH, TIE = CASES / "path-market.json", CASES / "tie-market.json"


def test_value_prints_the_best_response_as_a_table():
    ran = kexcheck("value", PATH, "--center", "A", "--long-run", "--json")
    assert ran.json["strategy"] == [{"pools": [1], "hide": ["a5", "a6"]}] and all(ran.json["meets"].values())
    assert "1 always a5, a6" in " ".join(kexcheck("value", PATH, "--center", "A", "--horizon", 3).out.split())


def test_patience_narrows_down_where_the_truth_becomes_best(tmp_path):
    market = json.loads((CASES / "floor-market.json").read_text())
    market["pools"][0]["probability"], market["pools"][1]["probability"] = "1/10", "9/10"
    (tmp_path / "rare.json").write_text(json.dumps(market))
    asked = ("patience", tmp_path / "rare.json", "--center", "A", "--discounts", "9/10,19/20")
    given, wrong = kexcheck(*asked, "--multipliers", "", "--estimates", "2", "--json").json["rows"]
    assert [answer["truth_is_best"] for answer in given["answers"]] == [False, True, True]
    ((below, above),) = given["switches"]
    assert Fraction(above["discount"]) - Fraction(below["discount"]) == Fraction(1, 100)
    # A center that is expected to bring twice as much is always in debt, and has nothing left to lose.
    assert wrong["k"] == 4 and not any(answer["truth_is_best"] for answer in wrong["answers"])


def test_patience_shows_that_none_is_enough_in_the_path_market():
    rows = kexcheck("patience", PATH, "--center", "A", "--discounts", "1/2", "--json").json["rows"]
    assert {answer["truth_is_best"] for row in rows for answer in row["answers"]} == {False}
    assert Fraction(rows[0]["answers"][-1]["gain"]["low"]) == Fraction(1, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("value --center A --discount 1", "--discount: a discount must lie strictly between 0 and 1"),
        ("value --center A --discount -1/2", "--discount"),
        ("value --center A --discount soon", "--discount"),
        ("value --center A --horizon 0", "--horizon"),
        ("value --center A", "exactly one of --horizon, --discount and --long-run"),
        ("value --center A --horizon 2 --long-run", "exactly one"),
        ("value --center a --long-run", "did you mean 'A'"),
        ("value --center A --long-run --credits Z=1", "unknown center 'Z'"),
        ("value --center A --long-run --credits A=1 --mechanism no-credits", "has no credits"),
        ("deviate --center A --pool 2 --hide a1 --limit", "no pool 2"),
        ("deviate --center A --pool 1 --hide b2 --limit", "belongs to B"),
        ("deviate --center A --pool 1 --hide a1 --reference a4 --limit", "must hold the reference"),
        ("patience --center A --discounts 2", "--discounts"),
        ("patience --center A --estimates 0", "--estimates"),
        ("patience --center A --multipliers k*k", "--multipliers"),
    ],
)
def test_bad_flags(words, message):
    command, *flags = words.split()
    ran = kexcheck(command, PATH, *flags)
    assert ran.status == 2 and message in ran.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probability": "-1/4"}, "pools[1].probability"),
        ({"probability": "1/2"}, "sum to 5/4"),
        ({"vertices": [{"id": "x", "center": "Z"}], "edges": []}, "pools[1].vertices[0]"),
    ],
)
def test_bad_markets(tmp_path, change, message):
    market = json.loads(TIE.read_text())
    market["pools"][1] |= change
    (tmp_path / "market.json").write_text(json.dumps(market))
    ran = kexcheck("value", tmp_path / "market.json", "--center", "A", "--long-run")
    assert ran.status == 2 and "market.json" in ran.err and message in ran.err


def test_a_claim_about_markets_refuses_a_lone_pool():
    ran = kexcheck("check", "long-run-sp", CASES / "path.json")
    assert ran.status == 2 and "takes a market" in ran.err


def test_too_many_reports_give_bounds():
    ran = kexcheck("value", CASES / "remainder-market.json", "--center", "A", "--long-run", "--json")
    assert all(ran.json["meets"].values())
    assert ran.status == 0 and ran.json["limits"] and ran.json["truthful"] == {"low": "35/8", "high": "35/8"}
