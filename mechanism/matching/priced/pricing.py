"""Exact bounds from inexact duals, and the exchanges that would improve the linear program.

Give each row any multiplier and each vertex any rent of 0 or more. A matching's score is then at most

    all rents + each multiplier times its row's bound + the profits of the matching's exchanges,

where a profit is the exchange's score less its vertices' rents and its multiplied rows. That holds for
any prices, so they are rounded to whole multiples of 1/`scale`. The arrays below hold whole numbers
under 2**53, or minus infinity, and on those a float's sums are exact.
"""

from collections.abc import Sequence
from functools import cached_property
from math import frexp, inf
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.mechanism.matching.priced.closed_walks import profitable_cycles, sampled_cycles
from kexcheck.mechanism.matching.priced.graph import (
    Column,
    Form,
    Indices,
    Link,
    Numbers,
    OutOfReach,
    Row,
    Table,
    Witness,
    mask_of,
)
from kexcheck.mechanism.matching.priced.listing import Listed, Step
from kexcheck.mechanism.matching.priced.open_walks import best_walks
from kexcheck.mechanism.matching.priced.region import Region

_FINEST_SCALE = 24
# Chains that may be much longer are first priced at this length.
_FIRST_STEPS = 16
# How many of the new columns of one round may share a vertex.
_SHARING = 3
_CHAINS_A_ROUND = 8
# A long list of cycles is first priced on a sample with this many for each vertex.
_SAMPLE = 30
_BEYOND_ANY_PROFIT = 1 << 80


class Duals(NamedTuple):
    """The prices for covering each vertex, for the flow of links through it, and for the rows."""

    vertices: Numbers
    flows: Numbers
    rows: Sequence[float] = ()


