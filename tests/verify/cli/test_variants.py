import json
from pathlib import Path

import pytest

from support import CASES, ROOT, kexcheck

FAULTY = ROOT / "tests" / "support" / "faulty.py"
RULE = """\
from pathlib import Path
from kexcheck.mechanism import SIZE
from kexcheck.verify import period_claim

Path("imported").touch()

def rule(matchings):
    return matchings.{}(SIZE)

@period_claim()
def never_three(period):
    return period.decision.candidates.most(SIZE) != 3
"""
SMALL = ("--engine", "exhaustive", "--max-vertices", 2)
STORED = ("variants", "mine.py:rule", "--only", "feasible,efficient", *SMALL)


@pytest.fixture(autouse=True)
def baseline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(RULE.format("maximize"))
    Path("baseline.json").write_text(kexcheck(*STORED, "--json").out)
    return json.loads(Path("baseline.json").read_text())


def test_a_stored_run_holds_scopes_budgets_and_versions(baseline):
    cell = baseline["variants"]["mine.py:rule"]["efficient"]
    assert cell == kexcheck("check", "efficient", "--mechanism", "mine.py:rule", *SMALL, "--json").json
    assert cell["budgets"]["exhaustive"]["max_vertices"] == 2 and "kexcheck" in baseline["versions"]


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ((), 0, "Kept 2 of the 2"),
        (("--max-vertices", 3), 0, "Kept 2 of the 2"),
        (("--engine", "hypothesis", "--samples", 20), 3, "was exhausted and is now unrefuted"),
        (("--cycle-cap", 2), 3, "cycle_cap was 3 and is now 2"),
        (("--time-limit", 0), 3, "is now unknown"),
        (("--only", "feasible"), 3, "missing: efficient"),
    ],
)
def test_weaker_evidence_exits_3(flags, status, said):
    ran = kexcheck(*STORED, "--expect", "baseline.json", *flags)
    assert ran.status == status and said in " ".join(ran.out.split())


def test_a_lost_guarantee_exits_1_and_leaves_the_baseline(baseline):
    Path("mine.py").write_text(RULE.format("minimize"))
    Path("baseline.json").rename("variants.json")
    ran = kexcheck(*STORED, "--expect", "variants.json", "--out", ".", "--json")
    (change,) = ran.json["changes"]
    assert (ran.status, change["claim"], change["change"]) == (1, "efficient", "lost")
    assert len(change["counterexample"]["pool"]["vertices"]) == 2
    assert json.loads(Path("variants.json").read_text()) == baseline and Path("index.html").exists()


def test_a_stored_run_imports_no_code():
    Path("imported").unlink()
    Path("mine.py").write_text(RULE.format("minimize"))
    assert kexcheck("variants", "--expect", "baseline.json").status == 3
    assert not Path("imported").exists()


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", '{"variants": {"credit": {"efficient": {"verdict": "fine"}}}}']
)
def test_a_file_that_is_no_stored_run_is_refused(text):
    Path("other.json").write_text(text)
    ran = kexcheck(*STORED, "--expect", "other.json")
    assert ran.status == 2 and "other.json" in ran.err


def test_faulty_mechanisms_cost_only_their_own_columns():
    names = ["missing.py:rule", f"{FAULTY}:raises", "credit", f"{FAULTY}:overlaps"]
    ran = kexcheck(
        "variants", *names, "--only", "feasible,efficient", "--on", CASES / "three-cycles.json", "--json"
    )
    verdicts = [[cell["verdict"] for cell in row.values()] for row in ran.json["variants"].values()]
    assert verdicts == [["unknown"] * 2, ["unknown"] * 2, ["exhausted"] * 2, ["refuted", "unknown"]]
    assert ran.status == 2 and len(ran.json["errors"][names[1]]["pool"]["vertices"]) == 3


def test_workers_give_the_same_table_with_own_code():
    words = (
        "variants",
        "mine.py:rule",
        "no-exchange",
        "--only",
        "efficient",
        "--claim",
        "mine.py:never_three",
    )
    here, there = (
        kexcheck(*words, "--on", CASES / "floor.json", "--jobs", jobs, "--json") for jobs in (1, 2)
    )
    assert here.out == there.out.replace("--jobs 2", "--jobs 1")
    assert here.json["variants"]["mine.py:rule"]["never-three"]["verdict"] == "refuted"


@pytest.mark.parametrize("words", [("credt",), ("credit", "--only", "eficient")])
def test_a_mistyped_name_is_refused(words):
    ran = kexcheck("variants", *words)
    assert ran.status == 2 and "did you mean" in ran.err
