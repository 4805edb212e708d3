"""Every scenario on one pool, and the count of those that were tried."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.result import Verdict
from kexcheck.verify.spec.scenario import Deviation, Scenario, all_credits, all_deviations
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
    compare = claim.compare
    if compare is None:
        return scenarios_for(mechanism, pool, [None], recourse)
    groups = [group for center in centers for group in coalitions(claim, pool, center)]
    deviations = (deviation for group in groups for deviation in all_deviations(pool, group, compare))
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
        return violation

    def conclude(
        self, violation: Violation | None, stopped: LimitError | None, passed: Verdict, unit: str
    ) -> tuple[Verdict, str]:
        """The verdict and the opening words of its scope. Neither a limit nor a vacuous search passes."""
        if violation:
            return Verdict.REFUTED, f"a violation after {self.tried:,} {unit}"
        if stopped:
            return Verdict.UNKNOWN, f"{stopped} after {self.tried:,} {unit}"
        left_out = f" (not compared, as the signs differed: {self.skipped:,} cases)" if self.skipped else ""
        if not self.telling:
            return Verdict.UNKNOWN, f"none of {self.tried:,} {unit} could have shown a violation{left_out}"
        telling = f"of which {self.telling:,} could have shown one"
        return passed, f"no violation in {self.tried:,} {unit}, {telling}{left_out}"


def reopened(claim: PeriodClaim, mechanism: Mechanism, scenario: Scenario) -> Violation | None:
    """A violation by the scenario's pool and deviation, under any draws and at any trial balances."""
    if len(scenario.pool.centers) > FEW_CENTERS:
        return None
    others = scenarios_for(mechanism, scenario.pool, [scenario.deviation], scenario.recourse)
    return Tally(claim, mechanism).examine([replace(scenario, draws=None), *others])
