from collections import Counter
from fractions import Fraction
from itertools import permutations

import pytest

from kexcheck.mechanism import LimitError, SeededChance
from kexcheck.mechanism.model.chance import all_paths, coupled, order_points


def test_every_order_is_walked_once_and_replays():
    paths = all_paths(lambda chance: chance.shuffle("order", "ABCD"))
    assert [path.value for path in paths] == list(permutations("ABCD"))
    for path in paths:
        assert path.probability == Fraction(1, 24)
        assert path.points == order_points("ABCD", path.value)
        assert SeededChance(points=path.points).shuffle("order", "ABCD") == path.value


def test_seeded_draws_follow_their_weights():
    drawn = Counter(SeededChance(1, period).choose("x", "abc", [1, 0, 3]) for period in range(4000))
    assert drawn["b"] == 0
    assert 900 < drawn["a"] < 1100


def test_a_repeated_name_is_an_independent_draw():
    paths = all_paths(lambda chance: chance.choose("coin", "HT") + chance.choose("coin", "HT"))
    assert [path.value for path in paths] == ["HH", "HT", "TH", "TT"]
    chances = (SeededChance(seed) for seed in range(40))
    assert len({chance.choose("coin", "HT") + chance.choose("coin", "HT") for chance in chances}) == 4


def test_coupled_runs_share_the_point_of_a_draw_with_other_options():
    halves, thirds = (all_paths(lambda chance, n=n: chance.choose("x", range(n))) for n in (2, 3))
    joint = {path.value: path.probability * 6 for path in coupled(halves, thirds)}
    assert joint == {(0, 0): 2, (0, 1): 1, (1, 1): 1, (1, 2): 2}


def test_too_many_paths_is_a_limit():
    with pytest.raises(LimitError):
        all_paths(lambda chance: chance.shuffle("order", range(5)), limit=119)


def test_float_weights_are_refused():
    with pytest.raises(ValueError, match="Fraction"):
        SeededChance().choose("x", "ab", [0.5, 0.5])
