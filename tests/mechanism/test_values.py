import pickle
from fractions import Fraction

import pytest

from kexcheck.mechanism import (
    SIZE,
    Balances,
    Caps,
    Center,
    InputError,
    Market,
    Multiplier,
    Pool,
    Vertex,
    count,
)
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.base.files import write_atomically
from support import case


@pytest.mark.parametrize(
    ("text", "at_three"),
    [
        ("8", 8),
        ("17/2", "17/2"),
        ("4k", 12),
        ("4k-4", 8),
        ("4*k+1", 13),
        (" 2 + k ", 5),
        ("-k+3.5", "1/2"),
        ("9k/2", "27/2"),
    ],
)
def test_a_multiplier_is_a_linear_form(text, at_three):
    multiplier = Multiplier.parse(text)
    assert multiplier.at(Fraction(3)) == Fraction(at_three)
    assert Multiplier.parse(str(multiplier)) == multiplier


@pytest.mark.parametrize(
    "text", ["", "k*k", "4k4", "4 4", "4k-", "1/0", "k/0", "2**9", "__import__('os')", "nan"]
)
def test_anything_else_is_no_multiplier(text):
    with pytest.raises(InputError):
        Multiplier.parse(text)


@pytest.mark.parametrize("value", [True, None, "1e999999999", float("inf"), "1/0", ""])
def test_what_is_no_exact_number_is_refused(value):
    with pytest.raises(InputError):
        parse_exact(value)


def test_a_float_means_its_decimal():
    assert parse_exact(0.1) == Fraction(1, 10)


A = Center("A", 1)
X, Y = Vertex("x", "A"), Vertex("y", "A", altruist=True)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Pool([A, A], [], []), r"centers\[1\]: duplicate"),
        (lambda: Pool([A], [X, X], []), r"vertices\[1\]: duplicate"),
        (lambda: Pool([A], [Vertex("x", "a")], []), "unknown center 'a'; did you mean 'A'"),
        (lambda: Pool([A], [X], [("x", "z")]), r"edges\[0\]: unknown vertex 'z'"),
        (lambda: Pool([A], [X], [("x", "x")]), "a loop"),
        (lambda: Pool([A], [X, Y], [("x", "y")]), "enters the altruist"),
        (lambda: Center("A", 0), "positive"),
        (lambda: Caps(-1), "negative"),
        (lambda: Caps("3"), "whole number"),
        (lambda: Caps(3, 1.5), "whole number"),
        (lambda: Vertex(1, "A"), "text"),
        (lambda: Vertex("x", "A", "no"), "True or False"),
        (lambda: Center(1, 1), "text"),
        (lambda: Pool(["A"], [], []), "Center"),
        (lambda: Pool([A], [X], [("x",)]), "two ids"),
        (lambda: Pool([A], [X], [("x", 1)]), "unknown vertex"),
        (lambda: Pool([A], [], [], (3, 4)), "Caps"),
        (lambda: Pool([A], [X, Y], [("y", "x")], weights=["heavy"]), "not a number"),
        (lambda: Pool([A], [X, Y], [("y", "x")], weights=[]), "0 for 1"),
        (lambda: case("path").under(count="donors"), "count"),
        (lambda: Market(["path"], [1]), "Pool"),
        (lambda: Multiplier("4k"), "not a number"),
        (lambda: Market((case("path"),), (Fraction(1, 2),)), "sum to 1/2"),
        (lambda: Market((case("path"),) * 2, (Fraction(2), Fraction(-1))), "negative"),
    ],
)
def test_an_invalid_value_cannot_be_built(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_balances_are_read_only_and_hash_by_content():
    balances = Balances.of([A, Center("B", 1)], {"B": "1/2"})
    with pytest.raises(TypeError):
        balances["A"] = 1
    assert len({balances, Balances(B=Fraction(1, 2), A=0), pickle.loads(pickle.dumps(balances))}) == 1


def test_scores_add_up_and_pickle():
    score = 2 * count("A") - SIZE
    assert score.vertex_points(case("floor")) == (1, 1, -1, -1)
    assert pickle.loads(pickle.dumps(score)) == score


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="taken"):
        write_atomically(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
