"""Shrinking a violation until no vertex, edge, center or withheld item can be dropped."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain, permutations
from math import ceil
from typing import NamedTuple

from kexcheck.mechanism import Balances, Mechanism, MechanismError, Pool
from kexcheck.mechanism.base.deadline import Deadline, solving_within
from kexcheck.mechanism.base.shrinking import shrunk
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.chance import order_points
from kexcheck.mechanism.model.editing import at_centers, changed, chunks, per_edge, plainer_pools
from kexcheck.mechanism.model.pool import Edge
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, all_scenarios, reopened
from kexcheck.verify.evidence.runs import drawn_order
from kexcheck.verify.spec import Deviation, Minimality, PeriodClaim, Scenario, Violation, found
from kexcheck.verify.spec.scenario import Withheld, aimed, opening_credits

# Where the deviator could withhold up to this many items, a drop is retried with every deviation.
FEW_WITHHELD = 8

LOCAL = Minimality("local", found("locally-least"))
CUT_SHORT = Minimality("none", found("shrinking-cut-short"))


def shrink(
    claim: PeriodClaim,
    mechanism: Mechanism,
    violation: Violation,
    deadline: Deadline = Deadline(),
    thorough: bool = True,
    reshape: bool = False,
) -> tuple[Violation, Minimality]:
    """The shrunk violation. A limit ends the shrinking, and the smallest so far is kept.

    With `thorough`, a drop that ends the violation is retried with other deviations, signs and draws. With
    `reshape` the result need not be a part of the pool: exchanges get shorter, and weights plainer.
    """
    tally = Tally(claim, mechanism, deadline)
    kinds: list[Callable[[Violation], Iterable[_Cut]]] = [_vertices, _centers, _edges, _withheld]
    kinds.append(partial(_features, mechanism.features - ({"weights"} if reshape else set())))
    passes = [(kinds, False)] + [([*kinds, *[_reshaped] * reshape], True)] * thorough
    passes.append(([_balances], False))
    with solving_within(deadline):
        for cuts, retry in passes:
            violation, finished = shrunk(violation, cuts, partial(_attempt, tally, retry))
            if not finished:
                return violation, CUT_SHORT
    return violation, LOCAL


class _Cut(NamedTuple):
    """What to drop from a scenario."""

    vertices: Sequence[str] = ()
    center: str | None = None
    edges: Sequence[Edge] = ()
    withheld: Withheld | None = None
    balance_of: str | None = None
    # A pool, and a simpler one to put in its place.
    swap: tuple[Pool, Pool] | None = None

    def of(self, scenario: Scenario, mechanism: Mechanism) -> Scenario | None:
        """`None` where an earlier cut has dropped it all."""
        pool, deviation = scenario.pool, scenario.deviation
        if not pool.index.keys().isdisjoint(self.vertices):
            return _on_part(mechanism, scenario, pool.without(self.vertices))
        if self.center and pool.centers[1:] and not (deviation and self.center in deviation.centers):
            return _on_part(mechanism, scenario, at_centers(pool, set(pool.center_ids) - {self.center}))
        if self.edges and not set(self.edges).isdisjoint(pool.edges):
            return _on_part(mechanism, scenario, pool.without_edges(self.edges))
        if deviation and (one := self.withheld) in deviation.withheld:
            fewer = Deviation.of(deviation.centers, deviation.withheld - {one}, deviation.reference - {one})
            return replace(scenario, deviation=fewer)
        if self.swap and self.swap[0] is pool:
            return _on_part(mechanism, scenario, self.swap[1])
        if self.balance_of and scenario.credits[self.balance_of]:
            return replace(scenario, credits=Balances({**scenario.credits, self.balance_of: Fraction(0)}))
        return None


def _vertices(best: Violation) -> Iterator[_Cut]:
    return map(_Cut, chunks(list(best.scenario.pool.index)))


def _centers(best: Violation) -> Iterator[_Cut]:
    return (_Cut(center=center) for center in best.scenario.pool.center_ids)


def _edges(best: Violation) -> Iterator[_Cut]:
    return (_Cut(edges=edges) for edges in chunks(best.scenario.pool.edges))


def _withheld(best: Violation) -> Iterator[_Cut]:
    deviation = best.scenario.deviation
    return (_Cut(withheld=one) for one in sorted(deviation.withheld if deviation else (), key=str))


def _features(needed: frozenset[str], best: Violation) -> Iterator[_Cut]:
    """What the mechanism reads stays, or the result would be no part of the pool as it sees that."""
    pool = best.scenario.pool
    return (_Cut(swap=(pool, plainer)) for plainer in plainer_pools(pool, needed))


def _reshaped(best: Violation) -> Iterator[_Cut]:
    """Rivals that differ by one vertex can only shrink together, so two vertices go at a time as well."""
    pool = best.scenario.pool
    shorter = [_bypassed(pool, vertex) for vertex in pool.index] if len(pool.vertices) <= SMALL_POOL else []
    twice = (_bypassed(part, later) for n, part in enumerate(shorter) for later in list(pool.index)[n + 1 :])
    return (
        _Cut(swap=(pool, simpler))
        for simpler in chain(shorter, twice, _merged(best.scenario), _lighter(pool))
    )


def _bypassed(pool: Pool, vertex: str) -> Pool:
    """Without the vertex, where those who could give to it give to whom it could."""
    columns, edges = per_edge(pool), set(pool.edges)
    ends = [taker for giver, taker in pool.edges if giver == vertex]
    rows = [
        ((giver, end), *rest)
        for (giver, taker), *rest in zip(*columns.values(), strict=True)
        for end in (ends if taker == vertex else [taker])
        if taker != vertex or (end != giver and (giver, end) not in edges)
    ]
    bypassing = {name: tuple(row[place] for row in rows) for place, name in enumerate(columns)}
    return changed(pool, **bypassing).without([vertex])


def _merged(scenario: Scenario) -> Iterator[Pool]:
    """One center's vertices go to another, whose k grows to fit them. Deviators stay as they are."""
    pool, deviators = scenario.pool, scenario.deviation.centers if scenario.deviation else ()
    for gone, heir in permutations([center for center in pool.centers if center.id not in deviators], 2):
        grown = replace(heir, mean_arrivals=heir.mean_arrivals + gone.mean_arrivals)
        centers = tuple(grown if center is heir else center for center in pool.centers if center is not gone)
        vertices = tuple(replace(v, center=heir.id) if v.center == gone.id else v for v in pool.vertices)
        yield changed(pool, centers=centers, vertices=vertices)


