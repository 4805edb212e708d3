"""Running a mechanism on scenarios, with every run of one pool done once."""

from collections.abc import Iterator
from copy import copy
from fractions import Fraction
from functools import reduce
from operator import add
from typing import NamedTuple

from kexcheck.mechanism import Chance, Mechanism, Period, Pool
from kexcheck.mechanism.matching import Matcher
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Path, all_paths, coupled, pinned_chance
from kexcheck.mechanism.period import Share
from kexcheck.mechanism.transition import Arrived, World, advance
from kexcheck.verify.spec.scenario import Deviation, Scenario


class Side(NamedTuple):
    """One report of a deviator, under the last candidate that is best for it.

    `worth` is its matches at the mechanism's rate, plus the change in its balance.
    """

    period: Period
    centers: tuple[str, ...]
    share: Share
    balance_change: Fraction
    worth: Fraction

    @classmethod
    def of(cls, period: Period, action: Action) -> "Side":
        centers, share = action.centers, period.best_share(*action.centers, recourse=action.recourse)
        change = reduce(add, map(period.balance_change, centers))
        return cls(period, centers, share, change, change + (period.mechanism.rate or 0) * share.total)


SignedSides = tuple[list[int], list[Path[Side]]]


def _sign(mechanism: Mechanism, balance: Fraction) -> int:
    """The paper's turn and payment count 0 as positive. Any other may count it either way."""
    if balance.numerator:
        return 1 if balance.numerator > 0 else -1
    return int({"turn-by-sign", "spread"} <= mechanism.traits)


_TRUTH = Action(())


class Bench:
    """One mechanism and one pool. Scenarios on it share their reports and periods."""

    def __init__(
        self, mechanism: Mechanism, pool: Pool, matcher: Matcher = "auto", arrived: Arrived | None = None
    ) -> None:
        self.mechanism = mechanism
        self.pool, self.matcher = pool, matcher
        self.arrived = arrived or Arrived(pool, matcher)
        self.everything = self.arrived.matchings()
        # The comparisons that were left out because a deviator's sign differed between the reports.
        self.skipped = 0
        self._sides: dict[object, SignedSides] = {}

    def for_mechanism(self, mechanism: Mechanism) -> "Bench":
        """A bench for another mechanism that shares this one's solves."""
        bench = copy(self)
        bench.mechanism, bench._sides = mechanism, {}
        return bench

    def forget_reports(self) -> None:
        self.arrived.forget_reports()
        self._sides.clear()

    def paths(self, scenario: Scenario, action: Action) -> list[Path[Period]]:
        """The period under each way that the scenario lets chance fall."""
        world = World(scenario.state(self.mechanism))

        def run(chance: Chance) -> Period:
            return advance(self.mechanism, world, self.arrived, (action,), chance).period

        if scenario.draws is None:
            return all_paths(run)
        draws = {name: (point, Fraction(1)) for name, point in scenario.draws.items()}
        return [Path(Fraction(1), draws, run(pinned_chance(scenario.draws)))]

    def sides(self, scenario: Scenario, action: Action) -> SignedSides:
        """The deviators' signs after the update under this action, and their side on each path."""
        key = (action, scenario.credits, scenario.past and (scenario.past.state,))
        if scenario.draws is None and (known := self._sides.get(key)):
            return known
        paths = self.paths(scenario, action)
        pool = paths[0].value.report.disclosed
        updated = [
            self.mechanism.updated_balance(pool.center(c), pool.arrivals[c], scenario.credits[c])
            for c in action.centers
        ]
        found = (
            [_sign(self.mechanism, balance) for balance in updated],
            [Path(path.probability, path.draws, Side.of(path.value, action)) for path in paths],
        )
        if scenario.draws is None:
            self._sides[key] = found
        return found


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
        return self.bench.paths(self.scenario, deviation.actions()[1] if deviation else _TRUTH)

    @property
    def signs_differ(self) -> bool:
        fewer, more = (
            self.bench.sides(self.scenario, a)[0] for a in self.deviation.actions(self.scenario.recourse)
        )
        return fewer != more

    def sides(self) -> Iterator[Path[tuple[Side, Side]]]:
        """Hiding the reference set and hiding the whole set, under the same draws.

        There are none where they leave a deviator with different signs, unless the scenario allows that.
        """
        fewer, more = self.deviation.actions(self.scenario.recourse)
        reference_signs, reference = self.bench.sides(self.scenario, fewer)
        hiding_signs, hiding = self.bench.sides(self.scenario, more)
        if reference_signs != hiding_signs and not self.scenario.any_signs:
            self.bench.skipped += 1
            return iter(())
        return coupled(reference, hiding)
