import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from kexcheck.verify.cli.main import build_app
from support import CASES, DATA, kexcheck, needs_data

PROGRAM = Path(sys.executable).with_name("kexcheck")
COMMANDS = sorted(get_command(build_app()).commands)
PATH = CASES / "path.json"


def run(*words, cwd=None, **variables):
    return subprocess.run(
        [PROGRAM, *words], capture_output=True, cwd=cwd, env=os.environ | variables, timeout=300
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_and_fits_80_columns(command):
    ran = kexcheck(command, "--help")
    assert f"Example: kexcheck {command}" in " ".join(ran.out.split())
    assert max(map(len, ran.out.splitlines())) <= 80


def test_the_list_of_commands_cuts_no_summary_short():
    assert not any(line.endswith("...") for line in kexcheck("--help").out.splitlines()[1:])


def test_help_loads_no_solver():
    loaded = {
        line.rpartition("|")[2].strip()
        for line in run("--help", PYTHONPROFILEIMPORTTIME="1").stderr.decode().splitlines()
    }
    assert "typer" in loaded
    assert loaded.isdisjoint({"ortools", "z3", "hypothesis", "numpy", "scipy", "networkx", "matplotlib"})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", "truth-pay"], "did you mean 'truth-pays'"),
        (["check", "ledger", "--mechanism", "credt"], "did you mean 'credit'"),
        (["check", "ledger", "--multiplier", "__import__('os')"], "--multiplier: "),
        (["check", "truth-pays", "--multiplier", "-1"], "negative"),
        (["check", "ledger", "--k", "0"], "--k: k must be positive"),
        (["check", "ledger", "--cycle-cap", "-1"], "--cycle-cap: "),
        (["check", "ledger", "--centers", "0"], "centers"),
        (["check", "ledger", "--time-limit", "nan"], "--time-limit: "),
        (["match", PATH, "--order", "a,B"], "--order: unknown center 'a'; did you mean 'A'"),
        (["match", PATH, "--order", "A"], "--order: "),
        (["match", PATH, "--hide", "a9"], "--hide: unknown vertex 'a9'"),
        (["match", PATH, "--credits", "A"], "--credits: "),
        (["match", PATH, "--credits", "Z=1"], "--credits: unknown center"),
        (["match", CASES / "path-market.json"], "takes a pool"),
        (["replay", PATH], "not a counterexample"),
        (["audit", "missing.json"], "missing.json"),
    ],
)
def test_bad_input_is_named_with_status_2(words, message):
    ran = kexcheck(*words)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_time_limit_is_undecided():
    ran = kexcheck("check", "efficient", "--time-limit", "0", "--json")
    assert (ran.status, ran.json["verdict"]) == (3, "unknown")


def test_the_audit_of_a_pool():
    ran = kexcheck("audit", CASES / "floor.json", "--json")
    refuted = {claim["claim"] for claim in ran.json["claims"] if claim["verdict"] == "refuted"}
    assert (ran.status, refuted) == (0, {"immediate-ir", "ir-efficient", "static-sp"})


@needs_data
def test_the_audit_of_a_public_pool_says_that_it_sampled():
    ran = kexcheck(
        "audit", DATA / "preflib" / "00036-00000031.wmd", "--centers", "3", "--samples", "6", "--json"
    )
    claims = {claim["claim"]: claim for claim in ran.json["claims"]}
    assert claims["efficient"]["verdict"] == "exhausted"
    assert claims["truth-pays"]["verdict"] == "unrefuted"
    assert [budget["samples"] for budget in claims["truth-pays"]["budgets"].values()] == [6]


def test_plain_terminals_other_hash_seeds_and_a_users_own_modules_change_nothing(tmp_path):
    for name in ("mechanism.py", "verify.py"):
        (tmp_path / name).write_text("raise SystemExit('imported')")
    words = ("check", "truth-pays", CASES / "figure-1.json", "--multiplier", "8")
    first, second = (
        run(*words, cwd=tmp_path, PYTHONIOENCODING="ascii", PYTHONHASHSEED=seed, COLUMNS="80")
        for seed in "12"
    )
    assert first.returncode == 1
    assert first.stdout == second.stdout
    assert b"lambda = 8" in b" ".join(first.stdout.split())
    assert max(map(len, first.stdout.splitlines())) <= 80


def test_ids_stay_text_in_the_terminal(tmp_path):
    hostile = "[bold]\x1b[2J:smile:"
    path = tmp_path / "pool.json"
    path.write_text(PATH.read_text().replace('"A"', json.dumps(hostile)))
    assert r"[bold]\x1b[2J:smile:" in kexcheck("match", path).out


def test_ctrl_c_keeps_what_was_found(tmp_path):
    words = ["audit", "--engine", "hypothesis", "--samples", "300", "--json"]
    with subprocess.Popen(
        [PROGRAM, *words, "--out", tmp_path], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as audit:
        assert b"saved" in audit.stderr.readline()
        audit.send_signal(signal.SIGINT)
        out, err = audit.communicate(timeout=120)
    verdicts = [claim["verdict"] for claim in json.loads(out)["claims"]]
    assert audit.returncode == 130
    assert b"Traceback" not in err
    assert {"refuted", "unknown"} <= set(verdicts)
    assert kexcheck("replay", tmp_path).status == 0
