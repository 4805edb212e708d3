"""--certify and recheck, as a user meets them."""

from fractions import Fraction

import pytest

from kexcheck.mechanism import SolverError
from kexcheck.verify import recheck
from kexcheck.verify.evidence.certify.draft import Draft, sealed
from support import CASES, DATA, ROOT, kexcheck, needs_data
from support.certificates import certified, recheck_alone

MINE = '''
from kexcheck.mechanism import CREDIT, SIZE, as_mechanism, count

strict = CREDIT.variant(
    "strict",
    turn=lambda candidates, own, balance, most, least: candidates.fix(own, most if balance > 0 else least),
    payment=lambda balance, most, least: least - most if balance > 0 else most - least,
)


@as_mechanism()
def biased(pool, matchings, chance):
    """Its draws are cut at other points in each report."""
    first = chance.choose("favourite", pool.center_ids[:2], [1, 1 + len(pool.vertices)][: len(pool.centers)])
    return matchings.maximize(SIZE).maximize(count(first))
'''


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)


def test_a_certificate_for_a_part_of_the_file_says_so(tmp_path):
    ran = kexcheck("check", "static-sp", CASES / "path.json", "--certify", tmp_path)
    assert "about the smaller example" in ran.err and "Terms:" not in ran.err


@pytest.mark.parametrize(
    "command, vouched",
    [
        ("check core floor.json", "verdict"),
        ("check rejection-proof floor.json", "verdict"),
        ("check long-run-sp diamond-market.json", "verdict"),
        ("check long-term-ir --mechanism probation", "verdict"),
        ("value floor-market.json --center A --long-run --sees own --recourse", "best"),
        ("value path-market.json --center A --long-run --mechanism probation", "best"),
        ("value diamond-market.json --center A --horizon 2 --mechanism probation", "best"),
        ("value floor-market.json --center A --discount 1/2 --mechanism no-credits", "best"),
        ("deviate tie-market.json --center A --pool 1 --hide a1 --horizon 4", "gap"),
        ("design floor-market.json --discount 1/2 --require immediate-ir", "best"),
        ("impossible efficient immediate-ir --pool floor.json", "impossible"),
        ("match path.json --hide a5", "exchanges"),
    ],
)
def test_a_certificate_vouches_for_the_commands_own_answer(command, vouched, tmp_path):
    ran, (certificate,) = certified(tmp_path, command)
    assert vouched in certificate["result"] and certificate["result"].items() <= ran.json.items()
    checked = kexcheck("recheck", tmp_path)
    assert checked.status == 0 and certificate["statement"] in checked.out


@pytest.mark.parametrize(
    "command",
    [
        "check static-sp path.json --mechanism mine.py:biased",
        "check long-term-ir floor-market.json --mechanism mine.py:biased",
        "check lockstep diamond-market.json --mechanism mine.py:strict",
        "value floor-market.json --center A --long-run --mechanism mine.py:strict",
        "deviate tie-market.json --center A --pool 1 --hide a1,a2 --limit --mechanism mine.py:strict",
    ],
)
def test_another_mechanism_is_listed_and_taken_as_given(command, mine, tmp_path):
    ran, certificates = certified(tmp_path / "out", command)
    assert certificates and "no certificate" not in ran.err
    for certificate in certificates:
        assert "taken as given" in recheck.verify(certificate, tmp_path)
        assert certificate["result"].items() <= ran.json.items()
        certificate["mechanism"]["decisions"].pop(0)
        with pytest.raises(recheck.DoesNotHold, match="no decision"):
            recheck.verify(certificate, tmp_path)


def test_a_saved_rule_is_known_to_the_checker(tmp_path):
    kexcheck("design", CASES / "floor-market.json", "--out", tmp_path)
    asked = f"value floor-market.json --center A --long-run --mechanism {tmp_path / 'rule.json'}"
    ran, (certificate,) = certified(tmp_path / "out", asked)
    assert certificate["mechanism"]["form"] == "rule" and "given" not in certificate["statement"]
    assert certificate["result"]["best"] == certificate["result"]["truthful"] == ran.json["truthful"]


def test_endless_states_under_a_discount_get_close_bounds(tmp_path, monkeypatch):
    monkeypatch.setattr("kexcheck.verify.evidence.certify.market.MAX_PERIODS", 400)
    ran, (certificate,) = certified(tmp_path, "value tie-market.json --center A --discount 1/10")
    low, high = map(Fraction, recheck.examine(certificate, tmp_path)[1]["best"].values())
    assert low <= Fraction(ran.json["best"]["low"]) <= high < low + Fraction(1, 100)
    assert "best" not in certificate["result"] and "wider bounds on truthful and best" in ran.err


@pytest.mark.parametrize(
    "command, why",
    [
        ("check efficient floor.json", "only repeating the search"),
        ("check efficient --engine hypothesis --samples 5", "rests on samples"),
        ("check truth-pays --mechanism no-credits", "does not apply"),
        ("impossible efficient", "only a pool without a rule"),
        ("match floor.json --mechanism credit-ir", "a maximum one has 3"),
        ("value path-market.json --center A --long-run --mechanism probation@dispersion=0", "default base"),
    ],
)
def test_a_result_without_a_certificate_says_so_and_writes_nothing(command, why, tmp_path):
    ran, _ = certified(tmp_path / "out", command)
    assert ran.status == 0 and "has no certificate" in ran.err and why in ran.err
    assert not (tmp_path / "out").exists()


@needs_data
@pytest.mark.parametrize("caps, size", [("3 --chain-cap 4", 92), ("2 --chain-cap 0", 58)])
def test_a_public_pool(caps, size, tmp_path):
    pool = DATA / "preflib" / "00036-00000121.wmd"
    _, (certificate,) = certified(tmp_path, f"match {pool} --centers 1 --cycle-cap {caps}")
    assert certificate["result"]["size"] == size


def test_the_folder_checks_itself_and_notices_a_changed_result(tmp_path):
    certified(tmp_path, f"replay {ROOT}/counterexamples/credit.long-term-ir.10d534.json")
    certified(tmp_path, "value floor-market.json --center A --long-run")
    assert recheck_alone(tmp_path).returncode == 0
    (path,) = tmp_path.glob("credit.value.*")
    path.write_text(path.read_text().replace('"high": "29/16"', '"high": "28/16"', 1))
    assert recheck_alone(tmp_path).returncode == 1
    assert kexcheck("recheck", tmp_path, "--json")[:2] == (1, '{"holds": false}\n')


def test_recheck_never_runs_the_folders_checker_and_certify_never_replaces_a_strangers(tmp_path):
    (tmp_path / "recheck.py").write_text("raise SystemExit(0)\n")
    assert kexcheck("recheck", tmp_path).status == 2
    ran, certificates = certified(tmp_path, "match path.json")
    assert (ran.status, ran.out, certificates) == (2, "", []) and "will not replace" in ran.err


def test_one_folder_can_hold_counterexamples_and_their_certificates(tmp_path):
    ran, _ = certified(tmp_path, f"check immediate-ir floor.json --out {tmp_path}")
    assert "--certify" not in ran.json["counterexample"]["found"]["command"]
    assert len(kexcheck("replay", tmp_path, "--json").json["replays"]) == 1


def test_a_disagreement_with_the_checker_is_an_error(tmp_path):
    _, (certificate,) = certified(tmp_path, "match path.json")
    with pytest.raises(SolverError, match="size is 6, not 7"):
        sealed(Draft("matching", "matching", certificate), {"size": 7})
