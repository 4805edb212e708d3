"""The best truthful rule for a market, beside the first best and named mechanisms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import log10
from typing import Any

from kexcheck.mechanism import InputError, Market, Mechanism
from kexcheck.mechanism.base.deadline import Deadline, with_grace
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.analyses.design.rivals import Rival, rival_of
from kexcheck.verify.analyses.values import Outlook
from kexcheck.verify.engines.design.best import COARSE_SHARE, MAX_PERIODS, Best, best_rule
from kexcheck.verify.engines.design.polygons import MAX_DIGITS
from kexcheck.verify.engines.design.reports import MAX_REPORTS, Reports
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.spec.scope import Scope, assumed, covered, left_out

# For two centers and more than one period, where each direction of each period is a program of this size.
MAX_REPORTS_OVER_TIME = 1024
MAX_HORIZON = 10**9


@dataclass(frozen=True)
class Design:
    best: Best
    outlook: Outlook
    tolerance: Fraction
    rivals: tuple[Rival, ...] = ()

    @property
    def first_best(self) -> Fraction:
        return self.best.reports.first_best * self.outlook.weight

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.best.low, self.best.high)

    @property
    def scope(self) -> Scope:
        best, reports = self.best, self.best.reports
        wide = best.high - best.low > self.tolerance
        many = wide and len(reports.centers) > 2 and best.horizon != 1
        return Scope.of(
            covered("all-rules", reports=len(reports), lies=len(reports.lies), floors=reports.with_floors),
            assumed("lone-hiding"),
            many and left_out("promises-among-many", centers=len(reports.centers)),
            best.stopped and left_out("design-stopped", limit=best.stopped),
            wide and not (many or best.stopped) and left_out("design-wide", tolerance=self.tolerance),
            *(
                left_out("rival-wide", mechanism=rival.mechanism.name, limit=limit)
                for rival in self.rivals
                for limit in rival.limits
            ),
        )

    def against(self, mechanisms: Iterable[Mechanism], deadline: Deadline = Deadline()) -> "Design":
        market = self.best.reports.market
        return replace(self, rivals=tuple(rival_of(m, market, self.outlook, deadline) for m in mechanisms))

    def to_json(self) -> dict[str, Any]:
        return {
            "first_best": exact_json(self.first_best),
            "best": self.bounds.to_json(),
            "against": {rival.mechanism.name: rival.to_json() for rival in self.rivals},
            "horizon": self.outlook.horizon,
            "discount": exact_json(self.best.discount),
            "reports": len(self.best.reports),
            "states": len(self.best.rule.states),
            "bounds": self.scope.to_json(),
        }


def design(
    market: Market,
    outlook: Outlook,
    with_floors: bool = False,
    tolerance: Fraction | None = None,
    deadline: Deadline = Deadline(),
) -> Design:
    refuse_length(outlook)
    over_time = len(market.centers) == 2 and outlook.horizon != 1
    with with_grace(deadline) as later:
        reports = Reports(market, with_floors, MAX_REPORTS_OVER_TIME if over_time else MAX_REPORTS, later)
    return design_for(reports, outlook, tolerance, deadline)


def design_for(reports: Reports, outlook: Outlook, tolerance: Fraction | None, deadline: Deadline) -> Design:
    best = best_rule(reports, outlook.horizon, outlook.discount or Fraction(1), tolerance, deadline)
    return Design(best, outlook, tolerance or COARSE_SHARE * reports.first_best)


def refuse_length(outlook: Outlook) -> None:
    horizon, discount = outlook.horizon, outlook.discount
    if not horizon and not discount:
        raise InputError("a rule is designed for a horizon, for a discount or for both")
    longest = min(MAX_PERIODS, int(MAX_DIGITS / log10(discount.denominator))) if discount else MAX_HORIZON
    if horizon and horizon > longest:
        advice = " at this discount; leave it out to go on for ever" if discount else ""
        raise InputError(f"--horizon: the limit is {longest:,} periods{advice}")
