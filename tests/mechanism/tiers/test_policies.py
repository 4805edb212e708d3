import json
import os
import shlex
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from random import Random

import pytest

from kexcheck.mechanism import (
    CREDIT,
    CREDIT_IR,
    Caps,
    InputError,
    Report,
    SeededChance,
    all_matchings,
    count,
    load_mechanism,
    run_period,
)
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.model.chance import order_points
from kexcheck.mechanism.model.exchange import flaw_in, transplants_in
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.mechanism.plugins.catalog import built_in, built_in_mechanisms, lacking_add_ons, portable
from kexcheck.mechanism.tiers.criteria import CRITERIA
from support import CASES, DATA, ROOT, brute_force, kexcheck, needs_data
from support.people import pool_with_donors, uk_tiers

UK = load_mechanism("uk")
KEP_PYTHON = os.environ.get("KEP_SOLVER_PYTHON")
EXAMPLE = str(ROOT / "docs" / "examples" / "kep_solver_optimiser.py")
needs_kep_solver = pytest.mark.skipif(not KEP_PYTHON, reason="KEP_SOLVER_PYTHON names no Python that has it")


def decided(mechanism, pool, matcher="auto", credits=None, points=None):
    state, chance = mechanism.start(pool.centers, credits), SeededChance(points=points)
    return run_period(mechanism, Report(all_matchings(pool, matcher)), state, chance).decision


def tiers_file(folder, text, name="policy.yaml"):
    (folder / name).write_text(text)
    return str(folder / name)


def shares(pool, edges):
    return [brute_force.counted(pool, brute_force.ends(edges), center) for center in pool.center_ids]


@pytest.mark.parametrize("name", ["uk@lots=false", "uk@lots=false+floors"])
def test_uk_leaves_the_matchings_that_are_best_by_definition(name):
    bound = 0
    for seed in range(60):
        pool = pool_with_donors(Random(seed), 4 + seed % 4, 0.3)
        every = {edges: uk_tiers(pool, edges) for edges in brute_force.matchings(pool)}
        owed = [brute_force.maximum(pool, pool.owned_by(c)) * ("floors" in name) for c in pool.center_ids]
        allowed = [edges for edges in every if all(map(int.__ge__, shares(pool, edges), owed))]
        best = max(map(every.get, allowed))
        bound += best != max(every.values())
        tied = [shares(pool, edges) for edges in allowed if every[edges] == best]
        left = decided(load_mechanism(name), pool, ("bitset", "ortools")[seed % 2]).candidates
        assert UK.values(left.take(), pool) == [*best[:2], -best[2], *best[3:]]
        for center, got in zip(pool.center_ids, zip(*tied, strict=True), strict=True):
            assert (left.least(count(center)), left.most(count(center))) == (min(got), max(got))
    assert bound or "floors" not in name


@pytest.mark.parametrize("name", ["uk", "uk+floors", "uk+probation"])
def test_lots_settle_ties_so_that_the_gain_on_the_path_shows(name):
    ran = kexcheck("gains", CASES / "path.json", "--mechanism", name)
    assert "2 gain by hiding" in ran.out and "7/2" in ran.out


@needs_data
@pytest.mark.parametrize(
    ("file", "tiers"),
    [("uk-50-v1.json", [7, 19, 6, 9, "70691/1000"]), ("uk-250.json", [32, 100, 31, 27, "1239963/4000"])],
)
def test_the_public_pools_have_kep_solvers_tiers(file, tiers):
    ran = kexcheck("match", DATA / "kep_solver" / file, "--mechanism", "uk", "--centers", 2, "--json")
    assert ran.json["tiers"] == tiers