def _lighter(pool: Pool) -> Iterator[Pool]:
    for place, weight in enumerate(weights := () if pool.transplants else pool.weights or ()):
        for plainer in range(1, 2 if weight < 1 else min(ceil(weight), 4)):
            yield changed(pool, weights=(*weights[:place], Fraction(plainer), *weights[place + 1 :]))


def _balances(best: Violation) -> Iterator[_Cut]:
    return (_Cut(balance_of=center) for center in best.scenario.pool.center_ids)


def _on_part(mechanism: Mechanism, scenario: Scenario, part: Pool) -> Scenario:
    pool, deviation, draws = scenario.pool, scenario.deviation, scenario.draws
    credits = Balances({center: scenario.credits[center] for center in part.center_ids})
    if len(part.centers) < len(pool.centers):
        order = [center for center in drawn_order(pool, draws or {}, ()) if center in credits]
        # With few centers, every draw is tried. With many, the others keep their order.
        draws = order_points(part.center_ids, order) if order and len(credits) > FEW_CENTERS else None
    if mechanism.multiplier is not None and any(part.owned_by(c) != pool.owned_by(c) for c in credits):
        # Opening balances make up for the dropped vertices, so that the signs stay as they were.
        aims = {
            c.id: mechanism.updated_balance(c, pool.arrivals[c.id], scenario.credits[c.id])
            for c in pool.centers
        }
        credits = opening_credits(mechanism, part, aims, deviation.centers if deviation else ())
        if deviation and scenario.any_signs:
            # The violation may lie in a change of sign, so the reference report keeps its very balance.
            for center in map(pool.center, deviation.centers):
                before, now = deviation.disclosed(pool, center.id)[0], deviation.disclosed(part, center.id)[0]
                aim = mechanism.updated_balance(center, before, scenario.credits[center.id])
                credits = Balances({**credits, center.id: aimed(mechanism, center, now, aim)})
    return replace(
        scenario, pool=part, credits=credits, deviation=deviation and deviation.within(part), draws=draws
    )


def _attempt(tally: Tally, retry: bool, best: Violation, cut: _Cut) -> Violation | None:
    if (scenario := cut.of(best.scenario, tally.mechanism)) is None:
        return None
    claim, mechanism, pool, deviation = tally.claim, tally.mechanism, scenario.pool, scenario.deviation
    valid = deviation is None or deviation.compares(claim.compare)
    try:
        violation = tally.examine([scenario]) if valid else None
    except MechanismError:
        # A user's code may rely on their own file's centers and fields, without having declared them.
        if cut.center or (cut.swap and pool.features < cut.swap[0].features):
            return None
        raise
    if violation or not retry or len(pool.vertices) > SMALL_POOL or len(pool.centers) > FEW_CENTERS:
        return violation
    # On the same pool, another deviation would be no smaller.
    if deviation and not cut.withheld and len(claim.withholdable(pool, deviation.centers)) <= FEW_WITHHELD:
        return tally.examine(all_scenarios(claim, mechanism, pool, [deviation.center], scenario.recourse))
    return reopened(claim, mechanism, scenario) if valid else None
