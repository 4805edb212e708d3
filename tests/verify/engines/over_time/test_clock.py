"""A clock that never wraps is folded, and the long run is that of a twin whose clock does wrap."""

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

import pytest

from kexcheck.mechanism import Decision, as_mechanism, count, largest_above_floors
from kexcheck.verify import check, market_values
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.evidence.replay import replay_document
from support import case


@dataclass(frozen=True)
class Day:
    label: str
    number: int


def favouring(place, tick=lambda time: time + 1, first=0):
    """The center at `place(state)` gets its most."""

    @as_mechanism(first_state=first)
    def rota(pool, matchings, state):
        kept = largest_above_floors(pool, matchings, {})
        return Decision(kept.maximize(count(pool.center_ids[place(state)])), tick(state))

    return rota


def truthful(mechanism):
    bounds = market_values(case("path-market"), "A", mechanism=mechanism).truthful
    return bounds.low, bounds.high


# On the path, A gets 4 when it is favoured and 3 otherwise.
@pytest.mark.parametrize(
    ("mechanism", "favoured"),
    [
        (favouring(lambda t: t % 2), Fraction(1, 2)),
        (favouring(lambda t: t // 4 % 3 > 0), Fraction(1, 3)),
        (favouring(lambda t: t >= 40), 0),
        (favouring(lambda t: t < 40 or (t - 1) % 5 == 0), Fraction(4, 5)),
        (favouring(lambda s: s[1] % 3 == 0, lambda s: ("x", s[1] + 1), ("x", 7)), Fraction(2, 3)),
        (favouring(lambda s: s.number % 2, lambda s: Day("x", s.number + 1), Day("x", 0)), Fraction(1, 2)),
    ],
)
def test_the_mean_is_exact(mechanism, favoured):
    assert truthful(mechanism) == (3 + favoured, 3 + favoured)


@pytest.mark.parametrize(
    "mechanism",
    [
        favouring(lambda t: isqrt(t) % 2),
        favouring(lambda t: t > 10**6),
        favouring(lambda t: len(f"{t}") > 3),
        favouring(lambda s: s[0] % 2, lambda s: (s[0] + 1, (s[0],)), (0, ())),
    ],
)
def test_a_clock_that_is_read_otherwise_is_left_as_it_is(mechanism):
    table = Table(mechanism, case("path-market"), "A")
    assert table.for_ever() is table


def test_a_rule_that_tells_the_stand_in_from_a_number_gets_no_verdict():
    sly = favouring(lambda t: isinstance(t, int))
    assert check("long-run-sp", mechanism=sly, subject=case("path-market")).verdict == "unknown"


def test_taking_turns_for_ever_is_refuted_and_replays():
    rota = favouring(lambda t: t % 2)
    document = check("long-run-sp", mechanism=rota, subject=case("path-market")).counterexample.to_json()
    assert Fraction(document["values"]["hiding"]) > Fraction(document["values"]["truthful"])
    assert replay_document(document, rota).counterexample
