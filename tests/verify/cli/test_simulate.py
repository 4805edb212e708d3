import csv
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction
from random import Random

import pytest

from support import CASES, kexcheck
from support.cluster import local_cluster

TINY = ["simulate", "--centers", "2,3", "--arrivals", "1-3", "--periods", 5, "--runs", 3]
OWN_CODE = """
from kexcheck.mechanism import CREDIT

halved = CREDIT.variant("halved", payment=lambda *turn: CREDIT.payment(*turn) // 2)

def hide_first(own, balance):
    print("a user's own output")
    return [vertex.id for vertex in own.vertices[:1]]
"""


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()
    }


def test_the_json_the_table_and_the_files_say_the_same(tmp_path):
    cells = kexcheck(*TINY, "--jobs", 1, "--json").json["cells"]
    assert [(c["mechanism"], c["centers"], c["arrivals"], c["runs"]) for c in cells] == [
        (mechanism, centers, [1, 3], 3) for mechanism in ("credit", "credit-ir") for centers in (2, 3)
    ]
    ran = kexcheck(*TINY, "--jobs", 1, "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    for cell, row in zip(cells, rows, strict=True):
        gain = cell["gain_percent"]
        assert gain == {key: float(row[f"gain_percent_{key}"]) for key in ("q1", "median", "q3")}
        assert f"{gain['q1']:.1f}% to {gain['q3']:.1f}%" in ran.out
    assert (tmp_path / "gain.png").read_bytes().startswith(b"\x89PNG")
    assert ran.status == 0


def test_a_deviation_has_an_interval_and_balances_where_there_are_credits(tmp_path):
    words = [*TINY, "--centers", 2, "--periods", 40, "--deviate", "stay-out", "--deviator", "C2", "--jobs", 1]
    ran = kexcheck(
        *words, "--mechanism", "credit,no-credits", "--arrivals", "2-5", "--out", tmp_path, "--json"
    )
    assert [cell["deviator_gain"]["mean"] < 0 for cell in ran.json["cells"]] == [True, True]
    rows = list(csv.DictReader((tmp_path / "balances.csv").read_text().splitlines()))
    assert {row["mechanism"] for row in rows} == {"credit"}
    assert (rows[-1]["center"], rows[-1]["period"], float(rows[-1]["mean"])) == ("C2", "40", -40 * 14 * 3.5)
    assert (tmp_path / "balances.png").exists()


def test_a_users_pool_is_sampled_under_its_own_caps():
    ran = kexcheck(*TINY, "--pools", CASES / "path.json", "--jobs", 1, "--json")
    assert "path.json" in ran.json["setting"] and "cycles up to 2" in ran.json["setting"]
    assert ran.json["cells"][1]["matches"]["truthful"] > 0


def test_a_users_code_gives_one_result_here_on_workers_and_on_a_cluster(tmp_path, monkeypatch):
    # The workers start elsewhere, so the relative name means nothing to them.
    with local_cluster(2) as address:
        monkeypatch.chdir(tmp_path)
        (tmp_path / "own.py").write_text(OWN_CODE)
        words = [*TINY, "--mechanism", "own.py:halved", "--deviate", "own.py:hide_first", "--json"]
        words += ["--arrivals", "4-6", "--stay", 2]
        here, *others = (
            kexcheck(*words, *how) for how in (["--jobs", 1], ["--jobs", 2], ["--cluster", address])
        )
    assert here.json["cells"][0]["strategy"] == "own.py:hide_first"
    assert [ran.out for ran in others] == [here.out] * 2


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
def test_a_run_that_is_killed_or_interrupted_resumes_to_the_same_output(tmp_path):
    words = [*TINY, "--centers", 3, "--periods", 60, "--runs", 40, "--mechanism", "credit", "--json"]
    whole, folder, random = (
        kexcheck(*words, "--jobs", 1, "--out", tmp_path / "whole"),
        tmp_path / "cut",
        Random(0),
    )
    program = [sys.executable, "-c", "from kexcheck.verify.cli.main import main; main()", *map(str, words)]
    for ending, workers, status in ((signal.SIGKILL, "2", -signal.SIGKILL), (signal.SIGINT, "1", 3)):
        wanted = len(list(folder.glob("jobs/*.json"))) + random.randint(1, 4)
        with subprocess.Popen(
            [*program, "--jobs", workers, "--out", folder], stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            while len(list(folder.glob("jobs/*.json"))) < wanted and process.poll() is None:
                time.sleep(0.002)
            time.sleep(random.random() / 100)
            process.send_signal(ending)
            # The workers hold the pipes too, so this returns only once they have ended.
            _, errors = process.communicate(timeout=120)
        assert process.returncode == status
        assert b"Traceback" not in errors
    resumed = kexcheck(*words, "--jobs", 1, "--out", folder)
    assert "resuming" in resumed.err
    assert resumed.out == whole.out
    assert contents(folder) == contents(tmp_path / "whole")


def test_a_time_limit_is_undecided_and_keeps_no_part_of_a_run(tmp_path):
    ran = kexcheck(
        *TINY, "--periods", 1_000_000, "--time-limit", 0.3, "--jobs", 1, "--out", tmp_path, "--json"
    )
    assert (ran.status, ran.json["complete"], ran.json["cells"]) == (3, False, [])
    assert list(contents(tmp_path)) == ["run-settings.json"]


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    assert kexcheck(*TINY, "--jobs", 1, "--out", folder).status == 0
    return folder


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--arrivals=5-1", "--arrivals: the range 5-1 is reversed"),
        ("--arrivals=-1-5", "--arrivals: the range -1-5 is negative"),
        ("--arrivals=0-0", "nobody ever arrives"),
        ("--arrivals=a-b", "not a range"),
        ("--arrivals=1-99999", "the limit is 3,000"),
        ("--centers=0", "--centers: give a number from 1"),
        ("--centers=,", "--centers: the list is empty"),
        ("--centers=2.5", "not a whole number"),
        ("--periods=0", "--periods"),
        ("--runs=-3", "--runs"),
        ("--stay=0", "--stay"),
        ("--jobs=0", "--jobs"),
        ("--sizes=1,1,1,1", "4 entries for 3 centers"),
        ("--k-factor=0", "must be positive"),
        ("--probability=3/2", "from 0 to 1"),
        ("--altruists=-1", "cannot be negative"),
        ("--population=sadman", "did you mean 'saidman'"),
        ("--population=UNOS", "not public"),
        ("--deviate=stay-ot", "did you mean 'stay-out'"),
        ("--deviator=C1", "say how it deviates"),
        ("--deviate=stay-out --deviator=C3", "among 2 centers"),
        ("--seed=1", "other settings (seed is 0 there and 1 here)"),
        ("--runs=4", "other settings (runs"),
        ("--multiplier=8", "other settings (mechanisms"),
        ("--count=patients", "other settings (count"),
        ("--altruists=6", "other settings (population"),
        ("--chain-cap=2", "other settings (caps"),
    ],
)
def test_bad_input_is_refused_and_earlier_results_stay(earlier, flags, message):
    before = contents(earlier)
    ran = kexcheck(*TINY, "--jobs", 1, *flags.split(), "--out", earlier)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert contents(earlier) == before


