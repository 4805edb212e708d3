"""A market's commands end at the time limit, however hard or many its pools. Work is counted, not timed."""

from dataclasses import replace
from fractions import Fraction
from itertools import count

import pytest

from kexcheck.mechanism import CREDIT, LimitError
from kexcheck.mechanism.base import deadline
from kexcheck.mechanism.base.deadline import Deadline, keep_time, with_grace
from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.formats import read
from kexcheck.mechanism.formats.native import market_to_json
from kexcheck.mechanism.matching.priced.master import Master
from kexcheck.mechanism.model.arrivals import independent_arrivals
from kexcheck.mechanism.simulation.arrivals import Arrivals, Rate
from kexcheck.mechanism.simulation.population import load_population
from kexcheck.verify.analyses import probation
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.spec import conditions
from support import CASES, case, kexcheck


@pytest.fixture
def solved(monkeypatch, tmp_path):
    """The linear programs so far. The time is up after the third, and each takes all of the grace."""
    pool = next(Arrivals(load_population("sparse-unos"), (Rate(60, 60),) * 2).pools("limits"))
    small = pool.owned_by("C1")[:4]
    vertices = [replace(v, center="C1" if v.id in small else "C2") for v in pool.vertices]
    market = independent_arrivals(replace(pool, vertices=vertices), Fraction(1))
    write_json(tmp_path / "market.json", market_to_json(market))
    monkeypatch.chdir(tmp_path)
    programs, solve = [], Master.solve

    def counted(*arguments, **options):
        value = solve(*arguments, **options)
        programs.append(value)
        return value

    monkeypatch.setattr(Master, "solve", counted)
    monkeypatch.setattr(Deadline, "remaining", lambda _: 1000.0 * (len(programs) < 3))
    monkeypatch.setattr(deadline, "process_time", lambda: deadline.GRACE * len(programs))
    return programs


@pytest.mark.parametrize(
    "words",
    [
        "value market.json --center C1 --horizon 2",
        "patience market.json --center C1",
        "probation market.json",
        "deviate market.json --center C1 --pool 1 --hide {first} --horizon 2",
        "check long-term-ir market.json",
        "check long-run-sp market.json --mechanism probation",
        "check theorem-1 market.json",
    ],
)
def test_a_command_stops_inside_a_solve(words, solved):
    first = read("market.json").pools[0].owned_by("C1")[0]
    assert kexcheck(*words.format(first=first).split(), "--time-limit", 1000).status == 3
    assert 3 <= len(solved) <= 4


def test_the_grace_is_given_once(monkeypatch):
    ticks, limit, looks = count(), Deadline.after(0), 0
    monkeypatch.setattr(deadline, "process_time", lambda: next(ticks) * deadline.GRACE / 8)
    with pytest.raises(LimitError, match="time limit"):
        for _ in range(100):
            with with_grace(limit):
                keep_time()
                looks += 1
    assert looks == 4


def test_without_time_the_ceiling_is_all_of_a_centers_vertices(monkeypatch):
    market = independent_arrivals(case("path"), Fraction(1, 2))
    assert Table(CREDIT, market, "A").ceiling < 2
    monkeypatch.setattr(deadline, "GRACE", 0)
    late = Table(CREDIT, market, "A", deadline=Deadline.after(0))
    assert (late.ceiling, late.playing(everyone=True).ceiling) == (2, Fraction(7, 2))
    with pytest.raises(LimitError):
        late.choosing("all")


def test_the_assumption_is_tested_only_until_every_center_meets_it(monkeypatch):
    market, asked = independent_arrivals(case("path"), Fraction(1, 2)), []
    contested = conditions.contested_centers
    everywhere = set().union(*map(contested, market.pools))
    monkeypatch.setattr(conditions, "contested_centers", lambda *given: asked.append(1) or contested(*given))
    assert everywhere == {"A", "B"} and conditions.Conditions.of(market).assumption == ()
    assert len(asked) < len(market.pools)


def test_probation_begins_no_further_row_once_time_is_up(monkeypatch):
    told, misestimated = [], probation.misestimated
    monkeypatch.setattr(probation, "misestimated", lambda *given: told.append(1) or misestimated(*given))
    ran = kexcheck("probation", CASES / "path-market.json", "--estimates", 2, "--time-limit", 0, "--json")
    rows = [(row["center"], row["k"], row["limits"]) for row in ran.json["rows"]]
    assert rows == [(c, k, ["the time limit was reached"]) for c, k in zip("AABB", (4, 8, 3, 6), strict=True)]
    assert (ran.status, len(told)) == (3, 1)
