"""The exchanges that may still occur in a candidate, and the vertices that must."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism.matching.priced.graph import Flags, Graph, Indices, OutOfReach, Row, flags_of, mask_of

# About 600 MB of 3-cycles.
MAX_LISTED_VERTICES = 300_000_000
MAX_PATHS = 20_000_000
# Cycles this long are seldom few, so their listing is given up sooner.
LONG_CYCLE, MAX_LONG_PATHS = 6, 500_000
_BLOCK = 4_000_000
_LONG_LIST = 5000


class Step(NamedTuple):
    """The edges that a chain may take at one position, sorted by donor, and who may end it before them."""

    donors: Indices
    patients: Indices
    ends: Flags


@dataclass(frozen=True)
class Region:
    """Holds every matching in question, and maybe others.

    Cycles are listed, one array a length with a cycle in each column; without a cap, their links are.
    Chains are too many to list: they are the walks through `steps`.
    """

    graph: Graph
    cycles: tuple[Indices, ...]
    steps: tuple[Step, ...]
    usable: int
    forced: int = 0

    @classmethod
    def of(cls, graph: Graph) -> "Region":
        return cls.holding(graph, _cycles(graph), _steps(graph))

    @classmethod
    def holding(
        cls, graph: Graph, cycles: tuple[Indices, ...], steps: tuple[Step, ...], forced: int = 0
    ) -> "Region":
        used = np.zeros(graph.size, np.bool_)
        for listed in cycles:
            for vertices in listed:
                used[vertices] = True
        for step in _distinct(steps):
            used[step.donors] = used[step.patients] = True
        return cls(graph, tuple(c for c in cycles if c.size), steps, mask_of(used), forced)

    @cached_property
    def unusable(self) -> Flags:
        return ~flags_of(self.usable, self.graph.size)

    @cached_property
    def offsets(self) -> list[list[int]]:
        """For each step, where each donor's edges begin."""
        everyone = np.arange(self.graph.size + 1)
        found = {id(step): step.donors.searchsorted(everyone).tolist() for step in _distinct(self.steps)}
        return [found[id(step)] for step in self.steps]

    def within(self, usable: int) -> "Region":
        return replace(self, usable=self.usable & usable)

    def compacted(self) -> "Region":
        """The same region, quicker to price where a long list of cycles is mostly unusable."""
        usable, cycles = ~self.unusable, []
        for listed in self.cycles:
            for place in range(len(listed) if listed.shape[1] > _LONG_LIST else 0):
                listed = listed.compress(usable[listed[place]], 1)
            cycles.append(listed)
        return replace(self, cycles=tuple(cycles))

    def meeting(self, row: Row) -> "Region":
        """A bound at the very end of a score's span settles every vertex that has points."""
        low, high = row.form.span(self.forced, self.usable)
        if row.form.arcs or (row.low < high and row.high > low):
            return self
        gaining = sum(level for value, level in row.form.levels.items() if value > 0)
        losing = sum(row.form.levels.values()) - gaining
        taken, left = (gaining, losing) if row.low >= high else (losing, gaining)
        return replace(
            self, forced=self.forced | taken & self.usable, usable=self.usable & (self.forced | ~left)
        )

    def arcs(self) -> Flags:
        """The edges of its exchanges, as a matrix."""
        used = np.zeros_like(self.graph.adjacent)
        for listed in self.cycles:
            for place, patients in enumerate(listed):
                used[listed[place - 1], patients] = True
        for step in _distinct(self.steps):
            used[step.donors, step.patients] = True
        used[self.unusable] = used[:, self.unusable] = False
        return used


def _distinct(steps: tuple[Step, ...]) -> Iterable[Step]:
    return {id(step): step for step in steps}.values()


def _cycles(graph: Graph) -> tuple[Indices, ...]:
    """Every cycle within the cap, from its lowest vertex. Paths grow a block at a time to bound memory."""
    size, adjacent = graph.size, graph.adjacent
    if graph.cycle_cap < 2:
        return ()
    if graph.linked:
        return (np.array((adjacent & adjacent.T.any(1, keepdims=True) & adjacent.any(1)).nonzero()),)
    entering, above = np.ascontiguousarray(adjacent.T), ~np.tri(size, dtype=np.bool_)
    closing = entering & above
    paths = np.array((adjacent & above & entering.any(1, keepdims=True)).nonzero(), np.min_scalar_type(size))
    found, listed, block = [paths[:, closing[paths[0], paths[1]]]], 0, _BLOCK // size
    for length in range(3, graph.cycle_cap + 1):
        last, parts, count = length == graph.cycle_cap, [], 0
        limit = (
            MAX_LONG_PATHS if graph.cycle_cap >= LONG_CYCLE else MAX_LISTED_VERTICES if last else MAX_PATHS
        )
        for start in range(0, paths.shape[1], block):
            part = paths[:, start : start + block]
            following = adjacent[part[-1]] & (closing if last else above)[part[0]]
            for inner in part[1:-1]:
                following[np.arange(len(inner)), inner] = False
            which, vertex = np.divmod(np.flatnonzero(following), size)
            parts.append(np.vstack((part.take(which, 1), vertex.astype(part.dtype))))
            count += len(which)
            if listed + count * length > limit:
                raise OutOfReach
        if not count:
            break
        paths = np.hstack(parts)
        found.append(paths if last else paths[:, closing[paths[0], paths[-1]]])
        listed += paths.size
    # Indexing is fastest with machine words, which only a short list can afford.
    return tuple(cycles.astype(np.intp) if cycles.size < _BLOCK else cycles for cycles in found)


def _steps(graph: Graph) -> tuple[Step, ...]:
    reached: Flags = np.array(graph.altruist, np.bool_)
    ends, steps = np.zeros_like(reached), list[Step]()
    while len(steps) < graph.chain_cap and (arcs := graph.adjacent & reached[:, None]).any():
        steps.append(Step(*np.divmod(np.flatnonzero(arcs), graph.size), ends))
        ends = np.logical_or.reduce(arcs)
        if len(steps) > 1 and np.array_equal(ends, reached):
            steps += steps[-1:] * (graph.chain_cap - len(steps))
        reached = ends
    return tuple(steps)
