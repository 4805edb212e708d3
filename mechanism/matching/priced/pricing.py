"""Exact bounds from inexact duals, and the exchanges that would improve the linear program.

Give each row any multiplier and each vertex any rent of 0 or more. A matching's score is then at most

    all rents + each multiplier times its row's bound + the profits of the matching's exchanges,

where a profit is the exchange's score less its vertices' rents and its multiplied rows. That holds for
any prices, so they are rounded to whole multiples of 1/`scale`. The arrays below hold whole numbers
under 2**53, or minus infinity, and on those a float's sums are exact.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import frexp, inf

import numpy as np

from kexcheck.mechanism.matching.priced.graph import (
    Column,
    Form,
    Indices,
    Numbers,
    OutOfReach,
    Row,
    mask_of,
)
from kexcheck.mechanism.matching.priced.region import Region, Step

_FINEST_SCALE = 24
# How many of the new columns of one round may share a vertex.
SHARING = 2
SAMPLE = 30


class Prices:
    def __init__(
        self, region: Region, objective: Form, rows: Sequence[Row], duals: Numbers, multipliers: list[float]
    ) -> None:
        self.region = region
        size = region.graph.size
        priced = [(row, value) for row, value in zip(rows, multipliers, strict=True) if value]
        largest = objective.largest + sum(row.form.largest * (abs(value) + 1) for row, value in priced)
        magnitude = (2 * largest + float(np.abs(duals).max()) + 1) * 8 * (size + 1)
        if not magnitude < 2.0**52:
            raise OutOfReach
        self.scale = scale = 1 << min(_FINEST_SCALE, 52 - frexp(magnitude)[1])
        self._noise = max(16, scale * objective.largest >> 19)
        factors, self._constant = [(objective, scale)], 0
        for row, value in priced:
            multiplier = round(value * scale)
            factors.append((row.form, -multiplier))
            self._constant += multiplier * (row.high if multiplier > 0 else row.low)
        points = sum(
            (form.vertex_array * factor for form, factor in factors[1:]), objective.vertex_array * scale
        )
        self._rents = np.maximum(points + np.rint(duals * scale), 0)
        self._rents[region.unusable] = 0
        self._vertex = points - self._rents
        self._vertex[region.unusable] = -inf
        self._arc: Numbers | None = None
        for form, factor in factors:
            if form.arcs:
                self._arc = np.zeros((size, size)) if self._arc is None else self._arc
                self._arc[form.arc_arrays[0]] += form.arc_arrays[1] * factor

    @property
    def bound(self) -> int:
        """No matching in the region that meets the rows scores more."""
        return self._total // self.scale

    @cached_property
    def _total(self) -> int:
        profits = (*self._cycle_profits, *self._onward[:1])
        most = int(max((profit.max(initial=0) for profit in profits), default=0))
        return int(self._rents.sum()) + self._constant + most * (self.region.usable.bit_count() // 2)

    def narrowed(self, low: int) -> Region:
        """The region less all that would lose too much of the bound for a matching to score `low`."""
        region, slack = self.region, self._total - low * self.scale
        cycles = tuple(
            listed.compress(profit >= -slack, 1)
            for listed, profit in zip(region.cycles, self._cycle_profits, strict=True)
        )
        steps, reached = [], self._vertex
        for step, onward in zip(region.steps, self._onward[1:], strict=True):
            before = reached[step.donors] + self._on_arcs(step.donors, step.patients)
            kept = (before + onward[step.patients] >= -slack).nonzero()[0]
            steps.append(Step(step.donors[kept], step.patients[kept], step.ends & (reached >= -slack)))
            reached = np.full(len(onward), -inf)
            np.maximum.at(reached, steps[-1].patients, before[kept])
            reached += self._vertex
        return Region.holding(
            region.graph, cycles, tuple(steps), region.forced | mask_of(self._rents > slack)
        )

    def _on_arcs(self, donors: Indices | int, patients: Indices) -> Numbers | int:
        return 0 if self._arc is None else self._arc[donors, patients]

    def _profits(self, cycles: Indices) -> Numbers:
        profits = self._vertex.take(cycles[0])
        for vertices in cycles[1:]:
            profits += self._vertex.take(vertices)
        if self._arc is not None:
            for place, patients in enumerate(cycles):
                profits += self._arc[cycles[place - 1], patients]
        return profits

    @cached_property
    def _cycle_profits(self) -> list[Numbers]:
        return [self._profits(listed) for listed in self.region.cycles]

    @cached_property
    def _onward(self) -> list[Numbers]:
        """For each position and vertex, the best profit of the rest of a chain, that vertex included.

        A walk may repeat a vertex. That only raises the bound, and no matching can hold such a walk.
        """
        if not self.region.steps:
            return []
        onward = [self._vertex]
        for step in reversed(self.region.steps):
            gains = onward[-1][step.patients]
            if self._arc is not None:
                gains += self._arc[step.donors, step.patients]
            best = np.where(step.ends, 0, -inf)
            np.maximum.at(best, step.donors, gains)
            onward.append(best + self._vertex)
        return onward[::-1]

    def profitable(self, random: np.random.Generator) -> list[Column]:
        """Exchanges with a profit, spread over the vertices. There is one if any exchange has a profit."""
        columns = list(self._chains(random))
        size = self.region.graph.size
        for place, listed in enumerate(self.region.cycles):
            stride = listed.shape[1] // (SAMPLE * size)
            found: list[Column] = []
            while stride > 3 and len(found) < size // 16:
                sample = listed[:, random.integers(stride) :: stride]
                found = self._spread(sample, self._profits(sample), random)
                stride //= 8
            columns += found or self._spread(listed, self._cycle_profits[place], random)
        return columns

    def _spread(self, cycles: Indices, profits: Numbers, random: np.random.Generator) -> list[Column]:
        chosen = (profits > self._noise).nonzero()[0]
        if not len(chosen):
            return []
        size = self.region.graph.size
        if len(chosen) > 4 * SAMPLE * size:
            chosen = np.append(chosen[:: len(chosen) // (2 * SAMPLE * size)], profits.argmax())
        waiting = cycles[:, chosen[np.argsort(random.random(len(chosen)) * self._noise - profits[chosen])]]
        room, columns = [SHARING] * size, []
        while waiting.size:
            for cycle in waiting[:, :40].T.tolist():
                if all(map(room.__getitem__, cycle)):
                    columns.append(tuple(cycle))
                    for vertex in cycle:
                        room[vertex] -= 1
            waiting = waiting[:, 40:]
            if waiting.size:
                waiting = waiting.compress(np.array(room, np.bool_)[waiting].all(0), 1)
        return columns

    def _chains(self, random: np.random.Generator) -> Iterator[Column]:
        if not self._onward:
            return
        starts = (self._onward[0] > self._noise).nonzero()[0].tolist()
        found, size = False, self.region.graph.size
        for _ in range(SHARING if starts else 0):
            shunned = random.random(size)
            for altruist in starts:
                walk, profit = self._walk(altruist, shunned, -inf)
                if profit > self._noise:
                    found = True
                    yield walk
        if starts and not found:
            yield self._walk(int(self._onward[0].argmax()), np.zeros(size), 0)[0]

    def _walk(self, altruist: int, shunned: Numbers, mark: float) -> tuple[Column, float]:
        """Follow the best profits, with `shunned` added to them. Each vertex taken gets `mark` there."""
        walk, profit = [altruist], self._vertex[altruist]
        for step, offsets, onward in zip(
            self.region.steps, self.region.offsets, self._onward[1:], strict=True
        ):
            donor = walk[-1]
            patients = step.patients[offsets[donor] : offsets[donor + 1]]
            if not len(patients):
                break
            gains = onward[patients] + shunned[patients]
            if self._arc is not None:
                gains += self._arc[donor, patients]
            best = gains.argmax()
            if gains[best] < (1 if step.ends[donor] else -1e300):
                break
            walk.append(patient := int(patients[best]))
            shunned[patient] = mark
            profit += self._vertex[patient] + (0 if self._arc is None else self._arc[donor, patient])
        return tuple(walk), profit if len(walk) > 1 else -inf
