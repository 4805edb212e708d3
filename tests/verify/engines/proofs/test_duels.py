"""The facts about two centers: on pools too large to list, against real runs, and that they can fail."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps
from kexcheck.verify.analyses.threshold.witnesses import Witness
from kexcheck.verify.engines.counts.covers import threshold_between
from kexcheck.verify.engines.proofs.bound import threshold_bound
from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS, Duel, Extreme, Outlook
from kexcheck.verify.engines.proofs.fact_check import observed_duels
from kexcheck.verify.engines.proofs.facts import Setting, facts_in
from kexcheck.verify.spec import Model
from support import brute_force

FACTS = {fact.name: fact for fact in DUEL_FACTS}


def sparse_pool(random, caps, own=4, others=7, planted=()):
    ids = [f"a{n + 1}" for n in range(own)] + [f"b{n + 1}" for n in range(others)]
    altruists = ["a1", *random.sample(ids[own:], 2)] if caps.chain else []
    exchanges = [
        random.sample(ids[own if planted else 0 :], random.randint(2, caps.cycle or 5)) for _ in range(6)
    ]
    exchanges += [[random.choice(ids[:own]), random.choice(ids[own:])] for _ in range(2)]
    return Witness([*planted, *exchanges], altruists=altruists).pool(Fraction(own, 2), caps)


def broken(seen):
    return [
        (f.name, duel) for setting, duel in seen for f in facts_in(setting, DUEL_FACTS) if not f.holds(duel)
    ]


@pytest.mark.parametrize("caps", [Caps(2, 0), Caps(3, 0), Caps(None, 0), Caps(2, 1), Caps(3, 4)], ids=str)
def test_facts_hold_on_larger_pools(caps):
    random = Random(1)
    seen = {entry for _ in range(20) for entry in observed_duels(sparse_pool(random, caps), "A")}
    assert len(seen) > 300 and not broken(seen)


def test_a_lone_altruist_never_costs_just_one():
    random, falls = Random(0), set()
    for _ in range(150):
        others = [f"b{n}" for n in range(1, 7)]
        links = [random.sample(others, 2) for _ in range(random.randint(1, 3))]
        links += [[random.choice(others), random.choice(["a3", "a4"])] for _ in range(2)]
        edges = [*pairwise(["a1", "a2", "a3"]), *pairwise(["a1", "b1", "b2"]), *map(tuple, links)]
        pool = Witness([["a1", "a2", "a3", "a4"], others], altruists=["a1", "b6"]).pool(
            Fraction(2), Caps(2, 2)
        )
        pool = replace(pool, edges=tuple(dict.fromkeys(e for e in edges if e[1] != "b6")))
        for setting, duel in observed_duels(pool, "A"):
            # Moving a fall to 1 tells whether the premise holds.
            moved = duel._replace(hiding=duel.hiding._replace(surplus=duel.reference.surplus - 1))
            if FACTS["lone-altruist"].applies(setting) and not FACTS["lone-altruist"].holds(moved):
                falls.add(duel.fall)
    assert 1 not in falls and {0, 3} <= falls


@pytest.mark.parametrize("ir", [False, True])
def test_a_duel_decides_the_threshold_of_brute_force(ir):
    random = Random(2)
    for caps in Caps(2, 0), Caps(3, 2), Caps(None, 0):
        pool = sparse_pool(random, caps, own=2, others=5)
        duels = [duel for setting, duel in observed_duels(pool, "A") if setting.floors == ir]
        for order in "worst", "expected":
            found = {threshold_between(*d.sides, order == "expected") for d in duels if d.setting.recourse}
            assert found == {
                brute_force.threshold(pool, "A", more, fewer, order, ir, recourse=True)
                for fewer, more in combinations([frozenset(), *brute_force.hidden_sets(pool, "A")], 2)
                if fewer < more
            }


def test_no_fact_is_true_of_all_numbers():
    reference = Outlook(1, 2, 0, Extreme(1, 0), Extreme(1, 0))
    hidings = [Outlook(2, surplus, 2, Extreme(4, 9), Extreme(4, 9)) for surplus in (1, -5, 7)]
    hidings.append(Outlook(2, -5, 0, Extreme(0, 0), Extreme(0, 0)))
    duels = [Duel(3, 2, reference, hiding, Setting(True, True, 2, True)) for hiding in hidings]
    assert [fact.name for fact in DUEL_FACTS if all(map(fact.holds, duels))] == []


def test_only_two_centers_get_the_sharper_bound():
    two, three = (
        threshold_bound(Model(CREDIT_IR, caps=Caps(3, 0), k=4, centers=centers), "truth")
        for centers in (2, 3)
    )
    assert (two.value, two.scope["every-size"]["most_centers"]) == (8, 2)
    assert (three.value, three.scope["every-size"]["most_centers"]) == (12, None)


def test_a_rule_with_another_update_or_order_keeps_the_general_bound():
    def bound(mechanism):
        return threshold_bound(Model(mechanism, caps=Caps(2, 0), k=2), "truth", mean=True).value

    assert bound(CREDIT) == Fraction(3, 4)
    assert bound(CREDIT.variant("halved", update=lambda b, d, k, m: b + m * (d - k) / 2)) == 2
    assert bound(CREDIT.variant("fixed", order=lambda centers, *_: centers)) == 1
