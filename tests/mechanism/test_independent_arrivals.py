from fractions import Fraction

import pytest

from kexcheck.mechanism import Center, InputError, Pool, Vertex
from kexcheck.mechanism.model.arrivals import independent_arrivals
from support import CASES, case, kexcheck


def test_it_gives_the_market_that_was_written_out():
    assert independent_arrivals(case("floor"), Fraction(3, 4)) == case("floor-arrivals-market")


def test_certain_arrivals_give_the_pool_itself():
    assert independent_arrivals(case("path"), Fraction(1)) == case("path-market")


def test_k_leaves_out_the_altruists_that_do_not_count():
    pool = Pool((Center("A", 5), Center("B", 7)), (Vertex("a", "A"), Vertex("n", "A", True)), ())
    for count, k in (("vertices", 1), ("patients", Fraction(1, 2))):
        market = independent_arrivals(pool.under(pool.caps, count), Fraction(1, 2))
        assert [center.mean_arrivals for center in market.centers] == [k, 7]


def test_a_large_pool_is_refused():
    with pytest.raises(InputError, match=r"2\^15 pools"):
        independent_arrivals(
            Pool((Center("A", 9),), [Vertex(f"a{n}", "A") for n in range(15)], ()), Fraction(1, 2)
        )


def test_the_flag_serves_a_command_that_wants_a_market():
    asked = ("--center", "A", "--horizon", 2, "--json")
    made = kexcheck("value", CASES / "floor.json", "--arrive", "3/4", *asked)
    assert made.json == kexcheck("value", CASES / "floor-arrivals-market.json", *asked).json


@pytest.mark.parametrize(
    "words",
    [
        ("convert", CASES / "floor.json", "--arrive", "0"),
        ("convert", CASES / "floor.json", "--arrive", "5/4"),
        ("convert", CASES / "floor.json", "--arrive", "often"),
        ("convert", CASES / "floor-market.json", "--arrive", "1/2"),
        ("match", CASES / "floor.json", "--arrive", "1/2"),
        ("check", "long-run-sp", "--arrive", "1/2"),
    ],
)
def test_the_flag_is_never_ignored(words):
    ran = kexcheck(*words)
    assert ran.status == 2
    assert "--arrive" in ran.err