def test_a_users_own_file_is_not_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    assert kexcheck(*TINY, "--out", tmp_path).status == 2
    assert contents(tmp_path) == {"summary.csv": b"mine"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", "plan.py:2: the strategy plan.py:hide(own, balance) raises ZeroDivisionError"),
        ("return None", "must return the ids to hide"),
        ("return 'v1'", "must return the ids to hide"),
        ("return ['nobody']", "not the id of an own vertex"),
        ("while True: pass", "does not return"),
    ],
)
def test_a_faulty_strategy_is_named(tmp_path, monkeypatch, body, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KEXCHECK_PATIENCE", "0.3" if "while" in body else "60")
    (tmp_path / "plan.py").write_text(f"def hide(own, balance):\n    {body}\n")
    ran = kexcheck(*TINY, "--deviate", "plan.py:hide", "--jobs", 1)
    assert ran.status == 2
    assert message in ran.err


def test_an_edited_strategy_does_not_resume_the_old_ones_runs(tmp_path):
    words = [
        *TINY,
        "--deviate",
        f"{tmp_path}/plan.py:hide",
        "--jobs",
        1,
        "--time-limit",
        0,
        "--out",
        tmp_path,
    ]
    statuses = []
    for answer in ("()", "()", "own.index"):
        (tmp_path / "plan.py").write_text(f"def hide(own, balance):\n    return {answer}\n")
        statuses.append(kexcheck(*words).status)
    assert statuses == [3, 3, 2]


@pytest.mark.parametrize("source", [["tie-market.json"], ["floor.json", "--arrive", "3/4"]])
def test_a_simulated_market_agrees_with_its_exact_value(source):
    market, periods = [CASES / source[0], *source[1:]], 6
    exact = kexcheck("value", *market, "--center", "A", "--horizon", periods, "--json").json
    words = ["--deviate", "stay-out", "--mechanism", "credit", "--periods", periods, "--runs", 300]
    (cell,) = kexcheck("simulate", *market, *words, "--jobs", 1, "--json").json["cells"]
    truthful, alone = (float(Fraction(v)) / periods for v in (exact["truthful"]["low"], exact["alone"]))
    assert cell["deviator"] == {"center": "A", "truthful": pytest.approx(truthful, abs=0.05)}
    assert cell["deviator_gain"]["low"] <= alone - truthful <= cell["deviator_gain"]["high"]


def test_a_market_refuses_flags_about_who_arrives_and_the_folder_of_another(tmp_path):
    words = ["simulate", CASES / "tie-market.json", "--periods", 2, "--runs", 1, "--jobs", 1]
    for flag, value in (
        ("--stay", 2),
        ("--arrivals", "1-5"),
        ("--centers", "2,3"),
        ("--population", "sparse"),
    ):
        ran = kexcheck(*words, flag, value)
        assert (ran.status, flag in ran.err) == (2, True)
    assert (
        kexcheck("simulate", "--arrive", "1/2").status
        == kexcheck("simulate", CASES / "path.json").status
        == 2
    )
    assert kexcheck(*words, "--out", tmp_path).status == 0
    assert kexcheck(words[0], CASES / "path-market.json", *words[2:], "--out", tmp_path).status == 2


def test_arrivals_from_a_pool_keep_its_weights(tmp_path):
    # Copies of p and q can swap, but max-weight has no use for a swap of negative weight.
    totals = []
    for weight in (2, -2):
        edges = f"donor,patient,weight\np,q,{weight}\nq,p,{weight}\n"
        (tmp_path / "pool.csv").write_text(f"id,center\np,A\nq,A\n\n{edges}")
        ran = kexcheck(
            *TINY, "--pools", tmp_path / "pool.csv", "--mechanism", "max-weight", "--jobs", 1, "--json"
        )
        totals.append(ran.json["cells"][0]["matches"]["truthful"])
    assert totals[0] > totals[1] == 0
