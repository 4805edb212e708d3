"""Scores and exchanges are immutable, and valid once built."""

import pickle

import pytest

from kexcheck.mechanism import SIZE, Exchange, InputError, Score, as_mechanism, count
from kexcheck.verify import check


def test_a_score_cannot_be_changed():
    given = {"a1": 2}
    score = Score(given, {("a1", "b1"): 1}, centers={"A": 3})
    given["a1"] = 5
    with pytest.raises(AttributeError):
        score.everyone = 2
    with pytest.raises(AttributeError):
        del score.edges
    for table in (score.vertices, score.edges, score.centers):
        with pytest.raises(TypeError):
            table["a1"] = 7
    assert score.vertices == {"a1": 2}


def test_equal_scores_are_one_key_in_every_process():
    score = 2 * SIZE + count("A") + Score({"a1": 1}, {("a1", "b1"): -1})
    assert {score: 1}[pickle.loads(pickle.dumps(score))] == 1
    assert score - score == Score()
    assert Score({"a": -1}) != Score({"a": -2})


@pytest.mark.parametrize(("kind", "ids"), [("banana", ()), (None, ("a", "b")), ("cycle", (1, 2))])
def test_an_exchange_has_a_kind_and_ids(kind, ids):
    with pytest.raises(InputError):
        Exchange(kind, ids)


@pytest.mark.parametrize("places", [(), (0,), (0, 1, 0, 1)])
def test_a_mechanism_with_an_impossible_exchange_is_refuted(places):
    @as_mechanism()
    def mistaken(pool):
        return [Exchange("cycle", [edge[place] for place in places]) for edge in pool.edges[:1]]

    assert check("feasible", mechanism=mistaken).verdict == "refuted"
