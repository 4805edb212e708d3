"""Looking for a violation among pools that Hypothesis draws and steers."""

from itertools import islice
from random import Random
from typing import Any

import hypothesis
from hypothesis import strategies as st

from kexcheck.mechanism import InputError, Mechanism, Pool
from kexcheck.mechanism.model.people import FEATURES
from kexcheck.verify import strategies
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.scenarios import Tally, coalitions, scenarios_for, tried_signs
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.spec.claim import PeriodClaim
from kexcheck.verify.spec.inquiry import Inquiry, Model
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import (
    Deviation,
    Scenario,
    references,
    tried_balances,
)
from kexcheck.verify.spec.scope import covered, found
from kexcheck.verify.strategies.period import SMALL

DEFAULT_SAMPLES = 500
# Larger centers have rarer worst cases.
SAMPLES_FOR_LARGE_K = 8000
MOST_DEFAULT_VERTICES = 14
MAX_VERTICES = 64
# Up to this many vertices, all of a deviator's hidden sets are tried on each pool.
FEW_VERTICES = 4


def search(claim: PeriodClaim, inquiry: Inquiry) -> Finding:
    capacity = int(2 * max(inquiry.model.ks))
    inquiry = inquiry.defaulting(
        max_vertices=max(8, min(2 * capacity + 1, MOST_DEFAULT_VERTICES)),
        samples=SAMPLES_FOR_LARGE_K if claim.compare and capacity > 4 else DEFAULT_SAMPLES,
    )
    model, budget, largest = inquiry.model, inquiry.budget, inquiry.bounds.max_vertices
    if largest > MAX_VERTICES:
        raise InputError(f"sampling takes at most {MAX_VERTICES} vertices; pass a larger pool as a file")
    tally = Tally(claim, model.mechanism, budget.deadline)
    places = range(1 if model.mechanism.ignores_ids else model.centers)
    rules: dict[str, Any] = {
        "centers": model.centers,
        "ks": model.ks,
        "caps": model.caps,
        "count": model.count,
    }
    pools = [
        strategies.pools(max_vertices=largest, deviator=place, features=model.mechanism.features, **rules)
        for place in places
    ]
    complete = True

    def examine(data: st.DataObject) -> bool:
        nonlocal complete
        place = data.draw(st.sampled_from(places))
        pool = data.draw(pools[place])
        groups = coalitions(claim, pool, pool.center_ids[place])
        complete &= all(len(claim.withholdable(pool, group)) <= FEW_VERTICES for group in groups)
        tally.examine(_scenarios(data, claim, model, pool, _deviations(data, claim, pool, groups)))
        if tally.pressure is not None:
            hypothesis.target(float(tally.pressure))
        return tally.violation is not None

    with tally.until_a_limit():
        sample(examine, budget.samples, budget.seed)
    amounts = covered("sampled-balances", balances=told_apart(model.mechanism))
    return tally.finding(
        "hypothesis",
        Verdict.UNREFUTED,
        "sampled pool",
        covered("sampled-pools", max_vertices=largest, samples=budget.samples),
        found("pools-listed", pools=tally.tried),
        covered("seed", seed=budget.seed),
        model.generated,
        claim.compare and covered("every-deviation" if complete else "sampled-deviations"),
        covered("every-order"),
        amounts if _reads_amounts(model.mechanism) else tried_balances(model.mechanism),
        tried_signs(claim, model.mechanism, model.recourse),
    )


SAMPLING = Engine(search=lambda claim, inquiry: [search(claim, inquiry)], claims={"period"}, varies=FEATURES)


def _reads_amounts(mechanism: Mechanism) -> bool:
    return bool(mechanism.trial_balances) and not mechanism.is_algorithm_1


def _scenarios(
    data: st.DataObject, claim: PeriodClaim, model: Model, pool: Pool, deviations: list[Deviation | None]
) -> list[Scenario]:
    mechanism = model.mechanism
    if not _reads_amounts(mechanism):
        return list(scenarios_for(claim, mechanism, pool, deviations, model.recourse))
    # As many sets of balances as the paper's mechanism has signs, and half as many beside all deviations.
    random, centers = Random(data.draw(st.integers(0, SMALL - 1))), pool.center_ids
    number = 2 ** (len(centers) - bool(claim.compare))
    aims = [{c: [random.choice(told_apart(mechanism))] for c in centers} for _ in range(number)]
    aims.append({center: [balance] for center, balance in data.draw(strategies.balances(pool)).items()})
    # Each aim is tried either at equal signs or across them, which is as much work as either alone.
    return [
        scenario
        for aim in aims
        for scenario in scenarios_for(claim, mechanism, pool, deviations, model.recourse, [aim], random)
    ]


def _deviations(
    data: st.DataObject, claim: PeriodClaim, pool: Pool, groups: list[tuple[str, ...]]
) -> list[Deviation | None]:
    """All deviations of a small center. Of a larger one: each vertex alone, all, and one drawn set."""
    if claim.compare is None:
        return [None]
    chosen: list[Deviation | None] = []
    for group in groups:
        own = claim.withholdable(pool, group)
        chosen += islice(claim.deviations(pool, group), None if len(own) <= FEW_VERTICES else len(own))
        if len(own) > FEW_VERTICES:
            for withheld in (frozenset(own), data.draw(st.frozensets(st.sampled_from(own), min_size=2))):
                reference = data.draw(st.sampled_from(references(withheld, claim.compare)))
                chosen.append(Deviation.of(group, withheld, reference))
    return chosen
