from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, Caps, Center, Pool, Vertex, as_mechanism, load_mechanism
from kexcheck.mechanism.model.people import Donor, Patient, Stay, Transplant
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.simulation.history import History, days_every
from kexcheck.mechanism.simulation.holding import Holding
from kexcheck.verify.analyses.history.replay import Arm, replay
from kexcheck.verify.analyses.history.study import Design, run_study
from kexcheck.verify.analyses.history.tally import Census
from support import brute_force

MAX_WEIGHT = load_mechanism("max-weight")
DAYS = (10, 20, 30)
HOLDINGS = [Holding.load(name) for name in ("internal-first", "keep-easy", "keep-altruists", "stay-out")]
INTERNAL_FIRST = HOLDINGS[0]


def random_year(random):
    """Its scores leave no ties. Some patients have two donors, and some transplants fail."""
    vertices = []
    for number in range(11):
        altruist, arrival = random.random() < 0.2, random.choice([0, 0, 10, 15, 30])
        donors = [
            Donor(f"d{number}{x}", random.choice("OA"))
            for x in "ab"[: 1 if altruist else random.randint(1, 2)]
        ]
        stay = Stay(
            arrival, random.choice([None, arrival + 10, arrival + 25]), [(20, 30)] * (random.random() < 0.2)
        )
        patient = None if altruist else Patient(random.choice("OA"), random.choice([0, 49, 50, 90]))
        vertices.append(Vertex(f"v{number}", random.choice("AB"), altruist, patient, donors, stay))
    ways = {}
    for u, v in permutations(vertices, 2):
        offers = [d for d in u.donors if not v.altruist and random.random() < 0.28]
        if offers:
            ways[u.id, v.id] = [
                Transplant(d.id, random.randint(1, 10**5), random.random() < 0.2) for d in offers
            ]
    return Pool(
        [Center("A", 2), Center("B", 2)], vertices, list(ways), Caps(3, 2), transplants=list(ways.values())
    )


def by_hand(pool, strategy, deviators):
    """The day of each vertex's transplant or gift, by listing every matching."""
    ways, matched = {edge: list(pool.transplants_on(*edge)) for edge in pool.edges}, {}

    def best(edge):
        return max(ways[edge], key=lambda way: way.score)

    def policy(ids):
        known = Pool(pool.centers, pool.vertices, [edge for edge in ways if ways[edge]], pool.caps)
        edges = max(brute_force.matchings(known, ids), key=lambda m: sum(best(edge).score for edge in m))
        found = [e for e in brute_force.exchanges(known, ids) if edges >= set(e)]
        return [e for e in found if not any(set(e) < set(longer) for longer in found)]

    def keeps(v):
        if strategy == "keep-easy":
            glut = v.patient and v.patient.blood_group == "O" and all(d.blood_group == "A" for d in v.donors)
            return v.patient and v.patient.cpra < 50 and not glut
        return strategy == "stay-out" or (strategy == "keep-altruists" and v.altruist)

    for day in DAYS:
        here = [
            v
            for v in pool.vertices
            if v.stay.arrival <= day < (v.stay.departure or 999)
            and v.id not in matched
            and not (v.stay.away and day == 20)
        ]
        shared, planned = {v.id for v in here}, []
        for center in deviators:
            kept = {v.id for v in here if v.center == center and keeps(v)}
            own = policy({v.id for v in here if v.center == center})
            own = [e for e in own if strategy == "internal-first" or brute_force.ends(e) & kept]
            shared -= kept.union(*map(brute_force.ends, own))
            planned += own
        for exchange in planned + policy(shared):
            failing = [edge for edge in exchange if best(edge).fails]
            if failing:
                exchange = exchange[: exchange.index(failing[0]) * pool.vertex(exchange[0][0]).altruist]
            matched |= dict.fromkeys(brute_force.ends(exchange), day)
            for edge in failing:
                ways[edge].remove(best(edge))
    return matched