@needs_kep_solver
def test_fifty_pools_have_the_tiers_that_kep_solver_reports():
    pools = [pool_with_donors(Random(seed), 8 + seed // 2, 0.16 - seed / 600) for seed in range(50)]
    lines = "".join(json.dumps({"pool": pool_to_json(pool)}) + "\n" for pool in pools)
    ran = subprocess.run([KEP_PYTHON, EXAMPLE], input=lines, capture_output=True, text=True, check=True)
    for pool, line in zip(pools, ran.stdout.splitlines(), strict=True):
        theirs = json.loads(line)["objectives"]
        theirs[1] -= sum(vertex.altruist for vertex in pool.vertices)
        ours = UK.values(decided(UK, pool).candidates.take(), pool)
        assert list(map(float, ours)) == pytest.approx(theirs, abs=1e-6)


@needs_kep_solver
def test_the_example_serves_as_a_mechanism():
    optimiser = load_mechanism(f"exec:{shlex.join([KEP_PYTHON, EXAMPLE])}")
    plain = brute_force.random_pool(Random(1), caps=Caps(3, 2))
    for pool in (pool_with_donors(Random(3), 20, 0.15), plain, plain.among([])):
        theirs, ours = (decided(m, pool).candidates.take() for m in (optimiser, UK))
        assert UK.values(theirs, pool) == UK.values(ours, pool)


def test_the_named_donors_are_those_who_earn_the_score():
    differing = 0
    for seed in range(20):
        pool = pool_with_donors(Random(seed), 9, 0.3)
        for cycle in (e for e in decided(UK, pool).candidates.take() if e.kind == "cycle"):
            ways = transplants_in(cycle, pool)
            ages = [pool.vertex(v).donor(way.donor).age for v, way in zip(cycle.vertices, ways, strict=True)]
            gaps = [abs(age - ages[place - 1]) for place, age in enumerate(ages)]
            earned = sum(w.score for w in ways) + sum(3 * (g <= 20) + (70 - g) ** 2 / 10**5 for g in gaps)
            assert earned == UK.values((cycle,), pool)[-1]
            differing += ways != transplants_in(replace(cycle, donors=()), pool)
    assert differing


@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_tier_is_optimized_alike_by_both_matchers(tmp_path, criterion):
    text = "tiers: [{} " + criterion + "]"
    most, fewest = (load_mechanism(tiers_file(tmp_path, text.format(way))) for way in ("most", "fewest"))
    reached = []
    for seed in range(6):
        pool = peopled(
            brute_force.random_pool(Random(seed), 8, caps=Caps(3, 3)), most.features, Random(seed).randrange
        )
        values = {
            most.values(decided(most, pool, m).candidates.take(), pool)[0] for m in ("bitset", "ortools")
        }
        assert len(values) == 1
        assert fewest.values(decided(fewest, pool).candidates.take(), pool) == [0]
        reached += values
    assert max(reached) > 0


def test_a_file_of_the_five_tiers_is_uk(tmp_path):
    lines = [
        "most effective two-ways",
        "Most patients",
        "fewest three_ways",
        "most back-arcs",
        "highest uk-score",
    ]
    document = {"cycle_cap": 3, "chain_cap": 2, "tiers": lines}
    for name in ("policy.json", "policy.yml"):
        assert replace(load_mechanism(tiers_file(tmp_path, json.dumps(document), name)), name="uk") == UK


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (
            "tiers:\n  - most patients\n\n  - most bak-arcs\n",
            "line 4: tier 2: unknown tier 'bak-arcs'; did you",
        ),
        ("tiers:\n  - patients\n", "line 2: tier 1: write most patients or fewest patients"),
        ("tiers: [most patients, fewest patients]", "tier 2: an earlier tier"),
        ("tiers:\n  - most: patients\n", "line 2: tier 1: a tier is a line of text"),
        ("tiers: []", "empty"),
        ("tier: [most patients]", "tier"),
        ("- most patients", "under the key tiers"),
        ("cycle_cap: 3\ntiers: [most patients]", "both"),
        ("cycle_cap: -1\nchain_cap: 2\ntiers: [most patients]", "cycle_cap"),
        ("tiers: [most patients]\nbase: exec:true", "base"),
        ("tiers: [most", "not valid YAML"),
    ],
)
def test_a_bad_file_of_tiers_names_the_place_and_the_cause(tmp_path, text, named):
    with pytest.raises(InputError, match=r"policy\.yaml: ") as raised:
        load_mechanism(tiers_file(tmp_path, text))
    assert named in str(raised.value)


