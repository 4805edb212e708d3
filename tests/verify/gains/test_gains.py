import json
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from random import Random
from statistics import mean

import pytest

from kexcheck import verify
from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    SIZE,
    Caps,
    Center,
    LimitError,
    Pool,
    Vertex,
    all_matchings,
    load_mechanism,
    members,
)
from kexcheck.mechanism.base.deadline import Work
from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.verify.analyses.gains import analysis, any_mechanism, example
from kexcheck.verify.analyses.gains.analysis import find_gains
from kexcheck.verify.analyses.gains.any_mechanism import RunMeans
from kexcheck.verify.analyses.gains.credits import credits_buy
from kexcheck.verify.analyses.gains.means import TRUTH
from kexcheck.verify.analyses.gains.turn_tree import TurnMeans
from support import CASES, DATA, brute_force, case, kexcheck, needs_data

# The same rule, but not recognized as the paper's, so it is run and not reasoned about.
DISGUISED = CREDIT.variant("disguised", payment=lambda balance, most, least: least - most)


def expected(pool, center, hidden, **rules):
    """The center's mean matches, and the mean that its turn adds to its balance."""
    favoured = dict.fromkeys(pool.center_ids, True)
    outcomes = [
        brute_force.outcome(pool, center, hidden, o, favoured, **rules) for o in permutations(favoured)
    ]
    return [mean(map(Fraction, column)) for column in zip(*outcomes, strict=True)]


def two_way_pool(seed, size, centers, degree=2.4):
    random, names = Random(seed), [f"C{n}" for n in range(centers)]
    vertices = [Vertex(f"v{n}", names[n % centers]) for n in range(size)]
    pairs = [
        (u.id, v.id) for u, v in permutations(vertices, 2) if u.id < v.id and random.random() < degree / size
    ]
    return Pool(
        [Center(name, 3) for name in names], vertices, pairs + [pair[::-1] for pair in pairs], Caps(2, 0)
    )


def test_the_path():
    ran = kexcheck("gains", CASES / "path.json", "--json")
    row = ran.json["centers"]["A"]
    assert (ran.status, row["truthful"], row["alone"], row["best"]) == (0, "7/2", 2, {"low": 4, "high": 4})
    assert (row["hidden"], row["cost-to-others"], row["costs"]) == (["a5", "a6"], "1/2", {"B": "1/2"})
    assert (row["deterring-multiplier"], row["estimated"]) == ("3/4", False)


@pytest.mark.parametrize(
    ("mechanism", "recourse", "counted"),
    [
        (CREDIT, False, "vertices"),
        (CREDIT, False, "patients"),
        (CREDIT, True, "vertices"),
        (CREDIT_IR, False, "vertices"),
        (DISGUISED, False, "vertices"),
    ],
)
def test_every_number_equals_a_brute_force(mechanism, recourse, counted):
    rules, gaining = {"ir": mechanism is CREDIT_IR, "recourse": recourse}, 0
    pools = [brute_force.random_pool(Random(seed), 7, count=counted) for seed in range(40)]
    for pool in pools + [two_way_pool(seed, 7, 2 + seed % 2) for seed in range(12)]:
        gains = find_gains(mechanism, pool, recourse=recourse, examples=False)
        for center, row in gains.centers.items():
            values = {
                h: expected(pool, center, h, **rules) for h in [TRUTH, *brute_force.hidden_sets(pool, center)]
            }
            (truthful, paid), (best, paid_hiding) = values[TRUTH], values[frozenset(row.hidden)]
            assert row.truthful == truthful
            assert row.low == row.high == best == max(matches for matches, _ in values.values())
            assert len(row.hidden) == min(len(h) for h in values if values[h][0] == best)
            assert row.alone == brute_force.maximum(pool, pool.owned_by(center))
            assert row.internal_first in [
                values[brute_force.ends(matching)][0]
                for matching in brute_force.matchings(pool, pool.owned_by(center))
                if brute_force.counted(pool, brute_force.ends(matching)) == row.alone
            ]
            assert row.cost_to_others == sum(row.costs.values())
            if row.hidden and not recourse:
                for other, cost in row.costs.items():
                    assert (
                        cost
                        == expected(pool, other, (), **rules)[0]
                        - expected(pool, other, row.hidden, **rules)[0]
                    )
            if row.credits_buy is False and mechanism is DISGUISED:
                assert row.deterring_multiplier is None
            elif withheld := brute_force.counted(pool, row.hidden):
                assert row.deterring_multiplier == (2 * (best - truthful) + paid_hiding - paid) / withheld
            gaining += bool(row.hidden)
    assert gaining >= 3


