"""A history as recorded, with other ties, and with other arrivals, and the differences between arms."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, product
from typing import Literal, NamedTuple

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline, solving_within
from kexcheck.mechanism.base.jobs import run_jobs
from kexcheck.mechanism.plugins.catalog import Portable
from kexcheck.mechanism.simulation.history import History
from kexcheck.mechanism.simulation.holding import Holding
from kexcheck.mechanism.simulation.play import with_own_guard
from kexcheck.mechanism.simulation.summary import CONFIDENCE, mean_interval
from kexcheck.verify.analyses.history.replay import Arm, replay
from kexcheck.verify.analyses.history.tally import EVERYONE, Census, Group, Tally

Draw = dict[Arm, Tally]
KSource = Literal["arrivals", "flag", "stated"]

# Gains are small whole numbers, so fewer draws often agree by chance, and give an interval of no width.
FEWEST_SAMPLES = 10


@dataclass(frozen=True, kw_only=True)
class Design:
    """The first policy is the exchange's own. `ties` and `samples` count the draws of each kind."""

    history: History
    k_source: KSource
    policies: tuple[Portable, ...]
    holdings: tuple[Holding, ...]
    ties: int
    samples: int
    seed: int = 0

    @cached_property
    def centers(self) -> tuple[str, ...]:
        return self.history.pools[0].center_ids

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(policy.name for policy in self.policies)

    def arms(self, policies: Sequence[str], holdings: Sequence[Holding]) -> list[Arm]:
        """Each center alone, and then all at once."""
        return [Arm(*arm) for arm in product(policies, holdings, (*self.centers, None))]

    def draws(self, deadline: Deadline, arms: Sequence[Arm], sample: int) -> list[Draw]:
        """Sample 0 is the recorded history, followed by the same with other ties."""
        seed = f"{self.seed}/{sample}"
        history = self.history.resampled(seed) if sample else self.history
        seeds = [seed] if sample else [f"{seed}/{number}" for number in range(1 + self.ties)]
        policies = {policy.name: with_own_guard(policy.load()) for policy in self.policies}
        with solving_within(deadline):
            replays, census = replay(history, policies, arms, seeds, deadline), Census(history)
        return [{arm: census.tally(done) for arm, done in by_arm.items()} for by_arm in replays]


class Spread(NamedTuple):
    """A number over several draws: its mean with a 95% interval, and its extremes."""

    low: float | None
    mean: float
    high: float | None
    least: float
    most: float
    above_zero: int
    below_zero: int
    draws: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread | None":
        if not values:
            return None
        low, mean, high = mean_interval(values).values()
        signs = sum(value > 0 for value in values), sum(value < 0 for value in values)
        return cls(low, mean or 0.0, high, min(values), max(values), *signs, len(values))

    @property
    def sign(self) -> int | None:
        """1 or -1 where the interval leaves out 0, and 0 where every draw gave 0."""
        if self.low is None or self.high is None or self.draws < FEWEST_SAMPLES:
            return None
        return 1 if self.low > 0 else -1 if self.high < 0 else 0 if self.least == self.most == 0 else None


class Estimate(NamedTuple):
    recorded: float
    ties: Spread | None
    arrivals: Spread | None

    @property
    def sign(self) -> int | None:
        return None if self.arrivals is None else self.arrivals.sign


