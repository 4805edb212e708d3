"""The graph facts: on pools too large to list, on real runs, and that their check can fail."""

from itertools import combinations
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, Center, Pool, Vertex
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.proofs import facts
from kexcheck.verify.engines.proofs.fact_check import check_facts, observed_counts
from kexcheck.verify.engines.proofs.facts import FACTS, Counts, Setting, Side, facts_in, longest_exchange
from kexcheck.verify.engines.running.scenarios import scenarios_for
from kexcheck.verify.spec.claims.worth import STEP_PAYS
from kexcheck.verify.spec.scenario import all_deviations
from kexcheck.verify.spec.trial import Bench, Trial
from support import brute_force, case


def sparse_pool(random, caps):
    """Up to 10 vertices in 4 centers, made of short cycles so that many matchings tie."""
    owners = ["A"] * random.randint(2, 4) + random.choices("BCD", k=random.randint(3, 6))
    altruists = random.sample(range(len(owners)), 2) if caps.chain != 0 else ()
    vertices = [Vertex(f"v{n}", owner, n in altruists) for n, owner in enumerate(owners)]
    edges = {}
    for _ in range(random.randint(4, 10)):
        cycle = random.sample(vertices, random.randint(2, caps.cycle or 5))
        steps = zip(cycle, cycle[1:] + cycle[:1], strict=True)
        edges.update(dict.fromkeys((u.id, v.id) for u, v in steps if not v.altruist))
    return Pool([Center(name, 5) for name in "ABCD"], vertices, tuple(edges), caps)


@pytest.mark.parametrize("caps", [Caps(2, 0), Caps(3, 0), Caps(None, 0), Caps(2, 1), Caps(3, 4)])
def test_facts_hold_on_larger_pools(caps):
    random = Random(caps.cycle or 0)
    seen = {entry for _ in range(25) for entry in observed_counts(sparse_pool(random, caps), "A")}
    assert len(seen) > 300
    assert not [
        (f.name, counts) for setting, counts in seen for f in facts_in(setting) if not f.holds(counts)
    ]


def test_the_counts_of_every_real_run_are_among_those_checked():
    random, runs = Random(0), 0
    for pool in [brute_force.random_pool(random, 5, 3) for _ in range(12)] + [case("floor")]:
        seen, own, longest = set(observed_counts(pool, "A")), pool.arrivals["A"], longest_exchange(pool.caps)
        for mechanism, recourse in ((CREDIT, False), (CREDIT, True), (CREDIT_IR, True)):
            bench, setting = Bench(mechanism, pool), Setting(mechanism is CREDIT_IR, recourse, longest)
            for scenario in scenarios_for(
                STEP_PAYS, mechanism, pool, all_deviations(pool, ("A",), "step"), recourse
            ):
                for path in Trial(bench, scenario).sides():
                    assert (setting, Counts(own, *map(counts_of, path.value), longest)) in seen
                    runs += 1
    assert runs > 1000


def counts_of(side):
    (turn,) = (turn for turn in side.period.decision.turns if turn.center == "A")
    return Side(len(side.period.report.hidden), turn.most, turn.least, side.share.matched, side.share.private)


def test_restricted_facts_are_refuted_outside_their_setting():
    def capped(setting):
        return setting.longest is not None

    restricted = (facts.HIDDEN_ONLY, facts.FLOOR)
    for check in check_facts([fact._replace(applies=capped) for fact in restricted], 4):
        assert check.verdict == "refuted" and check.counterexample.edges
    beyond_pairs = [counts for _, counts in observed_counts(case("three-cycles"), "A")]
    assert not all(map(facts.MONOTONE.holds, beyond_pairs))
    assert not all(map(facts.HIDDEN_PAIR.holds, beyond_pairs))


def test_no_fact_is_true_of_all_numbers():
    sides = [Side(*values) for values in ((0, 0, 0, 0, 0), (1, 2, 1, 2, 9), (2, 0, 3, 0, 1))]
    for fact in FACTS:
        assert not all(fact.holds(Counts(3, *pair, 2)) for pair in combinations(sides, 2)), fact.name


def test_a_check_cut_short_is_unknown():
    assert {check.verdict for check in check_facts(FACTS, deadline=Deadline(0))} == {"unknown"}
