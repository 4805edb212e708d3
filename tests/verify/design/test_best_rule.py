import json
import pickle
from copy import deepcopy
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from kexcheck.mechanism import Caps, Center, Market, Pool, Vertex, load_mechanism
from kexcheck.mechanism.base.deadline import Work
from kexcheck.mechanism.model.arrivals import independent_arrivals
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.saved_rule import SavedRule
from kexcheck.verify.analyses.design.evidence import market_evidence
from kexcheck.verify.analyses.design.market import design
from kexcheck.verify.analyses.values import Outlook, market_values
from kexcheck.verify.engines.design import best
from kexcheck.verify.engines.design.lower import state_of
from kexcheck.verify.engines.design.reports import Reports
from support import CASES, case, kexcheck
from support.design_evidence import checked_bounds, flat_optimum

KNOWN = json.loads((CASES / "expected-design.json").read_text())
ARRIVALS = CASES / "floor-arrivals-market.json"


def checked(found):
    evidence = json.loads(json.dumps(market_evidence(found)))
    assert checked_bounds(**evidence) == (found.low, found.high)
    return found.low, found.high


@cache
def designed(name, horizon, discount=None, tolerance=None):
    return design(case(name), Outlook(horizon, discount), tolerance=tolerance).best


def tempting_market(random, centers):
    """Pools made of a center's own 2-cycle and some larger exchanges that cut across it."""
    vertices = [Vertex(f"v{n}", name) for n, name in enumerate("AAB" + centers[-1])]
    vertices.append(Vertex("n", random.choice(centers), altruist=True))
    caps, count, pools = Caps(3, random.choice([0, 2])), random.choice(["vertices", "patients"]), []
    for _ in range(2):
        kept, edges = vertices[: random.choice([4, 4, 5])], {("v0", "v1"), ("v1", "v0")}
        for first in (random.choice(["v0", "v1"]), random.choice(["v2", "v3"]))[: random.choice([1, 1, 2])]:
            rest = random.sample([v for v in ("v2", "v3", "v0") if v != first][:2], 2)
            edges |= {(first, rest[0]), (rest[0], rest[1]), (rest[1], first)}
        edges |= {("n", random.choice(["v1", "v2"]))} if len(kept) == 5 else set()
        pools.append(Pool([Center(name, 2) for name in centers], kept, sorted(edges), caps, count))
    pools.append(pools[0].without([random.choice(["v0", "v1"])]))
    weights = [random.randint(1, 4) for _ in pools]
    return Market(tuple(pools), tuple(Fraction(weight, sum(weights)) for weight in weights))


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["run"])
def test_known_answers(known, monkeypatch):
    monkeypatch.chdir(CASES)
    answer = kexcheck(*known["run"].split(), "--json").json
    assert answer["first_best"] == known["first_best"]
    assert [float(Fraction(end)) for end in answer["best"].values()] == pytest.approx(
        [known["best"]] * 2, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(8))
def test_random_markets_agree_with_one_flat_program(seed):
    random, floors = Random(seed), seed % 4 == 3
    market, discount = tempting_market(random, "AB"), random.choice([None, Fraction(2, 3)])
    low, high = checked(design(market, Outlook(2, discount), floors).best)
    assert [low, high] == pytest.approx([flat_optimum(market, 2, discount or 1, floors)] * 2, abs=1e-6)


def test_three_centers_are_exact_for_one_period_and_bounded_beyond():
    market = tempting_market(Random(1), "ABC")
    one = design(market, Outlook(1))
    assert one.best.low == one.best.high == pytest.approx(flat_optimum(market, 1))
    assert one.best.high < one.first_best
    two = design(market, Outlook(2))
    low, high = checked(two.best)
    assert 2 * one.best.low <= low <= flat_optimum(market, 2) + 1e-9 <= high + 2e-9 < two.first_best


