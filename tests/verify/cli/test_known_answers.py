import json

import pytest

from support import CASES, kexcheck

KNOWN = json.loads((CASES / "expected.json").read_text())


def restricted(found, expected):
    if isinstance(expected, dict):
        return {key: restricted(found[key], value) for key, value in expected.items()}
    return found


@pytest.mark.parametrize("line", KNOWN, ids=[line["run"] for line in KNOWN])
def test_known_answer(line, monkeypatch):
    monkeypatch.chdir(CASES)
    ran = kexcheck(*line["run"].split(), "--json")
    assert ran.status == 0, ran.err
    assert restricted(ran.json, line["expect"]) == line["expect"]