def test_every_replay_agrees_with_listing_all_matchings():
    arms = [Arm("p"), *(Arm("p", holding, center) for holding in HOLDINGS for center in ("A", None))]
    seen = Counter()
    for seed in range(20):
        pool = random_year(Random(seed))
        (replays,) = replay(History.of_pool(pool, DAYS), {"p": MAX_WEIGHT}, arms, ["0"])
        for (_, holding, center), done in replays.items():
            deviators = (center or "AB") if holding else ""
            assert done.matched == by_hand(pool, holding and holding.name, deviators), (seed, holding, center)
            seen["failed"] += done.failed
            seen[holding] += done.matched != replays[Arm("p")].matched
    assert all(seen[kind] > 5 for kind in ("failed", *HOLDINGS))


def pool_of(stays, swaps, **rules):
    vertices = [Vertex(name, name[0].upper(), stay=Stay(*stay)) for name, stay in stays.items()]
    edges = [edge for u, v in swaps for edge in ((u, v), (v, u))]
    return Pool([Center("A", 1), Center("B", 1)], vertices, edges, **rules)


def test_waits_run_from_arrival_to_the_transplant_or_else_to_departure_or_the_last_run():
    pool = pool_of({"a1": (2,), "b1": (15,), "a2": (5, 12), "b2": (9, 99), "b3": (11, 19)}, [("a1", "b1")])
    history = History.of_pool(pool, DAYS)
    (replays,) = replay(history, {"p": CREDIT}, [Arm("p")], ["0"])
    tally = Census(history).tally(replays[Arm("p")])
    assert tally() == (4, 2, 18 + 5, 18 + 5 + 7 + 21)
    assert (tally(("center", "A")).wait, tally(("center", "A")).time_in_pool) == (18, 12.5)
    assert history.mean_arrivals() == {"A": Fraction(2, 3), "B": Fraction(2, 3)}
    assert list(days_every(pool, 10)) == [12, 22]


def test_a_failed_transplant_is_not_offered_again():
    ways = [[Transplant(score=9, fails=True)], *[[Transplant()]] * 3]
    pool = pool_of({"a1": (0,), "b1": (0,), "b2": (0,)}, [("a1", "b1"), ("a1", "b2")], transplants=ways)
    (replays,) = replay(History.of_pool(pool, DAYS), {"p": load_mechanism("uk")}, [Arm("p")], ["0"])
    assert (replays[Arm("p")].matched, replays[Arm("p")].failed) == ({"a1": DAYS[1], "b2": DAYS[1]}, 1)


def test_what_fails_is_the_transplant_of_the_donor_whom_the_policy_chose():
    pool = pool_of({"a1": (0,), "b1": (0,)}, [("a1", "b1")])
    donors = [[Donor("old", age=70), Donor("young", age=30)], [Donor(age=30)]]
    ways = [[Transplant("old", 2), Transplant("young", fails=True)], [Transplant()]]
    vertices = [replace(v, donors=own) for v, own in zip(pool.vertices, donors, strict=True)]
    history = History.of_pool(replace(pool, vertices=vertices, transplants=ways), DAYS)
    policies = {name: load_mechanism(name) for name in ("uk", "max-weight")}
    (replays,) = replay(history, policies, list(map(Arm, policies)), ["0"])
    assert [(done.matched["a1"], done.failed) for done in replays.values()] == [(DAYS[1], 1), (DAYS[0], 0)]


def test_dispersion_is_the_variance_of_arrivals_over_their_mean():
    pool = pool_of({"a1": (0,), "a2": (0,), "a3": (0,), "b1": (0,), "b2": (15,), "b3": (25,)}, [])
    assert History.of_pool(pool, DAYS).dispersion() == Fraction(3 + 0, 1 + 1)
    assert History.of_pool(pool, DAYS[:1]).dispersion() is None


