"""What the runs of an experiment add up to."""

from collections.abc import Iterator, Sequence
from itertools import chain, product
from math import inf, isfinite, sqrt
from statistics import fmean, stdev
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from kexcheck.mechanism.formats.csv_text import csv_text
from kexcheck.mechanism.simulation.experiment import TRUTHFUL, Arm, Cell, Experiment, Record

CONFIDENCE = 0.95
DIGITS = 3


class Course(NamedTuple):
    """The mean and the standard deviation over the runs of each balance, by checkpoint and center."""

    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]


class _Tally:
    def __init__(self) -> None:
        self.totals: list[int] = []
        self.deviator: list[int] = []
        self.sums: Any = 0
        self.squares: Any = 0

    def add(self, record: Record) -> None:
        self.totals.append(record["total"])
        self.deviator.append(record["deviator"] or 0)
        balances = np.array(record["balances"])
        self.sums, self.squares = self.sums + balances, self.squares + balances**2


class Summary:
    """It keeps two numbers of each arm and run, and running sums of the balances."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.finished = 0
        self._tallies: dict[tuple[Cell, Arm], _Tally] = {}

    def add(self, cell: Cell, records: Sequence[Record]) -> None:
        self.finished += 1
        for arm, record in zip(self.experiment.arms, records, strict=True):
            self._tallies.setdefault((cell, arm), _Tally()).add(record)

    @property
    def complete(self) -> bool:
        return self.finished == self.experiment.size

    def cells(self) -> list[dict[str, Any]]:
        """One JSON object for each mechanism, cell and strategy that has a finished run."""
        return [self._compare(cell, arm) for cell, arm in self._finished(self.experiment.strategies)]

    def course(self, cell: Cell, arm: Arm) -> Course | None:
        """`None` without credits, or where all centers deviate."""
        tally = self._tallies.get((cell, arm))
        if tally is None or not tally.sums.size:
            return None
        mean = tally.sums / len(tally.totals)
        return Course(mean, np.sqrt(np.maximum(tally.squares / len(tally.totals) - mean**2, 0)))

    def tables(self) -> dict[str, str]:
        """The CSV files, by name."""
        rows = {
            "summary.csv": map(_flat, self.cells()),
            "runs.csv": self._runs(),
            "balances.csv": self._balances(),
        }
        return {name: text for name, table in rows.items() if (text := _csv(table))}

    def _finished(self, strategies: Sequence[object]) -> Iterator[tuple[Cell, Arm]]:
        experiment = self.experiment
        for mechanism, cell, arm in product(experiment.mechanisms, experiment.cells, experiment.arms):
            if arm.mechanism == mechanism and arm.strategy in strategies and (cell, arm) in self._tallies:
                yield cell, arm

    def _compare(self, cell: Cell, arm: Arm) -> dict[str, Any]:
        truthful, deviating = self._tallies[cell, Arm(arm.mechanism, TRUTHFUL)], self._tallies[cell, arm]
        periods, pairs = self.experiment.periods, list(zip(truthful.totals, deviating.totals, strict=True))
        entry = _label(cell, arm) | {
            "runs": len(pairs),
            "gain_percent": quartiles([100 * (t - d) / d if d else inf if t else 0 for t, d in pairs]),
            "matches": {
                "truthful": _mean(truthful.totals, periods),
                "deviating": _mean(deviating.totals, periods),
            },
        }
        if self.experiment.deviator is None:
            return entry
        gains = [d - t for t, d in zip(truthful.deviator, deviating.deviator, strict=True)]
        return entry | {
            "deviator": {"center": self.experiment.deviator, "truthful": _mean(truthful.deviator, periods)},
            "deviator_gain": mean_interval([gain / periods for gain in gains]),
            "others_gain": mean_interval(
                [(d - t - own) / periods for (t, d), own in zip(pairs, gains, strict=True)]
            ),
        }

    def _runs(self) -> Iterator[dict[str, Any]]:
        for cell, arm in self._finished((TRUTHFUL, *self.experiment.strategies)):
            tally = self._tallies[cell, arm]
            for run, (total, own) in enumerate(zip(tally.totals, tally.deviator, strict=True), start=1):
                row = _flat(_label(cell, arm)) | {"run": run, "matches": total}
                yield row | ({"deviator_matches": own} if self.experiment.deviator else {})

    def _balances(self) -> Iterator[dict[str, Any]]:
        for cell, arm in self._finished((TRUTHFUL, *self.experiment.strategies)):
            if course := self.course(cell, arm):
                centers = self.experiment.arrivals_of(cell).centers
                for mark, place in np.ndindex(course.mean.shape):
                    yield _flat(_label(cell, arm)) | {
                        "period": self.experiment.checkpoints[mark],
                        "center": centers[place].id,
                        "mean": _rounded(course.mean[mark, place]),
                        "standard_deviation": _rounded(course.deviation[mark, place]),
                    }


def quartiles(values: Sequence[float]) -> dict[str, float | None]:
    """Interpolated linearly between the ordered values. An infinite one is `None`."""
    ordered = sorted(values)

    def at(quarters: int) -> float | None:
        place, rest = divmod(quarters * (len(ordered) - 1), 4)
        value = ordered[place] + (rest / 4 * (ordered[place + 1] - ordered[place]) if rest else 0)
        return _rounded(value) if isfinite(value) else None

    return {"q1": at(1), "median": at(2), "q3": at(3)}


def mean_interval(values: Sequence[float], confidence: float = CONFIDENCE) -> dict[str, float | None]:
    """The mean of independent runs with Student's interval, which one run does not have."""
    from scipy.special import stdtrit

    mean = fmean(values)
    if len(values) < 2:
        return {"low": None, "mean": _rounded(mean), "high": None}
    margin = float(stdtrit(len(values) - 1, (1 + confidence) / 2)) * stdev(values) / sqrt(len(values))
    return {"low": _rounded(mean - margin), "mean": _rounded(mean), "high": _rounded(mean + margin)}


def _label(cell: Cell, arm: Arm) -> dict[str, Any]:
    return {
        "mechanism": arm.mechanism.name,
        "centers": cell.centers,
        "arrivals": [cell.rate.low, cell.rate.high],
        "strategy": arm.strategy.name,
    }


def _mean(matches: Sequence[int], periods: int) -> float:
    return _rounded(fmean(matches) / periods)


def _rounded(value: SupportsFloat) -> float:
    # Adding 0.0 turns -0.0 into 0.0.
    return round(float(value), DIGITS) + 0.0


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    # A spreadsheet would read "1-5" as a date, so a range takes two columns.
    entry = entry | {"arrivals": dict(zip(("low", "high"), entry["arrivals"], strict=True))}
    row: dict[str, Any] = {}
    for key, value in entry.items():
        row |= {f"{key}_{part}": v for part, v in value.items()} if isinstance(value, dict) else {key: value}
    return row


def _csv(rows: Iterator[dict[str, Any]]) -> str:
    first = next(rows, None)
    return "" if first is None else csv_text(chain([first, first.values()], map(dict.values, rows)))
