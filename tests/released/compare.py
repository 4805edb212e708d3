"""What it means for today's output to keep a released one."""

import json
import shutil

import pytest
from released.record import RELEASES

# Sentences, which may be reworded. So may any other string that holds a space.
PROSE = {"story", "reason", "summary", "scope", "limits"}
# These keys must stay, but their values depend on the environment or on what Hypothesis happens to draw.
UNSTEADY = ("versions.", "hypothesis.pools", "hypothesis.telling")


def recorded(file, names=None):
    """A test case for each entry of that file in each release: the release's folder, the name, the entry."""
    assert RELEASES
    return [
        pytest.param(release, name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in json.loads((release / file).read_text(encoding="utf-8")).items()
        if names is None or name in names
    ]


def enter_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "files", tmp_path / "files"))


def losses(old, new, place=""):
    """Each key or value of `old` that `new` lacks. An object may gain keys, and an audit may gain claims."""
    if place.endswith(".claims") and isinstance(old[0], dict):
        old, new = ({result["claim"]: result for result in side} for side in (old, new))
    if any(part in place for part in UNSTEADY):
        return []
    if place.rpartition(".")[2] in PROSE or (isinstance(old, str) and " " in old):
        return [] if type(new) is type(old) else [f"{place}: was {old!r}, is {new!r}"]
    if isinstance(old, dict) and isinstance(new, dict):
        if place.endswith(".counterexample") and old.get("minimal", {}).get("level") == "global":
            old, new = _any_smallest(old), _any_smallest(new)
        gone = [f"{place}.{key}: is gone" for key in old if key not in new]
        return gone + [
            loss for key in old if key in new for loss in losses(old[key], new[key], f"{place}.{key}")
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [loss for at, item in enumerate(old) for loss in losses(item, new[at], f"{place}[{at}]")]
    return [] if old == new and type(old) is type(new) else [f"{place}: was {old!r}, is {new!r}"]


def _any_smallest(counterexample):
    """Which of several smallest pools comes out is Z3's choice, and differs between its versions."""
    fixed = {
        key: counterexample.get(key) for key in ("version", "claim", "mechanism", "multiplier", "minimal")
    }
    size = {part: len(counterexample["pool"][part]) for part in ("vertices", "edges")}
    return dict.fromkeys(counterexample) | fixed | {"pool": dict.fromkeys(counterexample["pool"]) | size}


def assert_kept(old, new):
    if lost := losses(old, new):
        pytest.fail("\n".join(lost), pytrace=False)
