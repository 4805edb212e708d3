"""The exchanges that may still occur in a candidate, and the vertices that must."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kexcheck.mechanism.matching.priced import listing
from kexcheck.mechanism.matching.priced.graph import (
    Column,
    Edges,
    Flags,
    Form,
    Graph,
    OutOfReach,
    Row,
    Table,
    flags_of,
    mask_of,
)
from kexcheck.mechanism.matching.priced.listing import Listed, Step

# Cycles with more vertices in all are searched for and not listed, unless a score names exchanges.
WORTH_LISTING = 1_000_000
# With what is kept for each exchange, about 1 GB.
MAX_LISTED_VERTICES = 12_000_000
_LONG_LIST = 5000
# In pairs, and for each vertex.
_SHORT_CHAIN, _FEW_EDGES = 4, 25


@dataclass(frozen=True)
class Region:
    """Holds every matching in question, and maybe others.

    Cycles are in the `lists`, or their links are where they have no cap, or they are `searched` for in the
    whole graph. Chains are the walks through `steps`, or else they are in the `lists` too.
    """

    graph: Graph
    usable: int
    lists: tuple[Listed, ...] = ()
    steps: tuple[Step, ...] = ()
    searched: bool = False
    forced: int = 0

    @classmethod
    def of(cls, graph: Graph) -> "Region":
        everything = cls(graph, (1 << graph.size) - 1)
        try:
            cycles = [listing.links(graph)] if graph.linked else listing.cycles(graph, WORTH_LISTING)
        except OutOfReach:
            everything, cycles = replace(everything, searched=True), []
        return everything.holding(cycles, listing.steps(graph))

    @classmethod
    def listing_all(cls, graph: Graph) -> "Region":
        lists = [
            *listing.cycles(graph, MAX_LISTED_VERTICES // 2),
            *listing.chains(graph, MAX_LISTED_VERTICES // 2),
        ]
        return cls(graph, (1 << graph.size) - 1).holding(lists, ())

    def holding(self, lists: Sequence[Listed], steps: tuple[Step, ...]) -> "Region":
        """The part of this region that has these lists and steps."""
        used = np.full(self.graph.size, self.searched)
        for listed in lists:
            for vertices in listed.columns:
                used[vertices] = True
        for edges in _distinct(steps):
            used[edges.donors] = used[edges.patients] = True
        lists = tuple(listed for listed in lists if len(listed.places))
        return replace(self, lists=lists, steps=steps, usable=self.usable & mask_of(used))

    @cached_property
    def unusable(self) -> Flags:
        return ~flags_of(self.usable, self.graph.size)

    @property
    def is_listed(self) -> bool:
        return not (self.searched or self.graph.linked or self.steps)

    @property
    def has_sparse_chains(self) -> bool:
        """Whether chains are long and edges few. Then chains are most of the work."""
        return len(self.steps) > _SHORT_CHAIN and len(self.graph.donors) < _FEW_EDGES * self.graph.size

    def can_price(self, form: Form) -> bool:
        """Points for a whole exchange are seen only in a list."""
        unlisted = {True: bool(self.steps), False: self.searched or self.graph.linked}
        return not any(unlisted[chain] for chain in form.names_chains)

    def within(self, usable: int) -> "Region":
        return replace(self, usable=self.usable & usable)

    def forcing(self, forced: int) -> "Region":
        return replace(self, forced=self.forced | forced)

    def compacted(self, longer_than: int = _LONG_LIST) -> "Region":
        """The same region, quicker to price where a long list is mostly unusable."""
        usable, lists = ~self.unusable, []
        for listed in self.lists:
            for place in range(len(listed.columns) if len(listed.places) > longer_than else 0):
                listed = listed.kept(usable[listed.columns[place]])
            lists.append(listed)
        return replace(self, lists=tuple(lists))

    def meeting(self, row: Row) -> "Region":
        """A bound at the very end of a score's span settles everything that has points."""
        form, (low, high) = row.form, row.form.span(self.forced, self.usable)
        if row.low < high and row.high > low:
            return self
        if not form.on_vertices_alone:
            return (
                self._avoiding(form) if not form.points and (high if row.low >= high else low) == 0 else self
            )
        gaining = sum(level for value, level in form.levels.items() if value > 0)
        losing = sum(form.levels.values()) - gaining
        taken, left = (gaining, losing) if row.low >= high else (losing, gaining)
        return self.within(self.forced | ~left).forcing(taken & self.usable)

    def _avoiding(self, form: Form) -> "Region":
        """Without the edges and the listed exchanges that have points."""
        allowed = self.graph.table(np.bool_)
        allowed[self.graph.donors, self.graph.patients] = True
        allowed[form.arc_arrays[0]] = False
        region = self.confined(allowed) if form.arcs else self
        if form.wholes:
            lists = [listed.kept(listed.origin.points(form)[listed.places] == 0) for listed in region.lists]
            region = region.holding(lists, region.steps)
        return region

    def confined(self, allowed: Table) -> "Region":
        """The lists and steps on these edges alone."""
        lists = []
        for listed in self.lists:
            for place in range(len(list(listed.arcs()))):
                listed = listed.kept(allowed[list(listed.arcs())[place]])
            lists.append(listed)
        kept = {
            id(edges): edges.kept(allowed[edges.donors, edges.patients]) for edges in _distinct(self.steps)
        }
        steps = {id(step): Step(kept[id(step.edges)], step.ends) for step in self.steps}
        return self.holding(lists, tuple(steps[id(step)] for step in self.steps))

    def columns(self) -> Iterator[Column]:
        """The listed exchanges."""
        for listed in self.compacted(0).lists:
            yield from zip(*listed.columns.tolist(), strict=True)

    def edges(self) -> Edges:
        """The edges of its exchanges."""
        graph, usable = self.graph, ~self.unusable
        used = graph.table(np.bool_)
        for listed in self.lists:
            for ends in listed.arcs():
                used[ends] = True
        for edges in [graph.edges] if self.searched else _distinct(self.steps):
            used[edges.donors, edges.patients] = True
        return graph.edges.kept(
            used[graph.donors, graph.patients] & usable[graph.donors] & usable[graph.patients]
        )


def _distinct(steps: tuple[Step, ...]) -> Iterable[Edges]:
    return {id(step): step.edges for step in steps}.values()
