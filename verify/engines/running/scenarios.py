"""Every scenario on one pool, and the count of those that were tried."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, combinations
from random import Random

from kexcheck.mechanism import Balances, LimitError, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.spec import Note, Scope, assumed, covered
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import Deviation, Scenario, all_credits, tried_balances
from kexcheck.verify.spec.scope import found, left_out
from kexcheck.verify.spec.trial import Bench, Trial

# With more centers than this, signs and orders are too many to try in full on every pool.
FEW_CENTERS = 4

# For each center, the balances after the update to try. Every combination of them is tried.
Aims = Mapping[str, Sequence[Exact]]


def coalitions(claim: PeriodClaim, pool: Pool, center: str) -> list[tuple[str, ...]]:
    others = [other for other in pool.center_ids if other != center]
    return [(center, *partners) for partners in combinations(others, claim.coalition - 1)]


def tries_both_signs(claim: PeriodClaim, mechanism: Mechanism, recourse: bool) -> bool:
    """Without recourse, Algorithm 1's worth is the same at either sign, so one stands for both."""
    return claim.crosses_signs(recourse) and not (mechanism.is_algorithm_1 and claim.form and not recourse)


def tried_signs(claim: PeriodClaim, mechanism: Mechanism, recourse: bool) -> Note | None:
    if not (claim.compare and mechanism.trial_balances):
        return None
    if tries_both_signs(claim, mechanism, recourse):
        return covered("across-signs")
    return assumed("signs-by-ledger" if claim.crosses_signs(recourse) else "same-signs")


def listed_aims(mechanism: Mechanism, pool: Pool) -> list[Aims]:
    return [dict.fromkeys(pool.center_ids, mechanism.trial_balances)]


def all_aims(mechanism: Mechanism, pool: Pool) -> list[Aims]:
    """Every combination of the trial balances, and each other that is told apart, at one center or all."""
    listed, aims = mechanism.trial_balances, listed_aims(mechanism, pool)
    for added in told_apart(mechanism)[len(listed) :]:
        aims += [
            dict.fromkeys(pool.center_ids, listed[:2]) | {center: (added,)} for center in pool.center_ids
        ]
        aims.append(dict.fromkeys(pool.center_ids, (added,)))
    return aims


def all_balances(mechanism: Mechanism) -> Scope:
    added = told_apart(mechanism)[len(mechanism.trial_balances) :]
    return Scope.of(tried_balances(mechanism), added and covered("told-apart", balances=added))


def scenarios_for(
    claim: PeriodClaim,
    mechanism: Mechanism,
    pool: Pool,
    deviations: Iterable[Deviation | None],
    recourse: bool,
    aims: Sequence[Aims] | None = None,
    random: Random | None = None,
) -> Iterator[Scenario]:
    """Each deviation at these aims, or else at all that the mechanism tells apart. Chance is left open.

    With `random`, one of the opening balances that reach the aims is drawn, and the others are left out.
    """
    across, credits = tries_both_signs(claim, mechanism, recourse), dict[object, list[Balances]]()
    targets = all_aims(mechanism, pool) if aims is None else aims
    for deviation in deviations:
        key = deviation and tuple((c, across and deviation.disclosed(pool, c)) for c in deviation.centers)
        if key not in credits:
            openings = (all_credits(mechanism, pool, deviation, across, target) for target in targets)
            every = list(dict.fromkeys(chain.from_iterable(openings)))
            credits[key] = [random.choice(every)] if random and every[1:] else every
        for opening in credits[key]:
            yield Scenario(pool, opening, deviation, None, recourse, across)


def all_scenarios(
    claim: PeriodClaim,
    mechanism: Mechanism,
    pool: Pool,
    centers: Iterable[str],
    recourse: bool,
    aims: Sequence[Aims] | None = None,
) -> Iterator[Scenario]:
    """All scenarios in which one of `centers` deviates; the truthful ones for a claim about outcomes."""
    if claim.compare is None:
        return scenarios_for(claim, mechanism, pool, [None], recourse, aims)
    groups = [group for center in centers for group in coalitions(claim, pool, center)]
    deviations = (deviation for group in groups for deviation in claim.deviations(pool, group))
    return scenarios_for(claim, mechanism, pool, deviations, recourse, aims)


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
    others = scenarios_for(claim, mechanism, scenario.pool, [scenario.deviation], scenario.recourse)
    return Tally(claim, mechanism).examine([replace(scenario, draws=None), *others])
