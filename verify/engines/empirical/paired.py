"""Two runs that share arrivals and draws, and differ in the first period's report alone."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.model.chance import Chance, Points, SeededChance, all_paths, coupled
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.verify.engines.empirical.future import Future
from kexcheck.verify.engines.empirical.intervals import anytime_interval
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.spec import Deviation, Note, found

FIRST_LOOK = 16
MAX_FIRST_PATHS = 720


@dataclass(frozen=True)
class World:
    """All that the runs of one check have in common."""

    mechanism: Mechanism
    future: Future
    stays_out: bool = False
    recourse: bool = False
    deadline: Deadline = Deadline()


class Sample(NamedTuple):
    """The gaps of some paired runs, counted by value, and the range in which any gap must lie."""

    gaps: Counter[int]
    least: int
    most: int

    @property
    def runs(self) -> int:
        return self.gaps.total()

    @property
    def mean(self) -> Fraction:
        return Fraction(sum(gap * times for gap, times in self.gaps.items()), self.runs)

    def interval(self, error: Fraction) -> Bounds:
        return anytime_interval(self.gaps, self.least, self.most, error)


class Pair:
    """A gap is what the center gains, in matches, by hiding the reference set and not the hidden one."""

    def __init__(self, world: World, everything: Candidates, deviation: Deviation) -> None:
        self.world, self.pool, self.deviation = world, everything.pool, deviation
        self._reports = Report(everything, deviation.reference), Report(everything, deviation.hidden)
        self._start = world.mechanism.start(self.pool.centers)

    @property
    def step(self) -> Note:
        (disclosed,), still = self.deviation.hidden - self.deviation.reference, self.deviation.reference
        return found("step", center=self.deviation.center, vertex=disclosed, still=self.pool.in_order(still))

    def opening(self, seed: str, points: Points | None = None) -> list[Period]:
        """The first period of the reference run and of the hiding run."""
        return [self._first(report, SeededChance(seed, 0, points)) for report in self._reports]

    def gap_in(self, periods: list[Period]) -> int:
        reference, hiding = (
            p.best_share(self.deviation.center, recourse=self.world.recourse) for p in periods
        )
        return reference.total - hiding.total

    def credit_gap(self, periods: list[Period], center: str) -> Fraction:
        return periods[0].balance_change(center) - periods[1].balance_change(center)

    def gap(self, seed: str, horizon: int) -> int:
        """The gap of one paired run over `horizon` periods."""
        world, periods = self.world, self.opening(seed)
        gap = self.gap_in(periods)
        later = islice(world.future.periods(f"{seed}/pools"), 0 if world.stays_out else horizon - 1)
        for number, everything in enumerate(later, start=1):
            states = [period.decision.state for period in periods]
            if states[0] == states[1]:
                break
            if world.future.costly:
                world.deadline.enforce()
            report = Report(everything)
            periods = [
                run_period(world.mechanism, report, state, SeededChance(seed, number)) for state in states
            ]
            gap += self.gap_in(periods)
        return gap

    def widest(self, horizon: int) -> tuple[int, int]:
        """The range of the gap under any mechanism: no run matches more vertices than arrive."""
        center = self.deviation.center
        most = self.pool.arrivals[center] + (horizon - 1) * self.world.future.most[center]
        return -most, most

    def sample(
        self, seed: str, horizon: int, span: tuple[int, int], runs: int, enough: Callable[[Sample], bool]
    ) -> Sample:
        """Make up to `runs` paired runs. `enough` is asked whenever their number has doubled."""
        sample, look = Sample(Counter(), *span), FIRST_LOOK
        for run in range(1, runs + 1):
            self.world.deadline.enforce()
            sample.gaps[self.gap(f"{seed}/{run}", horizon)] += 1
            if run == look:
                if enough(sample):
                    break
                look *= 2
        return sample

    def why_settled(self) -> Note | None:
        """Why no later period adds to the gap, if none can. That runs merge in samples does not show it."""
        if self.world.stays_out:
            return found("settled-by-leaving", center=self.deviation.center)
        if len({period.decision.state for period in self.opening("merge")}) > 1:
            return None
        try:
            reference, hiding = (all_paths(partial(self._first, r), MAX_FIRST_PATHS) for r in self._reports)
        except LimitError:
            self.world.deadline.enforce()
            return None
        if any(a.decision.state != b.decision.state for _, _, (a, b) in coupled(reference, hiding)):
            return None
        return found("settled-by-merging")

    def _first(self, report: Report, chance: Chance) -> Period:
        self.world.deadline.enforce()
        return run_period(self.world.mechanism, report, self._start, chance)