def test_three_centers_gain_from_promises():
    floor = case("floor")
    vertices = (*floor.vertices[:3], Vertex("b2", "C"))
    pool = Pool((*floor.centers, Center("C", 1)), vertices, floor.edges, floor.caps)
    market = independent_arrivals(pool, Fraction(3, 4))
    low, _ = checked(design(market, Outlook(2)).best)
    assert 2 * design(market, Outlook(1)).best.high < low == pytest.approx(flat_optimum(market, 2))


def test_floors_can_cost_matches():
    free, floored = (design(case("floor-market"), Outlook(2), floors).best for floors in (False, True))
    assert (checked(free), checked(floored)) == ((Fraction(39, 8),) * 2, (Fraction(9, 2),) * 2)


@pytest.mark.parametrize(
    ("name", "horizon", "discount"),
    [("floor-arrivals-market", 4, None), ("floor-arrivals-market", 3, "9/10"), ("floor-market", None, "4/5")],
)
def test_value_confirms_the_rule_by_another_route(name, horizon, discount):
    found = designed(name, horizon, discount and Fraction(discount))
    low, high = checked(found)
    assert high - low <= found.reports.first_best / 1000
    rule = SavedRule.of(found.rule, "rule")
    values = [market_values(case(name), c, horizon=horizon, discount=discount, mechanism=rule) for c in "AB"]
    assert all(value.truthful.exact and value.gain.high == 0 for value in values)
    assert low <= sum(value.truthful.low for value in values) <= low + Fraction(1, 10**9)


def test_for_ever_can_keep_promises_that_no_horizon_can():
    """Each center has a pool in which it gives up a match, and the other gains two."""
    floor = case("floor")
    mirror = Pool(
        floor.centers, floor.vertices, [(_swapped(u), _swapped(v)) for u, v in floor.edges], floor.caps
    )
    market = Market((floor, mirror), (Fraction(1, 2),) * 2)
    assert checked(design(market, Outlook(4)).best) == (8, 8)
    low, high = checked(design(market, Outlook(None, Fraction(4, 5))).best)
    assert 15 - Fraction(3, 1000) <= low <= high <= 15


def _swapped(vertex):
    return "ab"[vertex[0] == "a"] + vertex[1]


def _states(evidence):
    return evidence["rule"]["states"]


@pytest.mark.parametrize(
    "tamper",
    [
        lambda e: e["duals"]["best"].update(low=e["duals"]["best"]["high"]),
        lambda e: e["duals"]["best"].update(high=e["duals"]["best"]["low"]),
        lambda e: e["duals"]["periods"][0][0].update(multipliers={}),
        lambda e: e["duals"]["periods"][-1][0].update(bound=1),
        lambda e: e["duals"].update(floors=True),
        lambda e: _states(e)[0]["plays"][-1].update(next=_states(e)[0]["plays"][-3]["next"]),
        lambda e: _states(e)[-1].update(low=[9, 9], high=[9, 9]),
    ],
)
def test_the_second_route_refuses_false_evidence(tamper):
    evidence = deepcopy(market_evidence(designed("floor-arrivals-market", 4, None)))
    tamper(evidence)
    with pytest.raises(AssertionError):
        checked_bounds(**evidence)


def test_the_exact_check_refuses_maximum_matchings():
    reports = Reports(case("floor-arrivals-market"))
    largest = (max(range(len(counts)), key=lambda n: sum(counts[n])) for counts in reports.counts)
    assert state_of(reports, tuple(best.Play(((place, Fraction(1)),)) for place in largest)) is None


@pytest.mark.parametrize(("outlook", "last"), [((7, Fraction(1)), 1500), ((None, Fraction(1, 5)), 500)])
def test_bounds_hold_wherever_a_limit_falls(outlook, last):
    reports, gaps = Reports(case("floor-arrivals-market")), []
    for steps in (0, 400, last):
        found = best.best_rule(reports, *outlook, Fraction(1, 10**7), Work(limit=steps))
        low, high = checked(found)
        assert found.stopped
        gaps.append(high - low)
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < gaps[0] / 10


