"""Shrinking a violation until no vertex, edge, center or withheld item can be dropped."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from kexcheck.mechanism import Balances, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline, solving_within
from kexcheck.mechanism.base.shrinking import shrunk
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.chance import order_points
from kexcheck.mechanism.model.editing import smaller_pools
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, all_scenarios, reopened
from kexcheck.verify.evidence.runs import drawn_order
from kexcheck.verify.spec import Deviation, Minimality, PeriodClaim, Scenario, Violation, found
from kexcheck.verify.spec.scenario import opening_credits

# Where the deviator could withhold up to this many items, a drop is retried with every deviation.
FEW_OWN_VERTICES = 8

LOCAL = Minimality("local", found("locally-least"))
CUT_SHORT = Minimality("none", found("shrinking-cut-short"))


def shrink(
    claim: PeriodClaim,
    mechanism: Mechanism,
    violation: Violation,
    deadline: Deadline = Deadline(),
    thorough: bool = True,
) -> tuple[Violation, Minimality]:
    """The shrunk violation. A limit ends the shrinking, and the smallest so far is kept.

    With `thorough`, a drop that ends the violation is retried with other deviations, signs and draws.
    """
    tally, smaller = Tally(claim, mechanism, deadline), partial(_smaller, mechanism)
    passes = [(smaller, False), *[(smaller, True)] * thorough, (_plainer, False)]
    with solving_within(deadline):
        for candidates, retry in passes:
            violation, finished = shrunk(violation, candidates, partial(_attempt, tally, retry))
            if not finished:
                return violation, CUT_SHORT
    return violation, LOCAL


def _smaller(mechanism: Mechanism, best: Violation) -> Iterator[Scenario]:
    scenario, deviation = best.scenario, best.scenario.deviation
    spare = [center for center in scenario.pool.center_ids if not (deviation and center in deviation.centers)]
    for pool in smaller_pools(scenario.pool, spare):
        yield _on_part(mechanism, scenario, pool)
    if deviation:
        for one in sorted(deviation.withheld, key=str):
            fewer = Deviation.of(deviation.centers, deviation.withheld - {one}, deviation.reference - {one})
            yield replace(scenario, deviation=fewer)


def _plainer(best: Violation) -> Iterator[Scenario]:
    credits = best.scenario.credits
    return (
        replace(best.scenario, credits=Balances({**credits, c: Fraction(0)})) for c in credits if credits[c]
    )


def _on_part(mechanism: Mechanism, scenario: Scenario, part: Pool) -> Scenario:
    pool, deviation, draws = scenario.pool, scenario.deviation, scenario.draws
    credits = Balances({center: scenario.credits[center] for center in part.center_ids})
    if len(part.centers) < len(pool.centers):
        order = [center for center in drawn_order(pool, draws or {}, ()) if center in credits]
        # With few centers, every draw is tried. With many, the others keep their order.
        draws = order_points(part.center_ids, order) if order and len(credits) > FEW_CENTERS else None
    elif len(part.vertices) < len(pool.vertices) and mechanism.multiplier is not None:
        # Opening balances make up for the dropped vertices, so that the signs stay as they were.
        aims = {c.id: mechanism.updated_balance(c, pool.arrivals[c.id], credits[c.id]) for c in pool.centers}
        credits = opening_credits(mechanism, part, aims, deviation.centers if deviation else ())
    return Scenario(part, credits, deviation and deviation.within(part), draws, scenario.recourse)


def _attempt(tally: Tally, retry: bool, best: Violation, scenario: Scenario) -> Violation | None:
    claim, mechanism, pool, deviation = tally.claim, tally.mechanism, scenario.pool, scenario.deviation
    valid = deviation is None or deviation.compares(claim.compare)
    violation = tally.examine([scenario]) if valid else None
    if violation or not retry or len(pool.vertices) > SMALL_POOL or len(pool.centers) > FEW_CENTERS:
        return violation
    # On the same pool, another deviation would be no smaller.
    if (
        deviation
        and pool is not best.scenario.pool
        and len(claim.withholdable(pool, deviation.centers)) <= FEW_OWN_VERTICES
    ):
        return tally.examine(all_scenarios(claim, mechanism, pool, [deviation.center], scenario.recourse))
    return reopened(claim, mechanism, scenario) if valid else None
