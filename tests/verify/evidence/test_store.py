import json
from copy import deepcopy

import pytest

from kexcheck.verify import check
from kexcheck.verify.evidence.store import isomorphic, save_counterexample


@pytest.fixture(scope="module")
def document():
    return check("static-sp", max_vertices=3).counterexample.to_json()


def renamed(document):
    text = json.dumps(document).replace('"a1"', '"x"').replace('"b1"', '"a1"').replace('"A"', '"Z"')
    twin = json.loads(text)
    twin["pool"]["vertices"].reverse()
    return twin


def test_isomorphic_counterexamples_are_stored_once(document, tmp_path):
    (tmp_path / "notes.json").write_text("[1, 2")
    (tmp_path / "other.json").write_text('{"pool": 3}')
    path = save_counterexample(document, tmp_path)
    assert save_counterexample(renamed(document), tmp_path) == path
    assert save_counterexample(document | {"minimal": {"level": "none"}}, tmp_path) == path
    assert json.loads(path.read_text())["minimal"]["level"] == "global"
    assert save_counterexample(document | {"multiplier": 3}, tmp_path) != path
    assert len(list(tmp_path.iterdir())) == 4


def test_the_deviation_and_the_owners_are_part_of_the_shape(document):
    other_owner = deepcopy(document)
    other_owner["pool"]["vertices"][0]["center"] = "B"
    assert not isomorphic(document, other_owner)
    assert not isomorphic(document, document | {"hidden": document["hidden"][1:]})


def test_one_long_cycle_is_not_two_short_ones(document):
    def with_edges(pairs):
        vertices = [{"id": str(n), "center": "A"} for n in range(6)]
        return document | {
            "pool": document["pool"] | {"vertices": vertices, "edges": [list(p) for p in pairs.split()]}
        }

    assert not isomorphic(with_edges("01 12 23 34 45 50"), with_edges("01 12 20 34 45 53"))
    assert isomorphic(with_edges("01 12 23 34 45 50"), with_edges("10 21 32 43 54 05"))


def test_weights_are_part_of_the_shape(document):
    def weighted(twin, first):
        return twin | {"pool": twin["pool"] | {"weights": [first] + [1] * (len(twin["pool"]["edges"]) - 1)}}

    assert isomorphic(weighted(document, 2), weighted(renamed(document), 2))
    assert not isomorphic(weighted(document, 2), weighted(document, 3))
