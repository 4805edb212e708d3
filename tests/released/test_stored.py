"""Files that a released version wrote still load, compare and resume. test_commands.py replays them."""

import importlib.metadata
import json
from pathlib import Path

import pytest
from released.compare import assert_kept, enter_copy, recorded
from released.record import run, tables

BASELINES = {"baseline": "variants.json", "audit": "audit.json", "market-audit": "audit.json"}
RESUMED = ("simulation", "lone-simulation", "search", "own-search")


@pytest.mark.parametrize(("release", "name", "old"), recorded("storing.json", BASELINES))
def test_expect_keeps_every_guarantee(release, name, old, tmp_path, monkeypatch):
    enter_copy(release, tmp_path, monkeypatch)
    new = run(f"{old['command']} --expect {name}/{BASELINES[name]}")
    assert new["json"]["changes"] == []
    assert_kept(old, new | {"tables": tables(Path(name))})


@pytest.mark.parametrize(("release", "name", "old"), recorded("storing.json", RESUMED))
def test_a_half_finished_folder_resumes_in_a_later_version(release, name, old, tmp_path, monkeypatch):
    enter_copy(release, tmp_path, monkeypatch)
    installed = importlib.metadata.version
    monkeypatch.setattr(importlib.metadata, "version", lambda p: "99.0" if p == "kexcheck" else installed(p))

    def jobs():
        return {path: path.stat().st_mtime_ns for path in Path(name).rglob("jobs/*.json")}

    before = jobs()
    assert_kept(old, run(old["command"]) | {"tables": tables(Path(name))})
    after = jobs()
    assert {path.parent for path in after} == {path.parent for path in before}, "it began another folder"
    assert before.items() < after.items(), "it must do the missing jobs, and no finished one again"


@pytest.mark.parametrize(("release", "name", "old"), recorded("storing.json", ["search"]))
def test_a_search_counts_what_its_folder_holds(release, name, old, tmp_path, monkeypatch):
    enter_copy(release, tmp_path, monkeypatch)
    job = min(Path(name).rglob("jobs/*.json"))
    tried, *rest = json.loads(job.read_text())["result"]
    job.write_text(json.dumps({"result": [tried + 1000, *rest]}))
    pools = [ran["json"]["budgets"]["exhaustive"]["pools"] for ran in (old, run(old["command"]))]
    assert pools[1] == pools[0] + 1000


@pytest.mark.parametrize(
    ("release", "name", "old"), recorded("storing.json", ["pool", "weighted", "market", "simulated", "own"])
)
def test_the_same_command_writes_the_same_files(release, name, old, tmp_path, monkeypatch):
    enter_copy(release, tmp_path, monkeypatch)
    out = Path(old["command"].split()[-1])
    (path,) = [out] if out.is_file() else out.glob("*.json")
    stored = json.loads(path.read_text(encoding="utf-8"))
    path.unlink()
    assert_kept(old, run(old["command"]) | {"tables": {}})
    assert_kept(stored, json.loads(path.read_text(encoding="utf-8")))
