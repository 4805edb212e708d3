"""One period as a linear program: for each report, a lottery over its matchings and one over promises.

This is the operator of Abreu, Pearce and Stacchetti (Econometrica 1990).
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.saved_rule import Lottery, Play
from kexcheck.verify.engines.design.linear import NOISE, Floats, LinearProgram, Number, Optimum
from kexcheck.verify.engines.design.reports import Reports

# Floats become whole multiples of 1/UNIT.
UNIT = 10**12


class Draft(NamedTuple):
    """A period's lotteries in floats, as the weights of the columns that have any."""

    weights: Mapping[int, float]
    layout: Sequence[tuple[range, range]]

    def rounded(self) -> tuple[Play, ...]:
        return _plays(self.layout, {c: round(weight * UNIT) for c, weight in self.weights.items()}, UNIT)


class Program:
    """`promises` are what the next period can be worth, and every lie must lose at least `margin`.

    A margin leaves room to round the lotteries. Without one, only `exact_plays` are truthful.
    """

    def __init__(
        self,
        reports: Reports,
        promises: Sequence[Sequence[Number]] = (),
        discount: Fraction = Fraction(1),
        margin: float = 0,
        deadline: Deadline = Deadline(),
    ) -> None:
        self.reports, self.margin, self.linear = reports, margin, LinearProgram(deadline)
        linear, centers = self.linear, range(len(reports.centers))
        # Only the differences between promises matter here, and they are far smaller than the promises.
        first = promises[0] if promises else [0] * len(centers)
        later = [[discount * (first[i] - promise[i]) for promise in promises] for i in centers]
        self._base = float(discount) * np.array(first, dtype=float)
        self._layout = [(linear.columns(len(c)), linear.columns(len(promises))) for c in reports.counts]
        self._lotteries = self._layout[-1][1].stop
        self.worth = [linear.columns(len(centers), -inf) for _ in reports.counts]
        self.total = linear.columns(len(centers), -inf)
        for counts, (now, then), worth in zip(reports.counts, self._layout, self.worth, strict=True):
            for lottery in filter(None, (now, then)):
                linear.row(dict.fromkeys(lottery, 1), 1, equal=True)
            for i in centers:
                terms = dict(zip(then, later[i], strict=True)) | {worth[i]: 1}
                linear.row(terms | {c: -got[i] for c, got in zip(now, counts, strict=True)}, 0, equal=True)
        for i in centers:
            mean = {worth[i]: -chance for worth, chance in zip(self.worth, reports.chances, strict=True)}
            linear.row({**mean, self.total[i]: 1}, 0, equal=True)
        lies = reports.basic_lies
        self._sides = np.array(
            [(self.worth[lie.truth][lie.center], self.worth[lie.told][lie.center]) for lie in lies], dtype=int
        ).reshape(-1, 2)
        self._private = np.array([lie.private for lie in lies], dtype=float)
        self._lies = [
            linear.row({truth: 1, told: -1}, lie.private + margin)
            for lie, (truth, told) in zip(lies, self._sides.tolist(), strict=True)
        ]

    def best(self, direction: Sequence[Number]) -> Optimum | None:
        return self.linear.maximize(dict(zip(self.total, direction, strict=True)))

    def value(self, optimum: Optimum) -> Floats:
        """What the centers expect, from this period on."""
        return np.asarray(optimum.values[self.total] + self._base)

    def aim(self, origin: Floats, rays: Floats) -> range:
        """Tie the value to `origin` plus multiples of the rays. Returns their columns, each capped at 0."""
        columns = self.linear.columns(len(rays), 0, 0)
        for i, total in enumerate(self.total):
            terms = dict(zip(columns, (-rays[:, i]).tolist(), strict=True))
            self.linear.row(terms | {total: 1}, origin[i] - self._base[i], equal=True)
        return columns

    def multipliers(self, optimum: Optimum) -> Floats:
        """The price of each basic lie."""
        return np.maximum(-optimum.duals[self._lies], 0)

    def exact_multipliers(self, duals: Mapping[int, Fraction]) -> dict[int, Fraction]:
        return {lie: -duals[row] for lie, row in enumerate(self._lies) if duals.get(row, 0) < 0}

    def draft(self, optimum: Optimum) -> Draft | None:
        """`None` where the solver's errors have used up the margin."""
        weights = optimum.values[: self._lotteries]
        losses = optimum.values[self._sides[:, 0]] - optimum.values[self._sides[:, 1]] - self._private
        if weights.min() < -2 * NOISE or losses.min(initial=inf) < self.margin - 2 * NOISE:
            return None
        used = np.flatnonzero(weights > 1 / UNIT)
        return Draft(dict(zip(used.tolist(), weights[used].tolist(), strict=True)), self._layout)

    def exact_plays(self, optimum: Optimum) -> tuple[Play, ...]:
        values = self.linear.exact_values(optimum)
        return _plays(self._layout, {c: v for c, v in values.items() if c < self._lotteries}, 1)


def _plays(
    layout: Sequence[tuple[range, range]], weights: Mapping[int, Fraction | int], unit: int
) -> tuple[Play, ...]:
    waiting = sorted((column for column, weight in weights.items() if weight > 0), reverse=True)

    def lottery(columns: range) -> Lottery:
        shares = {}
        while waiting and waiting[-1] in columns:
            shares[waiting[-1] - columns.start] = weights[waiting[-1]]
            waiting.pop()
        if shares:
            shares[max(shares, key=shares.__getitem__)] += unit - sum(shares.values())
        return tuple((place, Fraction(share, unit)) for place, share in shares.items())

    return tuple(Play(lottery(now), lottery(then)) for now, then in layout)
