import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pytest

from kexcheck.mechanism.plugins.optimiser import finish_programs
from support import CASES, kexcheck

# Each program starts a child that would sleep on, and notes both ids.
OPENING = """
import json, os, subprocess, sys, time
child = subprocess.Popen(["sleep", "100"])
with open(sys.argv[0] + ".pids", "a") as file:
    print(os.getpid(), child.pid, file=file)
def say(*exchanges):
    print(json.dumps({"exchanges": exchanges}), flush=True)
for number, line in enumerate(sys.stdin):
    pool = json.loads(line)["pool"]
    swaps = [{"kind": "cycle", "vertices": e} for e in sorted(pool["edges"]) if e[::-1] in pool["edges"]]
    print("my last words", file=sys.stderr, flush=True)
"""
PATH = CASES / "path.json"


@pytest.fixture
def program(tmp_path):
    def named(body):
        (tmp_path / "my optimiser.py").write_text(f"{OPENING}    {body}\n")
        return "exec:" + shlex.join([sys.executable, "-S", str(tmp_path / "my optimiser.py")])

    yield named
    finish_programs()


def started(folder):
    return [pid for file in folder.glob("*.pids") for pid in file.read_text().split()]


def soon(condition):
    return any(condition() or time.sleep(0.05) for _ in range(600))


def all_ended(folder):
    """Without a parent to collect it, an ended process stays listed, in the state Z."""

    def runs(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    return started(folder) and soon(lambda: not any(map(runs, started(folder))))


def test_one_process_serves_a_whole_check_and_its_counterexample_starts_nothing(program, tmp_path):
    name = program("say(*swaps[:1])")
    ran = kexcheck("check", "efficient", PATH, "--mechanism", name, "--out", tmp_path / "out", "--json")
    assert (ran.status, len(started(tmp_path))) == (1, 2)
    finish_programs()
    assert all_ended(tmp_path)
    stored = next((tmp_path / "out").glob("*efficient*.json"))
    assert json.loads(stored.read_text())["mechanism"] == name
    for words in (
        ["replay", stored],
        ["draw", stored, "--out", tmp_path / "a.svg"],
        ["index", stored.parent],
    ):
        assert "--mechanism" in "".join(kexcheck(*words)[1:])
    assert len(started(tmp_path)) == 2
    assert kexcheck("replay", stored, "--mechanism", name).status == 0


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("sys.exit(7)", "ends with status 7"),
        ("os.abort()", "signal 6"),
        ("time.sleep(100)", "no answer within"),
        ("print('Welcome', flush=True)", "'Welcome', which is not one line of JSON"),
        ("print('[]', flush=True)", "an answer looks like"),
        ("while True: print('x' * 10**6, end='')", "not one line of JSON"),
        ("say(3)", "exchanges[0]"),
        ("say({'kind': 'loop', 'vertices': []})", "'loop'"),
        ("say({'kind': 'cycle', 'vertices': [1, 2]})", "ids"),
        ("say({'kind': 'cycle', 'vertices': ['a1', 'zz']})", "zz"),
        ("say(*swaps)", "used twice"),
        ("say(swaps[0] | {'donors': ['x', []]})", "no such donor"),
        ("say(); sys.exit()", "must stay alive"),
        ("say(*swaps[: number % 2])", "different answers"),
        ("say(*swaps[:1]); say(); say()", "the program"),
    ],
)
def test_a_faulty_program_gives_status_2_with_its_last_words(program, tmp_path, monkeypatch, body, named):
    monkeypatch.setenv("KEXCHECK_PATIENCE", "0.5" if "sleep" in body else "5")
    ran = kexcheck("check", "static-sp", PATH, "--mechanism", program(body))
    assert (ran.status, ran.out) == (2, "")
    assert named in ran.err and "my last words" in ran.err and "Traceback" not in ran.err
    assert all_ended(tmp_path)


def test_a_baseline_and_a_simulation_start_nothing_that_they_name(program, tmp_path):
    name, baseline = program("say()"), tmp_path / "baseline.json"
    baseline.write_text(kexcheck("variants", "--mechanism", name, "--only", "efficient", "--json").out)
    grid = ["simulate", "--centers", 2, "--arrivals", 2, "--periods", 1, "--runs", 1, "--jobs", 1]
    grid += ["--out", tmp_path / "grid"]
    assert kexcheck(*grid, "--mechanism", name).status == 0
    finish_programs()
    before = started(tmp_path)
    assert "optimiser.py" in baseline.read_text()
    kexcheck("variants", "--baseline", baseline, "--only", "efficient")
    assert "other settings" in kexcheck(*grid).err
    assert "other settings" in kexcheck(*grid, "--mechanism", program("say(*swaps[:1])")).err
    assert started(tmp_path) == before


def test_a_time_limit_ends_the_program_and_decides_nothing(program, tmp_path):
    ran = kexcheck("match", PATH, "--mechanism", program("time.sleep(100)"), "--time-limit", 2)
    assert ran.status == 3 and all_ended(tmp_path)


def test_the_program_does_not_outlive_a_kexcheck_that_is_killed(program, tmp_path):
    name = program("open(sys.argv[0] + '.asked', 'w'); time.sleep(100)")
    main = "from kexcheck.verify.cli.main import main; main()"
    with subprocess.Popen([sys.executable, "-c", main, "match", PATH, "--mechanism", name]) as process:
        assert soon(lambda: any(tmp_path.glob("*.asked")))
        process.kill()
    assert all_ended(tmp_path)


@pytest.mark.parametrize(
    ("name", "named"), [("exec:", "must follow"), ("exec:'a", "quotation"), ("exec:./absent", "not found")]
)
def test_a_command_that_cannot_run_is_refused(name, named):
    ran = kexcheck("match", PATH, "--mechanism", name)
    assert ran.status == 2 and named in ran.err
