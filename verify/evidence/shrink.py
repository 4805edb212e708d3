"""Shrinking a violation until no vertex, edge, center or hidden vertex can be dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.patience import solving_within
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import order_points
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, all_scenarios, reopened
from kexcheck.verify.evidence.counterexample import Minimality
from kexcheck.verify.evidence.runs import drawn_order
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.scenario import Scenario, opening_credits

T = TypeVar("T")

# On a pool with up to this many of the deviator's vertices, a drop is retried with every deviation.
FEW_OWN_VERTICES = 8

LOCAL = Minimality(
    "local",
    "No vertex, edge, center or hidden vertex can be dropped; a smaller pool of another shape may exist.",
)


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
    shrinker = _Shrinker(claim, mechanism, violation, deadline)
    try:
        with solving_within(deadline):
            shrinker.run(thorough)
    except LimitError:
        return shrinker.best, Minimality("none", "Shrinking was cut short, so parts of it may be needless.")
    return shrinker.best, LOCAL


class _Shrinker:
    def __init__(
        self, claim: PeriodClaim, mechanism: Mechanism, violation: Violation, deadline: Deadline
    ) -> None:
        self.best = violation
        self.tally = Tally(claim, mechanism, deadline)

    def run(self, thorough: bool) -> None:
        for retry in (False, True) if thorough else (False,):
            while self._pass(retry):
                pass
        for center in self.best.scenario.pool.center_ids:
            scenario = self.best.scenario
            self._accept(
                replace(scenario, credits=Balances({**scenario.credits, center: Fraction(0)})), False
            )

    def _pass(self, thorough: bool) -> bool:
        before = self.best
        for chunk in _chunks(list(self.best.scenario.pool.index)):
            if not self.best.scenario.pool.index.keys().isdisjoint(chunk):
                self._accept(self._without_vertices(frozenset(chunk)), thorough)
        for center in self.best.scenario.pool.center_ids:
            scenario = self.best.scenario
            if len(scenario.pool.centers) > 1 and center not in (
                scenario.deviation.centers if scenario.deviation else ()
            ):
                self._accept(_without_center(scenario, center), thorough)
        for edges in _chunks(self.best.scenario.pool.edges):
            scenario = self.best.scenario
            if not set(edges).isdisjoint(scenario.pool.edges):
                self._accept(replace(scenario, pool=scenario.pool.without_edges(edges)), thorough)
        for vertex in sorted(self.best.scenario.deviation.hidden if self.best.scenario.deviation else ()):
            scenario = self.best.scenario
            if scenario.deviation and vertex in scenario.deviation.hidden:
                fewer = replace(scenario, deviation=scenario.deviation.without(frozenset([vertex])))
                self._accept(fewer, thorough, any_deviation=False)
        return self.best is not before

    def _without_vertices(self, dropped: frozenset[str]) -> Scenario:
        """Opening balances make up for the dropped vertices, so that the signs stay as they were."""
        scenario, mechanism = self.best.scenario, self.tally.mechanism
        pool, deviation = scenario.pool, scenario.deviation
        smaller = pool.among(pool.index.keys() - dropped)
        targets = {
            c.id: mechanism.updated_balance(c, pool.arrivals[c.id], scenario.credits[c.id])
            for c in pool.centers
        }
        credits = scenario.credits
        if mechanism.multiplier is not None:
            credits = opening_credits(mechanism, smaller, targets, deviation.centers if deviation else ())
        return replace(
            scenario, pool=smaller, credits=credits, deviation=deviation and deviation.without(dropped)
        )

    def _accept(self, scenario: Scenario, thorough: bool, any_deviation: bool = True) -> None:
        """Keep the scenario if it still violates the claim; when `thorough`, try its neighbours too."""
        claim, mechanism = self.tally.claim, self.tally.mechanism
        pool, deviation = scenario.pool, scenario.deviation
        valid = deviation is None or deviation.compares(claim.compare)
        found = self.tally.examine([scenario]) if valid else None
        if not found and thorough and len(pool.vertices) <= SMALL_POOL and len(pool.centers) <= FEW_CENTERS:
            if deviation and any_deviation and len(pool.owned_by(*deviation.centers)) <= FEW_OWN_VERTICES:
                found = self.tally.examine(
                    all_scenarios(claim, mechanism, pool, [deviation.center], scenario.recourse)
                )
            elif valid:
                found = reopened(claim, mechanism, scenario)
        self.best = found or self.best


def _chunks(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Halves, then quarters, and so on down to single items."""
    size = len(items)
    while size:
        size = (size + 1) // 2 if size > 1 else 1
        yield from (items[start : start + size] for start in range(0, len(items), size))
        size = 0 if size == 1 else size


def _without_center(scenario: Scenario, center: str) -> Scenario:
    pool = scenario.pool
    kept = tuple(c for c in pool.centers if c.id != center)
    smaller = replace(pool.among(pool.owned_by(*(c.id for c in kept))), centers=kept)
    order = [c for c in drawn_order(pool, scenario.draws or {}, ()) if c != center]
    # With few centers, every draw is tried. With many, the others keep their order.
    draws = order_points(smaller.center_ids, order) if order and len(kept) > FEW_CENTERS else None
    credits = Balances({c.id: scenario.credits[c.id] for c in kept})
    return replace(scenario, pool=smaller, credits=credits, draws=draws)
