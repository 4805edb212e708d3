"""Every scenario on one pool, and the count of those that were tried."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations

from kexcheck.mechanism import LimitError, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import Deviation, Scenario, all_credits
from kexcheck.verify.spec.scope import Scope, found, left_out
from kexcheck.verify.spec.trial import Bench, Trial

# With more centers than this, signs and orders are too many to try in full on every pool.
FEW_CENTERS = 4


def coalitions(claim: PeriodClaim, pool: Pool, center: str) -> list[tuple[str, ...]]:
    others = [other for other in pool.center_ids if other != center]
    return [(center, *partners) for partners in combinations(others, claim.coalition - 1)]


def scenarios_for(
    mechanism: Mechanism, pool: Pool, deviations: Iterable[Deviation | None], recourse: bool
) -> Iterator[Scenario]:
    """Each deviation at every combination of trial balances, with chance left open."""
    credits = {}
    for deviation in deviations:
        deviators = deviation.centers if deviation else ()
        if deviators not in credits:
            credits[deviators] = list(all_credits(mechanism, pool, deviators))
        for opening in credits[deviators]:
            yield Scenario(pool, opening, deviation, None, recourse)


def all_scenarios(
    claim: PeriodClaim, mechanism: Mechanism, pool: Pool, centers: Iterable[str], recourse: bool
) -> Iterator[Scenario]:
    """All scenarios in which one of `centers` deviates; the truthful ones for a claim about outcomes."""
    if claim.compare is None:
        return scenarios_for(mechanism, pool, [None], recourse)
    groups = [group for center in centers for group in coalitions(claim, pool, center)]
    deviations = (deviation for group in groups for deviation in claim.deviations(pool, group))
    return scenarios_for(mechanism, pool, deviations, recourse)


@dataclass
class Tally:
    """Puts batches of scenarios to a claim. It counts the batches, and those that could have failed."""

    claim: PeriodClaim
    mechanism: Mechanism
    deadline: Deadline = Deadline()
    tried: int = 0
    telling: int = 0
    skipped: int = 0
    # The last batch's highest pressure.
    pressure: Exact | None = None
    violation: Violation | None = None
    stopped: LimitError | None = None

    @contextmanager
    def until_a_limit(self) -> Iterator[None]:
        try:
            yield
        except LimitError as limit:
            self.stopped = limit

    def examine(self, scenarios: Iterable[Scenario], bench: Bench | None = None) -> Violation | None:
        """The first violation among scenarios that share one pool."""
        telling, violation, self.pressure = False, None, None
        for scenario in scenarios:
            self.deadline.enforce()
            bench = bench or Bench(self.mechanism, scenario.pool)
            skipped = bench.skipped
            violation, tells, pressure = self.claim.observe(Trial(bench, scenario))
            self.skipped += bench.skipped > skipped
            telling |= tells
            if pressure is not None and (self.pressure is None or pressure > self.pressure):
                self.pressure = pressure
            if violation:
                break
        self.tried += 1
        self.telling += telling
        self.violation = violation
        return violation

    def finding(self, engine: str, passed: Verdict, unit: str, *scope: object) -> Finding:
        """Neither a limit nor a search that could not have failed is a pass."""
        if self.violation:
            verdict, outcome = Verdict.REFUTED, "violation"
        elif self.stopped or not self.telling:
            verdict, outcome = Verdict.UNKNOWN, "stopped" if self.stopped else "vacuous"
        else:
            verdict, outcome = passed, "passed"
        limit = self.stopped and str(self.stopped)
        counts = found(
            "tally", outcome=outcome, tried=self.tried, unit=unit, telling=self.telling, limit=limit
        )
        skipped = self.skipped and not self.violation and left_out("signs-differed", cases=self.skipped)
        return Finding(verdict, Scope.of(counts, skipped, *scope), engine, self.violation)


def reopened(claim: PeriodClaim, mechanism: Mechanism, scenario: Scenario) -> Violation | None:
    """A violation by the scenario's pool and deviation, under any draws and at any trial balances."""
    if len(scenario.pool.centers) > FEW_CENTERS:
        return None
    others = scenarios_for(mechanism, scenario.pool, [scenario.deviation], scenario.recourse)
    return Tally(claim, mechanism).examine([replace(scenario, draws=None), *others])