def test_a_horizon_past_the_limit_repeats_a_shorter_rule(monkeypatch):
    monkeypatch.setattr(best, "MAX_PERIODS", 3)
    found = design(case("floor-arrivals-market"), Outlook(7))
    low, high = checked(found.best)
    assert low == pytest.approx(1.44140625 + 2 * 4.373975873, abs=1e-3)
    assert high >= 10.43547
    assert "design-wide" in found.scope
    rule = SavedRule.of(found.best.rule, "rule")
    values = [market_values(case("floor-arrivals-market"), c, horizon=7, mechanism=rule) for c in "AB"]
    assert [value.gain.high for value in values] == [0, 0]
    assert sum(value.truthful.low for value in values) == pytest.approx(low)


def test_a_market_without_exchanges_is_worth_nothing(tmp_path):
    ran = kexcheck("design", ARRIVALS, "--cycle-cap", 0, "--discount", "1/2", "--out", tmp_path, "--json")
    assert (ran.json["first_best"], ran.json["best"]) == (0, {"low": 0, "high": 0})


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    ran = kexcheck(
        "design", ARRIVALS, "--horizon", 3, "--against", "credit,no-exchange", "--out", folder, "--json"
    )
    return folder, ran.json


def test_what_is_saved_is_the_answer(saved):
    folder, answer = saved
    documents = {name: json.loads((folder / f"{name}.json").read_text()) for name in ("rule", "duals")}
    assert checked_bounds(**documents) == tuple(map(Fraction, answer["best"].values()))
    assert all((folder / f"{name}.png").read_bytes()[1:4] == b"PNG" for name in ("patience", "promises"))
    again = kexcheck("design", ARRIVALS, "--horizon", 3, "--against", folder / "rule.json", "--json").json
    (rule,) = again["against"].values()
    assert rule["gain"] == {"low": 0, "high": 0}
    assert Fraction(rule["total"]["low"]) == pytest.approx(Fraction(answer["best"]["low"]), abs=1e-9)


def test_rivals_stand_beside_the_optimum(saved):
    against = saved[1]["against"]
    assert against["credit"]["total"] == {"low": "675/128", "high": "675/128"}
    assert (
        against["credit"]["gain"] == against["credit"]["gains"]["A"] == {"low": "243/256", "high": "243/256"}
    )
    assert against["no-exchange"]["total"]["high"] == "27/8"
    assert against["no-exchange"]["gain"]["high"] == 0


def test_a_rivals_total_counts_one_matching_for_all(tmp_path):
    (tmp_path / "any.py").write_text(
        "from kexcheck.mechanism import SIZE\nlargest = lambda pool, matchings: matchings.maximize(SIZE)\n"
    )
    ran = kexcheck("design", CASES / "path-market.json", "--against", f"{tmp_path}/any.py:largest", "--json")
    assert [rival["total"] for rival in ran.json["against"].values()] == [{"low": 6, "high": 6}]


def test_rivals_can_have_parameters():
    names = ["credit@multiplier=1,rate=3", "no-credits"]
    assert list(kexcheck("design", ARRIVALS, "--against", ",".join(names), "--json").json["against"]) == names


def test_a_saved_rule_travels_to_a_worker_without_its_file(saved, tmp_path):
    (copy := tmp_path / "rule.json").write_bytes((saved[0] / "rule.json").read_bytes())
    rule = load_mechanism(str(copy))
    packed = portable(rule)
    expected = market_values(case("floor-arrivals-market"), "B", horizon=2, mechanism=rule)
    assert portable(rule).fingerprint == packed.fingerprint
    copy.unlink()
    arrived = pickle.loads(pickle.dumps(packed)).load()
    assert market_values(case("floor-arrivals-market"), "B", horizon=2, mechanism=arrived) == expected