def test_shared_turns_equal_every_order_of_five_centers():
    for seed in range(6):
        pool = two_way_pool(seed, 15, 5, 3)
        tree, runs = (kind(CREDIT, all_matchings(pool), False, Work(), 0) for kind in (TurnMeans, RunMeans))
        for center in pool.center_ids[:3]:
            for hidden in (TRUTH, frozenset(pool.owned_by(center)[:2])):
                assert tree.matches(center, hidden, 0) == runs.matches(center, hidden, 0)
                assert tree.worth(center, hidden, 0) == runs.worth(center, hidden, 0)


@pytest.mark.parametrize("mechanism", [CREDIT, DISGUISED])
def test_estimates_are_labelled_and_near_the_exact_means(mechanism, monkeypatch):
    pool = two_way_pool(5, 15, 4, 3)
    exact = find_gains(mechanism, pool, examples=False)
    monkeypatch.setattr(analysis, "EXACT_SHARE", 0)
    monkeypatch.setattr(analysis, "MAX_SAMPLES", 80)
    sampled = find_gains(mechanism, pool, examples=False)
    assert "estimated-means" in sampled.scope and "exact-means" in exact.scope
    assert any(row.truthful.denominator > 1 for row in exact.centers.values())
    for center, row in sampled.centers.items():
        true = exact.centers[center]
        assert row.estimated and not true.estimated and row.costs is None
        assert abs(row.truthful - true.truthful) < 0.15 and abs(row.low - true.low) < 0.15
        assert row.high >= true.high
        if row.hidden and row.hidden == true.hidden:
            assert all(abs(row.estimated_costs[other] - cost) < 0.3 for other, cost in true.costs.items())


def test_a_search_cut_short_keeps_the_best_within_its_range(monkeypatch):
    pools = [two_way_pool(seed, 14, 2) for seed in range(10)]
    exact = [find_gains(CREDIT, pool, examples=False) for pool in pools]
    monkeypatch.setattr(analysis, "SMALL_BUDGET", 0)
    ranges = 0
    for pool, true in zip(pools, exact, strict=True):
        for center, row in find_gains(CREDIT, pool, examples=False).centers.items():
            assert row.low <= true.centers[center].low <= row.high
            ranges += row.low < row.high
    assert ranges


def test_passing_over_unpromising_sets_finds_as_much_with_fewer_means(monkeypatch):
    pools = [two_way_pool(seed, 54, 3) for seed in range(2)]

    def rows():
        return [row for pool in pools for row in find_gains(CREDIT, pool, examples=False).centers.values()]

    screened = rows()
    monkeypatch.delattr(TurnMeans, "ends")
    every = rows()
    assert [row.low for row in screened] == [row.low for row in every] != [row.truthful for row in every]
    assert 2 * sum(row.reports_tried for row in screened) < sum(row.reports_tried for row in every)


def test_a_gain_that_is_only_an_altruist_says_that_altruists_count(tmp_path):
    (file := tmp_path / "pool.csv").write_text("id,center,altruist,gives to\nN,A,yes,P\nP,A,no,Q\nQ,B,no,P\n")
    counted, patients = (
        kexcheck("gains", file, "--mechanism", "uk", "--count", rule).out for rule in ("vertices", "patients")
    )
    assert "A gains 1 " in counted and "an altruist who starts a chain counts" in counted
    assert "A gains" not in patients and "an altruist" not in patients


def test_recourse_on_one_candidate_is_labelled(monkeypatch):
    monkeypatch.setattr(any_mechanism, "FEW_OWN_VERTICES", 2)
    gains = find_gains(CREDIT, two_way_pool(0, 18, 3), recourse=True, examples=False)
    assert all(row.estimated and row.truthful <= row.low <= row.high for row in gains.centers.values())
    assert gains.scope["one-candidate"]["centers"] == list(gains.centers)


