"""The rule as the unknown: one probability for each report and outcome."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import z3

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.impossibility.demands import NO_GAIN, Demands, allowed
from kexcheck.verify.engines.impossibility.reports import Hiding, Reports, Rule
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Scope, found

BUDGET = 200_000_000


class Requirement(NamedTuple):
    """One claim on one report; for static-sp, against one deviation."""

    form: str
    report: int
    hiding: Hiding | None = None


def requirements(reports: Reports, demands: Demands) -> Iterator[Requirement]:
    for report, outcomes in enumerate(reports.outcomes):
        if any(map(any, outcomes)):
            yield from (Requirement(form, report) for form in demands if form != NO_GAIN)
            for hiding in reports.hidings(report) if NO_GAIN in demands else ():
                yield Requirement(NO_GAIN, report, hiding)


class UnknownRule:
    """Claims about outcomes hold however chance falls, and static-sp holds in expectation."""

    def __init__(
        self, reports: Reports, demands: Demands, randomized: bool, deadline: Deadline = Deadline()
    ) -> None:
        self._reports = reports
        about = Scope.of(found("unknown-rule", claims=list(demands.values()), edges=reports.pool.edges))
        self._query = query = Query("impossible", deadline, BUDGET, about=about)
        self._chances = []
        for report, outcomes in enumerate(reports.outcomes):
            deadline.enforce()
            unknown = query.real if randomized else query.integer
            chances = {o: unknown("_".join(map(str, ("p", report, *o)))) for o in sorted(outcomes)}
            query.add([chance >= 0 for chance in chances.values()], z3.Sum(*chances.values()) == 1)
            self._chances.append(chances)
        self._expected = cache(self._expectation)
        self._switches: dict[Requirement, Term] = {}
        for number, requirement in enumerate(requirements(reports, demands)):
            deadline.enforce()
            switch = self._switches[requirement] = query.boolean(f"{demands[requirement.form]}.{number}")
            query.add(z3.Implies(switch, self._meets(requirement)))

    def find(self) -> Rule | None:
        if not self.allows(list(self._switches)):
            return None
        values = [{o: self._query.value(p) for o, p in chances.items()} for chances in self._chances]
        return [{outcome: chance for outcome, chance in value.items() if chance} for value in values]

    def conflict(self) -> list[Requirement]:
        """Requirements that no rule meets, of which none can be dropped. Call it where `find` found none.

        Those that hide little and deviate from the whole pool are preferred, as they read best.
        """
        whole = self._reports.whole
        for most_missing in range(whole.bit_count() + 1):
            near = [
                r for r in self._switches if not r.hiding or (whole ^ r.report).bit_count() <= most_missing
            ]
            if not self.allows(near):
                break
        core = {str(switch) for switch in self._query.core()}
        needed = [requirement for requirement in near if str(self._switches[requirement]) in core]
        for requirement in list(needed):
            if not self.allows(rest := [other for other in needed if other != requirement]):
                needed = rest
        return needed

    def allows(self, asked: Iterable[Requirement]) -> bool:
        return self._query.check(*(self._switches[requirement] for requirement in asked), label="rule")

    def _expectation(self, report: int, center: int) -> Term:
        return z3.Sum(*(outcome[center] * chance for outcome, chance in self._chances[report].items()))

    def _meets(self, requirement: Requirement) -> Term:
        form, report, hiding = requirement
        if hiding:
            after = self._expected(report ^ hiding.hidden, hiding.center)
            return self._expected(report, hiding.center) >= after + hiding.private
        kept = allowed((form,), self._reports.outcomes[report], self._reports.floors(report))
        return self._query.all(p == 0 for outcome, p in self._chances[report].items() if outcome not in kept)