@pytest.mark.parametrize(("added", "paper"), [("+credits", CREDIT), ("+floors+credits", CREDIT_IR)])
def test_credits_on_most_patients_are_algorithm_1(tmp_path, added, paper):
    policy = load_mechanism(tiers_file(tmp_path, "tiers: [most patients]") + added)
    for seed in range(40):
        pool = brute_force.random_pool(random := Random(seed), count="patients")
        credits = {center: Fraction(random.randint(-9, 9)) for center in pool.center_ids}
        for order in permutations(pool.center_ids):
            asked = {"credits": credits, "points": order_points(pool.center_ids, order)}
            assert decided(policy, pool, **asked)[1:] == decided(paper, pool, **asked)[1:]


@pytest.mark.parametrize("rule", ["first", "at_a"])
def test_floors_hold_for_a_base_that_does_not_heed_them(tmp_path, rule):
    (tmp_path / "own.py").write_text(
        "from kexcheck.mechanism import exchanges_of\n"
        "def first(pool):\n    return list(exchanges_of(pool))[:1]\n"
        "def at_a(pool, matchings):\n    return list(matchings.among(pool.owned_by('A')).take())\n"
    )
    policy = portable(load_mechanism(f"{tmp_path / 'own.py'}:{rule}+floors")).load()
    for seed in range(60):
        pool = brute_force.random_pool(Random(seed))
        matching = decided(policy, pool).candidates.take()
        assert flaw_in(matching, pool) is None
        assert all(
            count(c).of(matching, pool) >= brute_force.maximum(pool, pool.owned_by(c))
            for c in pool.center_ids
        )


@pytest.mark.parametrize("name", built_in_mechanisms())
def test_every_built_in_mechanism_takes_what_it_lacks(name):
    base = load_mechanism(name)
    for add_on, seed in product(lacking_add_ons(base), range(12)):
        pool = brute_force.random_pool(Random(seed), caps=base.caps)
        matching = decided(load_mechanism(f"{name}+{add_on}"), pool).candidates.take()
        assert flaw_in(matching, pool) is None
        for center in pool.center_ids if add_on != "credits" else ():
            assert count(center).of(matching, pool) >= brute_force.maximum(pool, pool.owned_by(center))


def test_add_ons_have_one_name_and_take_parameters():
    policy = load_mechanism("uk+credits@multiplier=8.5+probation@dispersion=0.5")
    assert policy.name == "uk+credits@multiplier=17/2+probation@dispersion=1/2"
    assert [layer.name.rpartition("+")[2] for layer in policy.layers[1:]] == [
        "floors",
        "credits@multiplier=17/2",
        "uk",
    ]
    assert (policy.caps, policy.features) == (UK.caps, UK.features)
    assert built_in(policy.name) == policy == portable(policy).load()
    assert load_mechanism("probation@base=(uk+floors)").base == load_mechanism("uk+floors")
    assert load_mechanism("uk+credits+floors").with_multiplier("3").base.multiplier.at(1) == 3


@pytest.mark.parametrize(
    ("name", "named"),
    [("uk+flors", "'floors'"), ("credit+credits", "already"), ("uk+probation+floors", "already")],
)
def test_a_wrong_add_on_is_refused(name, named):
    with pytest.raises(InputError, match=named):
        load_mechanism(name)


def test_no_stored_name_leads_to_a_command():
    command = f"exec:{sys.executable}"
    for name in (
        command,
        f"{command}+floors",
        f"probation@base=({command})",
        f"uk+probation@base=({command})",
    ):
        assert built_in(name) is None