class Prices:
    def __init__(self, region: Region, objective: Form, rows: Sequence[Row], duals: Duals) -> None:
        self.region = region
        longest = max(region.graph.cycle_cap, region.graph.chain_cap) + 1
        priced = [(row, value) for row, value in zip(rows, duals.rows, strict=True) if value]
        largest = objective.largest + sum(row.form.largest * abs(2 * value) for row, value in priced)
        dearest = float(np.abs(np.concatenate(duals[:2])).max())
        magnitude = (2 * largest + dearest + 1) * 8 * (longest + 1)
        if not magnitude < 2.0**52:
            raise OutOfReach
        # A row with large points needs that many more digits in its multiplier.
        finest = _FINEST_SCALE + max((row.form.largest.bit_length() - 1 for row, _ in priced), default=0)
        self.scale = scale = 1 << min(finest, 52 - frexp(magnitude)[1])
        self._noise = max(16, scale >> 19)
        factors, self._constant = [(objective, scale)], 0
        for row, value in priced:
            multiplier = round(value * scale)
            factors.append((row.form, -multiplier))
            self._constant += multiplier * (row.high if multiplier > 0 else row.low)
        points = sum(
            (form.vertex_array * factor for form, factor in factors[1:]), objective.vertex_array * scale
        )
        self.rents = np.maximum(points + np.rint(duals.vertices * scale), 0)
        if region.searched:
            # Otherwise errors of rounding would keep walks alive in the search for cycles.
            self.rents += self._noise
        elif len(region.steps) > _FIRST_STEPS:
            # Otherwise a long walk would go round and round to collect errors of rounding.
            self.rents += 4
        self.rents[region.unusable] = 0
        # Around a cycle, the heights of its links cancel.
        self._heights = np.rint(duals.flows * scale)
        self._vertex = points - self.rents
        self._vertex[region.unusable] = -inf
        self._arc: Table | None = None
        for form, factor in factors:
            if form.arcs:
                self._arc = region.graph.table(np.float64) if self._arc is None else self._arc
                self._arc[form.arc_arrays[0]] += form.arc_arrays[1] * factor
        self._factors = factors
        self._on_wholes = [(form, factor) for form, factor in factors if form.wholes]

    @classmethod
    def guessed(cls, region: Region, objective: Form) -> "Prices":
        """Prices to start from: a vertex with many partners pays a high rent."""
        graph = region.graph
        partners = np.sqrt(np.bincount(graph.patients, minlength=graph.size) * np.diff(graph.edges.offsets))
        covering = objective.vertex_array * (0.9 * partners / (partners.max() + 1) - 1)
        return cls(region, objective, (), Duals(covering, np.zeros(len(covering))))

    @property
    def bound(self) -> int:
        """No matching in the region that meets the rows scores more."""
        return self._total // self.scale

    @property
    def level(self) -> float:
        """The bound before it is rounded down, as a guide."""
        return self._total / self.scale

    def bound_beside(self, taken: Witness) -> int:
        """The bound where these exchanges, which lie outside the region, are taken too."""
        return (self._total + sum(form.of(taken) * factor for form, factor in self._factors)) // self.scale

    @cached_property
    def _total(self) -> int:
        if self._found_cycles:
            # The search ends early, so it says nothing of the highest profit.
            return _BEYOND_ANY_PROFIT * self.scale
        # No two exchanges of a matching, and no two links, begin at the same vertex.
        best = np.maximum(self._onward[0], 0) if self._onward else np.zeros(self.region.graph.size)
        for listed, profits in zip(self.region.lists, self._listed_profits, strict=True):
            gaining = (profits > 0).nonzero()[0]
            np.maximum.at(best, listed.columns[0][gaining], profits[gaining])
        return sum(map(int, (self.rents + best).tolist())) + self._constant

    def narrowed(self, low: int) -> Region:
        """The region less all that would lose too much of the bound for a matching to score `low`."""
        region, slack = self.region, self._total - low * self.scale
        kept_lists = tuple(
            listed.kept(profit >= -slack)
            for listed, profit in zip(region.lists, self._listed_profits, strict=True)
        )
        steps, reached = list[Step](), self._vertex
        # The later steps of long chains stay as they are, since they share their memory.
        for (edges, ends), onward in zip(region.steps[:_FIRST_STEPS], self._onward[1:], strict=False):
            before = reached[edges.donors] + self._on_arcs(edges.donors, edges.patients)
            stays = before + onward[edges.patients] >= -slack
            steps.append(Step(edges.kept(stays), ends & (reached >= -slack)))
            reached = np.full(len(onward), -inf)
            np.maximum.at(reached, steps[-1].edges.patients, before[stays])
            reached += self._vertex
        narrow = region.holding(kept_lists, (*steps, *region.steps[_FIRST_STEPS:]))
        return narrow.forcing(mask_of(self.rents > slack))

    def _on_arcs(self, donors: Indices | int, patients: Indices) -> Numbers | int:
        return 0 if self._arc is None else self._arc[donors, patients]

    def _profits(self, listed: Listed) -> Numbers:
        columns, kind = listed.columns, listed.origin.kind
        if kind == "link":
            donors, patients = columns
            rise = self._heights[donors] - self._heights[patients]
            return np.asarray(self._vertex[patients] + rise + self._on_arcs(donors, patients))
        profits = self._vertex.take(columns[0])
        for vertices in columns[1:]:
            profits += self._vertex.take(vertices)
        if self._arc is not None:
            for donors, patients in listed.arcs():
                profits += self._arc[donors, patients]
        for form, factor in self._on_wholes:
            profits += listed.origin.points(form)[listed.places] * factor
        return np.asarray(profits)

    @cached_property
    def _listed_profits(self) -> list[Numbers]:
        return [self._profits(listed) for listed in self.region.lists]

    @cached_property
    def _found_cycles(self) -> list[Column]:
        """Cycles with a profit, where they are not listed. There is one if any has a profit."""
        return profitable_cycles(self.region.graph, self._vertex, self._arc) if self.region.searched else []

    @cached_property
    def _onward(self) -> list[Numbers]:
        return self._onward_through(self.region.steps)

    def _onward_through(self, steps: Sequence[Step]) -> list[Numbers]:
        """For each position and vertex, the best profit of the rest of a chain, that vertex included.

        A walk may repeat a vertex. That only raises the bound, and no matching can hold such a walk.
        """
        if not steps:
            return []
        onward, later = [self._vertex], None
        for step in reversed(steps):
            if step is later and (onward[-1] is onward[-2] or np.array_equal(onward[-1], onward[-2])):
                onward.append(onward[-1])
                continue
            keep_time()
            later, (donors, patients, _) = step, step.edges
            gains = onward[-1][patients]
            if self._arc is not None:
                gains += self._arc[donors, patients]
            best = np.where(step.ends, 0, -inf)
            np.maximum.at(best, donors, gains)
            onward.append(best + self._vertex)
        return onward[::-1]

    def profitable(self, random: np.random.Generator) -> list[Column]:
        """Exchanges with a profit, spread over the vertices. There is one if any exchange has a profit."""
        columns, size, steps = list[Column](), self.region.graph.size, self.region.steps
        for place, listed in enumerate(self.region.lists):
            stride = len(listed.places) // (_SAMPLE * size)
            found: list[Column] = []
            while stride > 3 and len(found) < size // 16:
                sample = listed.kept(slice(random.integers(stride), None, stride))
                found = self._spread(sample, self._profits(sample), random)
                stride //= 8
            columns += found or self._spread(listed, self._listed_profits[place], random)
        if self.region.searched:
            for sample in sampled_cycles(self.region.graph, self._vertex, random):
                columns += self._spread(sample, self._profits(sample), random)
            if len(columns) < size // 16:
                columns += self._found_cycles
        if len(steps) > _FIRST_STEPS:
            columns += self._chains(self._onward_through(steps[:_FIRST_STEPS]), random)
            return columns or self._chains(self._onward, random)
        return columns + self._chains(self._onward, random)

    def _spread(self, listed: Listed, profits: Numbers, random: np.random.Generator) -> list[Column]:
        chosen = (profits > self._noise).nonzero()[0]
        if not len(chosen):
            return []
        size = self.region.graph.size
        if len(chosen) > 4 * _SAMPLE * size:
            chosen = np.append(chosen[:: len(chosen) // (2 * _SAMPLE * size)], profits.argmax())
        waiting = listed.columns[
            :, chosen[np.argsort(random.random(len(chosen)) * self._noise - profits[chosen])]
        ]
        kind = Link if listed.origin.kind == "link" else tuple
        room, columns = [_SHARING] * size, list[Column]()
        while waiting.size:
            first = 40 + waiting.shape[1] // 40
            for cycle in waiting[:, :first].T.tolist():
                if all(map(room.__getitem__, cycle)):
                    columns.append(kind(cycle))
                    for vertex in cycle:
                        room[vertex] -= 1
            waiting = waiting[:, first:]
            if waiting.size:
                waiting = waiting.compress(np.array(room, np.bool_)[waiting].all(0), 1)
        return columns

    def _chains(self, onward: list[Numbers], random: np.random.Generator) -> list[Column]:
        starts = (onward[0] > self._noise).nonzero()[0].tolist() if onward else []
        if not starts:
            return []
        if self.region.has_sparse_chains and len(onward) <= _FIRST_STEPS + 1:
            steps = self.region.steps[: len(onward) - 1]
            if found := best_walks(steps, self._vertex, self._arc, onward, self._noise, random):
                return found
        chains, size = [], self.region.graph.size
        for _ in range(max(_SHARING, _CHAINS_A_ROUND // len(starts))):
            shunned = random.random(size)
            walks = (self._walk(onward, altruist, shunned, -inf) for altruist in starts)
            chains += [walk for walk, profit in walks if profit > self._noise]
        return chains or [self._walk(onward, int(onward[0].argmax()), np.zeros(size), 0)[0]]

    def _walk(
        self, onward: list[Numbers], altruist: int, shunned: Numbers, mark: float
    ) -> tuple[Column, float]:
        """Follow the best profits, with `shunned` added to them. Each vertex taken gets `mark` there."""
        walk, profit = [altruist], self._vertex[altruist]
        for ((_, receivers, offsets), ends), rest in zip(self.region.steps, onward[1:], strict=False):
            donor = walk[-1]
            patients = receivers[offsets[donor] : offsets[donor + 1]]
            if not len(patients):
                break
            gains = rest[patients] + shunned[patients]
            if self._arc is not None:
                gains += self._arc[donor, patients]
            best = gains.argmax()
            if gains[best] < (1 if ends[donor] else -1e300):
                break
            walk.append(patient := int(patients[best]))
            shunned[patient] = mark
            profit += self._vertex[patient] + (0 if self._arc is None else self._arc[donor, patient])
        return tuple(walk), profit if len(walk) > 1 else -inf
