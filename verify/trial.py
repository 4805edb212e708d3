"""Running a mechanism on scenarios, with every run of one pool done once."""

from collections.abc import Iterator
from copy import copy
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism.balances import Balances
from kexcheck.mechanism.chance import Chance, Path, SeededChance, all_paths, coupled
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import Matcher, all_matchings
from kexcheck.mechanism.period import Period, Report, Share, run_period
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.scenario import Deviation, Scenario


class Bench:
    """One mechanism and one pool. Scenarios on it share their reports and periods."""

    def __init__(self, mechanism: Mechanism, pool: Pool, matcher: Matcher = "auto") -> None:
        self.mechanism = mechanism
        self.pool = pool
        self.everything = all_matchings(pool, matcher)
        self._reports: dict[frozenset[str], Report] = {}
        self._paths: dict[tuple[frozenset[str], Balances], list[Path[Period]]] = {}

    def for_mechanism(self, mechanism: Mechanism) -> "Bench":
        """A bench for another mechanism that shares this one's solves."""
        bench = copy(self)
        bench.mechanism, bench._paths = mechanism, {}
        return bench

    def forget_reports(self) -> None:
        """Free what was learnt of all reports but the truthful one."""
        self._reports.clear()
        self._paths.clear()
        self.everything.forget_parts()

    def paths(self, scenario: Scenario, hidden: frozenset[str]) -> list[Path[Period]]:
        """The period under each way that the scenario lets chance fall."""
        key = (hidden, scenario.credits)
        if scenario.draws is None and (known := self._paths.get(key)):
            return known
        if hidden not in self._reports:
            self._reports[hidden] = Report(self.everything, hidden)
        state = self.mechanism.start(self.pool.centers, scenario.credits)

        def run(chance: Chance) -> Period:
            return run_period(self.mechanism, self._reports[hidden], state, chance)

        if scenario.draws is not None:
            draws = {name: (point, Fraction(1)) for name, point in scenario.draws.items()}
            return [Path(Fraction(1), draws, run(SeededChance(points=scenario.draws)))]
        paths = self._paths[key] = all_paths(run)
        return paths


class Side(NamedTuple):
    """One report of a deviator, and the most that it gets under the last candidates."""

    period: Period
    centers: tuple[str, ...]
    share: Share

    @property
    def balance_change(self) -> Fraction:
        first, *others = map(self.period.balance_change, self.centers)
        return sum(others, first)

    @property
    def worth(self) -> Fraction:
        """Matches at the mechanism's rate, plus the change in the balance."""
        return (self.period.mechanism.rate or 0) * self.share.total + self.balance_change


class Trial(NamedTuple):
    """What a claim is handed: a scenario, and the mechanism's runs on it."""

    bench: Bench
    scenario: Scenario

    @classmethod
    def of(cls, mechanism: Mechanism, scenario: Scenario, matcher: Matcher = "auto") -> "Trial":
        return cls(Bench(mechanism, scenario.pool, matcher), scenario)

    @property
    def deviation(self) -> Deviation:
        if self.scenario.deviation is None:
            raise ValueError("this scenario has no deviation")
        return self.scenario.deviation

    def periods(self) -> list[Path[Period]]:
        """The period on the scenario's report, for each way that chance can fall."""
        deviation = self.scenario.deviation
        return self.bench.paths(self.scenario, deviation.hidden if deviation else frozenset())

    def sides(self) -> Iterator[Path[tuple[Side, Side]]]:
        """Hiding the reference set and hiding the whole set, under the same draws.

        There are none where the two reports leave a deviator with different signs.
        """
        deviation, scenario = self.deviation, self.scenario
        reference, hiding = (self.bench.paths(scenario, h) for h in (deviation.reference, deviation.hidden))
        if self._signs(reference[0].value) != self._signs(hiding[0].value):
            return
        for probability, draws, periods in coupled(reference, hiding):
            first, second = (
                Side(p, deviation.centers, p.best_share(*deviation.centers, recourse=scenario.recourse))
                for p in periods
            )
            yield Path(probability, draws, (first, second))

    def _signs(self, period: Period) -> list[int]:
        pool, mechanism = period.report.disclosed, self.bench.mechanism
        updated = (
            mechanism.updated_balance(pool.center(c), pool.arrivals[c], self.scenario.credits[c]).numerator
            for c in self.deviation.centers
        )
        return [(balance > 0) - (balance < 0) for balance in updated]
