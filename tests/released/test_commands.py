"""Every released command keeps its flags, its JSON, its exit status and its answers."""

from functools import cache

import pytest
from released.compare import assert_kept, enter_copy, losses, recorded
from released.record import flags, run

todays_flags = cache(flags)


@pytest.mark.parametrize(("release", "command", "old"), recorded("flags.json"))
def test_flags(release, command, old):
    new = todays_flags()[command]
    assert [flag for flag in new if new[flag]["required"] and not old.get(flag, {}).get("required")] == []
    assert {flag: new[flag]["takes"] for flag in old if flag in new} == {f: old[f]["takes"] for f in old}
    # A default of None is resolved later, where the answers below hold it.
    defaults = {
        flag: old[flag]["default"] for flag in old if None not in (old[flag]["default"], new[flag]["default"])
    }
    assert {flag: new[flag]["default"] for flag in defaults} == defaults


@pytest.mark.parametrize(("release", "name", "old"), recorded("asking.json"))
def test_answers(release, name, old, tmp_path, monkeypatch):
    enter_copy(release, tmp_path, monkeypatch)
    assert_kept(old, run(old["command"]))


@pytest.mark.parametrize(
    ("new", "lost"),
    [
        ({"verdict": "proved", "scope": "in other words", "gap": [{"low": 1, "more": 2}], "bounds": {}}, 0),
        ({"verdict": "unknown", "scope": "all pools", "gap": [{"low": 1}]}, 1),
        ({"verdict": "proved", "gap": [{"low": 1}]}, 1),
        ({"verdict": "proved", "scope": {}, "gap": [{"low": True}]}, 2),
        ({"verdict": "proved", "scope": "all pools", "gap": []}, 1),
    ],
)
def test_the_comparison_allows_additions_and_new_wording_alone(new, lost):
    assert len(losses({"verdict": "proved", "scope": "all pools", "gap": [{"low": 1}]}, new)) == lost