def test_examples_are_small_replay_and_keep_balances_positive(tmp_path):
    ran = kexcheck("gains", CASES / "path.json", "--out", tmp_path, "--json")
    found = ran.json["centers"]["A"]["example"]
    assert [vertex["id"] for vertex in found["pool"]["vertices"]] == ["a5", "a6", "b7"]
    assert found["credits"]["A"] >= 16 * 4
    saved = sorted(tmp_path.glob("credit.static-sp.*.json"))
    assert len(saved) == 2 and kexcheck("replay", *saved).status == 0
    assert (tmp_path / "index.html").is_file() and "holds the ids" in ran.err


def test_anonymize_leaves_no_id(tmp_path):
    ran = kexcheck("gains", CASES / "path.json", "--anonymize", "--out", tmp_path)
    for text in (ran.out, *(path.read_text() for path in tmp_path.glob("*.json"))):
        assert '"a5"' not in text and " a5" not in text and "path.json" not in text


def test_a_time_limit_is_no_pass():
    ran = kexcheck("gains", CASES / "path.json", "--time-limit", 0, "--json")
    assert (ran.status, ran.json["centers"]) == (3, {})
    assert ran.json["bounds"]["left_out"] == [{"note": "limit", "cause": ran.json["stopped"]}]


def test_the_public_function_gives_plain_json():
    document = verify.find_gains(CREDIT, case("path")).to_json()
    assert json.loads(json.dumps(document)) == document and document["centers"]["A"]["example"]


def test_a_pool_without_a_gain_says_so():
    assert "no center can gain" in kexcheck("gains", CASES / "floor.json", "--mechanism", "credit-ir").out


@pytest.mark.parametrize("words", [("path.json", "--effort", 0), ("path-market.json",), ("missing.json",)])
def test_bad_input(words):
    assert kexcheck("gains", CASES / words[0], *words[1:]).status == 2


@pytest.mark.parametrize("size", [8, 18])
def test_max_weight_takes_the_heaviest_matching(size, tmp_path):
    for seed in range(5):
        random, pool = Random(seed), two_way_pool(seed, size, 2, 2)
        weights = {edge: Fraction(random.randint(0, 900), 100) for edge in pool.edges}
        write_json(tmp_path / "pool.json", pool_to_json(replace(pool, weights=tuple(weights.values()))))
        ran = kexcheck("match", tmp_path / "pool.json", "--mechanism", "max-weight", "--json")
        taken = [tuple(exchange["vertices"]) for exchange in ran.json["exchanges"]]
        heaviest = max(sum(map(weights.get, matching)) for matching in brute_force.matchings(pool))
        assert sum(weights[pair] + weights[pair[::-1]] for pair in taken) == heaviest
        assert "ignores" not in ran.err


def test_weights_change_who_gains():
    pool = case("path")
    weighted = replace(
        pool,
        weights=tuple(Fraction(9 if set(edge) in ({"a6", "b7"}, {"a4", "b3"}) else 1) for edge in pool.edges),
    )
    plain, heavy = (find_gains(load_mechanism("max-weight"), p).centers for p in (pool, weighted))
    assert (plain["A"].truthful, plain["A"].low, plain["A"].deterring_multiplier) == (Fraction(7, 2), 4, None)
    assert (heavy["A"].truthful, heavy["A"].low, heavy["B"].truthful) == (3, 4, 3)


@needs_data
def test_a_public_pool_agrees_with_its_size():
    ran = kexcheck("gains", DATA / "preflib/00036-00000021.wmd", "--centers", 3, "--json")
    rows = ran.json["centers"].values()
    assert sum(Fraction(row["truthful"]) for row in rows) == 12
    assert all(row["best"]["low"] == row["best"]["high"] for row in rows)


def test_a_gain_in_a_larger_pool_is_cut_down_to_a_part_of_it():
    pool = two_way_pool(1, 24, 3, 4)
    gaining = {center: row for center, row in find_gains(CREDIT, pool).centers.items() if row.hidden}
    assert gaining
    for center, row in gaining.items():
        part, hidden = row.example.scenario.pool, row.example.scenario.deviation.hidden
        assert len(part.vertices) <= 8 and set(part.edges) <= set(pool.edges)
        assert expected(part, center, hidden)[0] > expected(part, center, TRUTH)[0]