def test_a_pair_earns_credit_once_even_if_it_was_away():
    history = History.of_pool(pool_of({"a1": (0, None, [(15, 25)]), "b1": (0,), "b2": (20,)}, []), DAYS)
    (replays,) = replay(history, {"p": CREDIT}, [Arm("p")], ["0"])
    assert dict(replays[Arm("p")].world.state) == {"A": 4 * (1 - 3), "B": 4 * (2 - 3)}


def test_a_policy_cannot_see_what_will_fail_or_who_will_leave():
    seen = []

    def peeking(pool):
        seen.append(pool)
        return []

    pool = random_year(Random(1))
    policy = as_mechanism()(peeking)
    seen.clear()
    replay(History.of_pool(pool, DAYS), {"p": policy}, [Arm("p")], ["0"])
    assert "failures" in pool.features
    assert not any("failures" in shown.features for shown in seen)
    assert {v.stay.departure for shown in seen for v in shown.vertices if v.stay} == {None}


def test_one_pool_for_each_run_is_the_same_history():
    pool, arms = random_year(Random(3)), [Arm("p"), Arm("p", INTERNAL_FIRST, "A")]
    dated = History.of_pool(pool, DAYS)
    runs = [replace(run, vertices=[replace(v, stay=None) for v in run.vertices]) for run in dated.pools]
    first, second = (
        replay(h, {"p": MAX_WEIGHT}, arms, ["0"])[0] for h in (dated, History.of_runs(runs, DAYS))
    )
    assert [first[arm].matched for arm in arms] == [second[arm].matched for arm in arms] != [{}, {}]


def test_a_resampled_history_holds_copies_with_their_originals_dates_and_transplants():
    year = random_year(Random(5))
    year = replace(
        year,
        vertices=[
            replace(v, donors=[replace(d, age=n) for d in v.donors]) for n, v in enumerate(year.vertices)
        ],
    )
    history = History.of_pool(year, DAYS)
    drawn = history.resampled("seed")
    original = {v.id: year.vertices[int(v.donors[0].age)] for v in drawn.vertices.values()}
    assert len(set(original.values())) < len(original) == len(history.vertices)
    for day, pool in zip(DAYS, drawn.pools, strict=True):
        assert replace(pool) == pool
        assert set(pool.index) == {copy for copy, vertex in original.items() if vertex.present(day)}
        for u, v in permutations(pool.index, 2):
            edge = (original[u].id, original[v].id)
            assert ((u, v) in pool.edges) == (edge in year.edges)
            if edge in year.edges:
                assert [w.score for w in pool.transplants_on(u, v)] == [
                    w.score for w in year.transplants_on(*edge)
                ]


def study_of(pool, **changes):
    plan = {"policies": (portable(MAX_WEIGHT),), "holdings": (INTERNAL_FIRST,), "ties": 0, "samples": 0}
    return run_study(Design(history=History.of_pool(pool, DAYS), k_source="arrivals", **plan | changes))


def test_ties_that_a_policy_leaves_open_are_drawn_anew():
    # Within one center no lot of the policy decides whether a1, who is about to leave, or a2 gets b1.
    pool = pool_of(
        {"a1": (0, 15), "a2": (0,), "b1": (0,), "b2": (15,)}, [("a1", "b1"), ("a2", "b1"), ("a2", "b2")]
    )
    ties = study_of(pool, ties=12).transplants(Arm("max-weight")).ties
    assert (ties.least, ties.most) == (2, 4)


def test_the_mean_over_resampled_arrivals_is_that_of_drawing_with_replacement():
    # Two draws are a1 and b1 in half of all cases, and otherwise two copies of one.
    found = study_of(pool_of({"a1": (0,), "b1": (0,)}, [("a1", "b1")]), samples=200).transplants(
        Arm("max-weight")
    )
    assert found.recorded == 2
    assert found.arrivals.low < 1 < found.arrivals.high
    assert found.arrivals.high - found.arrivals.low == pytest.approx(2 * 1.97 / 200**0.5, abs=0.01)
