"""A grid of paired runs: truthful centers against deviating ones, on the same arrivals and orders."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice, product
from typing import Any, NamedTuple, TypedDict, TypeVar

from kexcheck.mechanism.base.deadline import Deadline, keep_time, solving_within
from kexcheck.mechanism.base.errors import InputError, LimitError, unknown_name
from kexcheck.mechanism.base.jobs import JobFolder, run_jobs
from kexcheck.mechanism.model.chance import SeededChance
from kexcheck.mechanism.model.editing import digest
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Caps, Count
from kexcheck.mechanism.plugins.catalog import Portable
from kexcheck.mechanism.simulation.arrivals import Arrivals, Draws, Rate
from kexcheck.mechanism.simulation.play import Play
from kexcheck.mechanism.simulation.population import Population
from kexcheck.mechanism.simulation.strategies import Strategy

T = TypeVar("T")

MAX_CENTERS = 200
MAX_CELLS = 1000
MAX_PERIODS = MAX_RUNS = 1_000_000
# Balances are noted this many times in a run at most, so that memory does not grow with the periods.
MAX_CHECKPOINTS = 100
MAX_BALANCE = 1e100
TRUTHFUL = Strategy("truthful")


class Cell(NamedTuple):
    centers: int
    rate: Rate


class Arm(NamedTuple):
    mechanism: Portable
    strategy: Strategy


class Record(TypedDict):
    """One arm of one run. Where one center deviates: its matches, and all balances at each checkpoint."""

    total: int
    deviator: int | None
    balances: list[list[float]]


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """`deviator` plays each of `strategies`, or every center plays internal-first where there is none.

    In `sizes` and `k_factors`, the last entry stands for all further centers. A market has its own centers,
    caps and count, and `centers` and `arrivals` then only label its one cell.
    """

    mechanisms: tuple[Portable, ...]
    population: Population | Market
    centers: tuple[int, ...] = (3, 5)
    arrivals: tuple[Rate, ...] = (Rate(1, 5), Rate(5, 15))
    periods: int = 100
    runs: int = 25
    caps: Caps = field(default_factory=Caps)
    count: Count = "vertices"
    deviator: str | None = None
    strategies: tuple[Strategy, ...] = (Strategy("internal-first"),)
    probability: Fraction = Fraction(1)
    stay: int = 1
    sizes: tuple[int, ...] = (1,)
    k_factors: tuple[Fraction, ...] = (Fraction(1),)
    recourse: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        for flag, values, most in (
            ("--centers", self.centers, MAX_CENTERS),
            ("--periods", [self.periods], MAX_PERIODS),
            ("--runs", [self.runs], MAX_RUNS),
            ("--stay", [self.stay], MAX_PERIODS),
            ("--sizes", self.sizes, MAX_CENTERS),
        ):
            for value in values or [0]:
                if not 1 <= value <= most:
                    raise InputError(f"{flag}: give a number from 1 to {most:,}, not {value}")
        if not 1 <= len(self.centers) * len(self.arrivals) <= MAX_CELLS:
            raise InputError(f"--centers and --arrivals: the grid needs 1 to {MAX_CELLS:,} cells")
        if not 0 <= self.probability <= 1:
            raise InputError(f"--probability: give a number from 0 to 1, not {self.probability}")
        if min(self.k_factors, default=0) <= 0:
            raise InputError("--k-factor: every factor must be positive")
        for flag, entries in (("--sizes", self.sizes), ("--k-factor", self.k_factors)):
            if len(entries) > max(self.centers):
                raise InputError(f"{flag}: there are {len(entries)} entries for {max(self.centers)} centers")
        for cell in self.cells:
            ids = [center.id for center in self.arrivals_of(cell).centers]
            if self.deviator is not None and self.deviator not in ids:
                cause = unknown_name("center", self.deviator, ids)
                raise InputError(f"--deviator: among {cell.centers} centers, {cause}")

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(dict.fromkeys(Cell(*both) for both in product(self.centers, self.arrivals)))

    @property
    def size(self) -> int:
        return self.runs * len(self.cells)

    @cached_property
    def arms(self) -> tuple[Arm, ...]:
        return tuple(
            dict.fromkeys(Arm(*both) for both in product(self.mechanisms, (TRUTHFUL, *self.strategies)))
        )

    @cached_property
    def checkpoints(self) -> tuple[int, ...]:
        """The periods, counted from 1, after which balances are noted."""
        marks = min(self.periods, MAX_CHECKPOINTS)
        return tuple(self.periods * mark // marks for mark in range(1, marks + 1))

    def arrivals_of(self, cell: Cell) -> Arrivals | Draws:
        sizes, factors = _for_each(self.sizes, cell.centers), _for_each(self.k_factors, cell.centers)
        if isinstance(self.population, Market):
            return Draws(self.population, factors)
        rates = tuple(Rate(size * cell.rate.low, size * cell.rate.high) for size in sizes)
        return Arrivals(self.population, rates, self.caps, self.count, self.stay, factors)

    def settings(self) -> dict[str, Any]:
        """All that the results depend on, as JSON."""
        source = self.population
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "mechanisms": [f"{m.name} {m.multiplier} {m.fingerprint}" for m in self.mechanisms],
            "population": digest(source) if isinstance(source, Market) else source.fingerprint,
            "arrivals": list(map(str, self.arrivals)),
            "caps": str(self.caps),
            "strategies": [strategy.fingerprint for strategy in self.strategies],
            "probability": str(self.probability),
            "k_factors": list(map(str, self.k_factors)),
        }

    def results(
        self,
        jobs: int = 1,
        cluster: str | None = None,
        folder: JobFolder | None = None,
        deadline: Deadline = Deadline(),
    ) -> Generator[tuple[Cell, list[Record]], None, None]:
        """A record for each arm: run 1 of every cell, then run 2, and so on."""
        tasks = ((cell, run) for run in range(self.runs) for cell in self.cells)
        job, stop = partial(self._run_within, deadline), deadline.passed
        with closing(run_jobs(job, tasks, jobs=jobs, cluster=cluster, folder=folder, stop=stop)) as finished:
            try:
                for place, records in enumerate(finished):
                    yield self.cells[place % len(self.cells)], records
            except _Stopped:
                return

    def _run_within(self, deadline: Deadline, task: tuple[Cell, int]) -> list[Record]:
        try:
            with solving_within(deadline):
                return self._run(*task)
        except LimitError:
            if deadline.passed():
                raise _Stopped from None
            raise

    def _run(self, cell: Cell, run: int) -> list[Record]:
        arrivals, seed = self.arrivals_of(cell), f"{self.seed}/{cell.centers}/{cell.rate}/{run}"
        ids, alone = [center.id for center in arrivals.centers], self.deviator
        quick = alone is None and self.strategies == Experiment.strategies and self.stay == 1
        plays = [Play(arm.mechanism.load(), arrivals.centers, self.recourse, quick) for arm in self.arms]
        noted, checkpoints = [list[list[float]]() for _ in plays], set(self.checkpoints)
        for period, arrived in enumerate(islice(arrivals.periods(seed), self.periods), start=1):
            keep_time()
            tempted = self._tempted([alone] if alone else ids, seed, period)
            for arm, play, balances in zip(self.arms, plays, noted, strict=True):
                strategies = {} if arm.strategy == TRUTHFUL else dict.fromkeys(tempted, arm.strategy)
                play.advance(arrived, strategies, SeededChance(seed, period))
                if alone and play.balances and period in checkpoints:
                    balances.append([_noted(play.balances[center]) for center in ids])
        return [
            Record(total=play.total, deviator=play.matches[alone] if alone else None, balances=balances)
            for play, balances in zip(plays, noted, strict=True)
        ]

    def _tempted(self, centers: Sequence[str], seed: str, period: int) -> list[str]:
        """Those of the centers that deviate in this period."""
        chance, weights = SeededChance(f"{seed}/tempted", period), (self.probability, 1 - self.probability)
        return [center for center in centers if chance.choose(center, (True, False), weights)]


class _Stopped(LimitError):
    """A run that is cut short must not be kept as finished."""


def _noted(balance: Fraction) -> float:
    if abs(balance) > MAX_BALANCE:
        raise InputError(f"a balance is beyond {MAX_BALANCE:g} credits, which cannot be averaged or drawn")
    return float(balance)


def _for_each(entries: tuple[T, ...], centers: int) -> tuple[T, ...]:
    return (*entries, *entries[-1:] * centers)[:centers]