@dataclass
class Study:
    """`ties` begins with the recorded draw. Other policies are compared on the deviation `focus`."""

    design: Design
    focus: Holding
    ties: list[Draw]
    arrivals: list[Draw]
    complete: bool

    @property
    def recorded(self) -> Draw:
        return self.ties[0]

    @property
    def conclusive(self) -> bool:
        return len(self.arrivals) >= FEWEST_SAMPLES

    def estimate(self, value: Callable[[Draw], float]) -> Estimate:
        ties, arrivals = list(map(value, self.ties)), list(map(value, self.arrivals))
        return Estimate(ties[0], Spread.of(ties) if ties[1:] else None, Spread.of(arrivals))

    def transplants(self, arm: Arm, group: Group = EVERYONE) -> Estimate:
        return self.estimate(lambda draw: draw[arm](group).transplanted)

    def change(self, arm: Arm, base: Arm, group: Group = EVERYONE) -> Estimate:
        return self.estimate(lambda draw: _change(draw, arm, base, group))

    def longer_wait(self, arm: Arm, base: Arm, group: Group = EVERYONE) -> Estimate:
        """The change in the mean time in the pool, of the transplanted and all others."""
        return self.estimate(lambda d: (d[arm](group).time_in_pool or 0) - (d[base](group).time_in_pool or 0))

    def gain(self, arm: Arm) -> Estimate:
        """What those who hold back get beyond the truth."""
        return self.change(arm, Arm(arm.policy), ("center", arm.center) if arm.center else EVERYONE)

    def others_gain(self, arm: Arm) -> Estimate:
        base, center = Arm(arm.policy), str(arm.center)
        return self.estimate(lambda d: _change(d, arm, base) - _change(d, arm, base, ("center", center)))

    def temptation(self, policy: str, holding: Holding, beside: str | None = None) -> Estimate:
        """The mean over the centers of the gain from holding back alone, less that under `beside`."""

        def mean_gain(draw: Draw, name: str) -> float:
            centers = self.design.centers
            gains = (_change(draw, Arm(name, holding, c), Arm(name), ("center", c)) for c in centers)
            return sum(gains) / len(centers)

        return self.estimate(
            lambda draw: mean_gain(draw, policy) - (mean_gain(draw, beside) if beside else 0)
        )

    def lone_arms(self, policy: str) -> list[Arm]:
        return [arm for arm in self.recorded if arm.policy == policy and arm.center]

    def gainers(self, policy: str, jointly: bool = True) -> list[Arm]:
        """The deviations whose interval lies above 0, the best first.

        `jointly` widens the intervals by Bonferroni's rule, since many deviations are tried.
        """
        arms, means = self.lone_arms(policy), {}
        confidence = 1 - (1 - CONFIDENCE) / (len(arms) if jointly else 1)
        for arm in arms if self.conclusive else ():
            gains = [_change(draw, arm, Arm(policy), ("center", str(arm.center))) for draw in self.arrivals]
            if (mean_interval(gains, confidence)["low"] or 0) > 0:
                means[arm] = sum(gains)
        return sorted(means, key=lambda arm: -means[arm])

    def changes_nothing(self, policy: str) -> bool:
        """Whether every replay under it comes to what it does under the exchange's own policy."""
        own, arms = self.design.names[0], [arm for arm in self.recorded if arm.policy == policy]
        draws = (*self.ties, *self.arrivals)
        return all(draw[arm] == draw[arm._replace(policy=own)] for draw in draws for arm in arms)


def _change(draw: Draw, arm: Arm, base: Arm, group: Group = EVERYONE) -> int:
    return draw[arm](group).transplanted - draw[base](group).transplanted


def run_study(
    design: Design,
    jobs: int = 1,
    deadline: Deadline = Deadline(),
    finished: Callable[[], None] = lambda: None,
) -> Study:
    """At the deadline it has the samples that were finished. It cannot do without the recorded history."""

    def samples(arms: list[Arm]) -> Iterator[list[Draw]]:
        job, numbers = partial(design.draws, deadline, arms), range(1 + design.samples)
        try:
            with closing(run_jobs(job, numbers, jobs=jobs, stop=deadline.passed)) as results:
                for result in results:
                    yield result
                    finished()
        except LimitError:
            if not deadline.passed():
                raise

    (own, *others), first = design.names, design.holdings[0]
    arms = [*map(Arm, design.names), *design.arms([own], design.holdings), *design.arms(others, [first])]
    if not (found := list(samples(arms))):
        deadline.enforce()
    study = Study(design, first, found[0], [draw for (draw,) in found[1:]], len(found) > design.samples)
    # Other policies matter most where holding back pays, which is known only now.
    best = next((arm.holding for arm in study.gainers(own)), None) or first
    if others and best != first and study.complete:
        more = list(samples(design.arms(others, [best])))
        study.complete = len(more) == len(found)
        if study.complete:
            study.focus = best
            for draw, extra in zip(chain(*found), chain(*more), strict=True):
                draw |= extra
    return study