def test_credits_that_break_no_tie_deter_nothing():
    def heaviest(pool, matchings, balances):
        return matchings.maximize(SIZE).maximize(members({"b7"}.intersection(pool.index)))

    scored = CREDIT.variant("scored", candidates=heaviest)
    pool = case("path").among({"a5", "a6", "b7"})
    idle, live = (
        find_gains(mechanism, pool, examples=False).centers["A"] for mechanism in (scored, DISGUISED)
    )
    assert (idle.gain, idle.credits_buy, idle.deterring_multiplier) == (1, False, None)
    assert live.credits_buy and live.deterring_multiplier is not None
    assert find_gains(load_mechanism("no-credits"), pool, examples=False).centers["A"].credits_buy is None


def test_an_example_keeps_the_scores_that_leave_no_tie():
    part = case("path").among({"a5", "a6", "b7"})
    pool = replace(part, weights=tuple(Fraction(9 if "b7" in edge else 2) for edge in part.edges))
    example = find_gains(load_mechanism("max-weight+credits"), pool).centers["A"].example
    assert example.scenario.pool.weights == pool.weights


def test_credits_buy_exactly_where_the_papers_mechanism_has_a_tie():
    seen = set()
    for seed in range(12):
        pool = two_way_pool(seed, 9, 2 + seed % 4)
        largest = [
            m
            for m in map(brute_force.ends, brute_force.matchings(pool))
            if len(m) == brute_force.maximum(pool, pool.index)
        ]
        for center in pool.center_ids:
            tie = len({brute_force.counted(pool, matched, center) for matched in largest}) > 1
            assert credits_buy(TurnMeans(CREDIT, all_matchings(pool), False, Work(), 0), center) is tie
            seen.add(tie)
    assert seen == {True, False}


def test_one_center_from_given_balances():
    ran = kexcheck("gains", CASES / "path.json", "--center", "A", "--credits", "A=-1", "--json")
    ((center, row),) = ran.json["centers"].items()
    signs, pool = {"A": False, "B": True}, case("path")
    truthful = mean(Fraction(brute_force.outcome(pool, "A", (), o, signs)[0]) for o in permutations("AB"))
    assert (center, Fraction(row["truthful"]), ran.json["undecided"]) == ("A", truthful, [])
    ran = kexcheck("gains", CASES / "path.json", "--center", "A", "--credits", "A=-1,B=99", "--json")
    assert (ran.json["centers"]["A"]["truthful"], ran.json["centers"]["A"]["best"]["low"]) == (3, 4)
    for flags in (("--center", "Z"), ("--credits", "Z=1"), ("--credits", "A=1", "--mechanism", "no-credits")):
        assert kexcheck("gains", CASES / "path.json", *flags).status == 2


def test_a_limit_at_any_moment_keeps_what_was_reached(monkeypatch):
    pool, partial_rows, before = two_way_pool(5, 10, 2), 0, 0
    whole = find_gains(CREDIT, pool, examples=False)
    for steps in range(0, 400, 5):

        def spend(work, amount, steps=steps):
            work.done += amount
            if work.done > steps:
                raise LimitError("stopped")

        monkeypatch.setattr(Work, "spend", spend)
        gains = find_gains(CREDIT, pool, examples=False)
        assert sorted(gains.gainers + gains.safe + gains.undecided) == list(pool.center_ids)
        for center, row in gains.centers.items():
            true = whole.centers[center]
            assert row.truthful == true.truthful and row.low <= true.low <= row.high
            partial_rows += row.cut_short
        assert len(gains.centers) >= before
        before = len(gains.centers)
    assert partial_rows


def test_a_gain_outlives_an_example_that_is_not_confirmed(monkeypatch):
    monkeypatch.setattr(example, "recompute", lambda *_: None)
    gains = find_gains(CREDIT, case("path"))
    assert gains.gainers == gains.scope["no-example"]["centers"] == ["A", "B"]
