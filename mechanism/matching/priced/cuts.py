"""Rows that every matching meets and a fractional solution breaks.

Of any three vertices, only one exchange of a matching can hold two. The linear program does not know that,
and takes half of each of three swaps among them. Every later turn would branch to rule that out again.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

import numpy as np

from kexcheck.mechanism.matching.priced.graph import Arc, Column, Form, Row
from kexcheck.mechanism.matching.priced.region import Region

Trio = tuple[int, int, int]

# Each cut is priced over the whole list, which pays only where that is short.
_LONGEST_LIST = 5000
_KEPT = 40
_BROKEN_BY = 0.1


class Cuts:
    """`everything` must hold all the graph's exchanges, so that the `rows` serve every question."""

    def __init__(self, everything: Region) -> None:
        self.rows: tuple[Row, ...] = ()
        self._graph, self._lists = everything.graph, everything.lists
        unlisted = everything.searched or everything.graph.linked
        short = sum(len(listed.places) for listed in self._lists) <= _LONGEST_LIST
        # Among long chains the gap has other causes.
        self._of_use = short and not (unlisted or everything.has_sparse_chains)

    def cut_off(self, solution: Mapping[Column, float]) -> bool:
        """Add rows that this solution breaks, and say whether there were any."""
        new, taken = list[Row](), set[int]()
        for _, trio, arcs in sorted(self._broken(solution), reverse=True) if self._of_use else ():
            if len(taken.intersection(trio)) < 2:
                taken.update(trio)
                new.append(self.row(trio, arcs))
        self.rows = (*self.rows, *new)[-_KEPT:]
        return bool(new)

    def row(self, trio: Trio, arcs: list[Arc]) -> Row:
        """A point for each listed exchange with two of the three, and for any other with one of the `arcs`.

        Those run in opposite ways round the trio, so they share a donor or a patient, or form a swap.
        """
        graph, wholes = self._graph, dict[Column, int]()
        for listed in self._lists:
            inside = sum(listed.columns == vertex for vertex in trio)
            for column in zip(*listed.columns[:, np.sum(inside, 0) > 1].tolist(), strict=True):
                if points := 1 - sum(arc in arcs for arc in graph.arcs(column)):
                    wholes[column] = points
        return Row(Form(graph, (), {arc: 1 for arc in arcs if graph.adjacent[arc]}, wholes), 0, 1)

    def _broken(self, solution: Mapping[Column, float]) -> Iterator[tuple[float, Trio, list[Arc]]]:
        flows, cycles, above = defaultdict[Arc, float](float), defaultdict(list), defaultdict(set)
        for column, x in solution.items():
            if x > 1 - _BROKEN_BY:
                continue
            is_chain = self._graph.altruist[column[0]]
            for arc in pairwise(column[1:]) if is_chain else combinations(sorted(column), 2):
                above[min(arc)].add(max(arc))
                if is_chain:
                    flows[arc] += x
                else:
                    cycles[arc].append(column)
        for u, v in [(u, v) for u, later in above.items() for v in later]:
            for w in above[u] & above[v]:
                ways = ((u, v), (v, w), (w, u)), ((v, u), (w, v), (u, w))
                arcs = [max(way, key=flows.__getitem__) for way in ways]
                holding = {*cycles[u, v], *cycles[v, w], *cycles[u, w]}
                total = sum(flows[arc] for arc in arcs) + sum(solution[cycle] for cycle in sorted(holding))
                if total > 1 + _BROKEN_BY:
                    yield total, (u, v, w), arcs