@pytest.mark.parametrize(("market", "named"), [("path-market", "b3"), ("floor-market", "a1, a2, b1, b2")])
def test_a_saved_rule_refuses_a_strange_pool_by_name(saved, market, named):
    rule = saved[0] / "rule.json"
    ran = kexcheck("value", CASES / f"{market}.json", "--mechanism", rule, "--center", "A", "--horizon", 1)
    assert ran.status == 2
    assert named in ran.err
    assert str(rule) in ran.err


@pytest.mark.parametrize(
    ("damage", "place"),
    [
        (lambda rule: rule.pop("kind"), "no rule"),
        (lambda rule: rule.update(version=2), "version"),
        (lambda rule: rule.update(start=99), "start"),
        (lambda rule: rule["states"][0]["plays"].pop(), "states[0].plays"),
        (lambda rule: rule["states"][0]["plays"][2].update(next={"99": 1}), "states[0].plays[2].next"),
        (lambda rule: rule["states"][0]["plays"][2].pop("next"), "states[0].plays[2].next"),
        (
            lambda rule: rule["states"][1]["plays"][0].update(matching={"0": "1/2"}),
            "states[1].plays[0].matching",
        ),
        (lambda rule: rule["reports"][-1]["edges"].clear(), "reports[15].matchings"),
        (lambda rule: rule["reports"][5]["matchings"][0][0].update(vertices=[]), "reports[5]"),
        (lambda rule: rule["reports"].append(rule["reports"][0]), "reports[16]"),
    ],
)
def test_a_damaged_rule_is_refused(saved, tmp_path, damage, place):
    rule = json.loads((saved[0] / "rule.json").read_text())
    damage(rule)
    (tmp_path / "rule.json").write_text(json.dumps(rule))
    ran = kexcheck("match", CASES / "floor.json", "--mechanism", tmp_path / "rule.json")
    assert ran.status == 2
    assert "rule.json" in ran.err
    assert place in ran.err


def test_too_many_reports_are_refused_with_their_count():
    def lonely(size):
        return Pool([Center(c, 9) for c in "AB"], [Vertex(f"v{n}", "AB"[n % 2]) for n in range(size)], ())

    with pytest.raises(ValueError, match=r"are 2,048 reports.*1,024"):
        design(independent_arrivals(lonely(11), Fraction(1, 2)), Outlook(2))
    with pytest.raises(ValueError, match=r"are 2,147,483,647 reports.*4,096"):
        design(Market((lonely(60),), (Fraction(1),)), Outlook(1))


def test_a_time_limit_gives_the_bounds_reached():
    answer = kexcheck(
        "design", ARRIVALS, "--horizon", 8, "--time-limit", 0, "--against", "credit", "--json"
    ).json
    assert answer["best"] == {"low": 9, "high": "225/16"}
    assert "design-stopped" in [note["note"] for note in answer["bounds"]["left_out"]]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ((), "--guarantee"),
        ((CASES / "floor.json",), "--arrive"),
        ((ARRIVALS, "--horizon", 0), "--horizon"),
        ((ARRIVALS, "--horizon", 5000, "--discount", "1/2"), "--horizon"),
        ((ARRIVALS, "--discount", 1), "--discount"),
        ((ARRIVALS, "--tolerance", 0), "--tolerance"),
        ((ARRIVALS, "--against", "credti"), "credit"),
        ((ARRIVALS, "--against", "mix-and-match"), "--against"),
        ((ARRIVALS, "--max-vertices", 4), "--max-vertices"),
        ((ARRIVALS, "--guarantee"), "takes a pool"),
        ((CASES / "floor.json", "--guarantee", "--horizon", 2), "--horizon"),
        (("--guarantee", "--max-vertices", 99), "--max-vertices"),
        (("--guarantee", "--max-vertices", 4, "--centers", 5), "--centers"),
        (("--guarantee", "--max-vertices", 4, "--chain-cap", 2), "--chain-cap"),
    ],
)
def test_bad_questions(words, named):
    ran = kexcheck("design", *words)
    assert ran.status == 2
    assert named in ran.err
