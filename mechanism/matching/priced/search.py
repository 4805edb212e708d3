"""One optimization: price to a bound, dive to a matching, and branch where the two do not meet."""

from collections import Counter
from collections.abc import Sequence
from math import floor

import numpy as np

from kexcheck.mechanism.matching.priced.graph import Arc, Column, Form, OutOfReach, Row, Witness
from kexcheck.mechanism.matching.priced.master import TOLERANCE, Master
from kexcheck.mechanism.matching.priced.pricing import Prices
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.matching.priced.swaps import improved
from kexcheck.mechanism.matching.score import members

MAX_BRANCHES = 200
_PENALTIES = (1 << 5, 1 << 10, 1 << 15)
_DIVE_SETBACKS = 4
STATS = Counter()


def with_row(rows: Sequence[Row], row: Row) -> tuple[Row, ...]:
    """The rows with one more, which is merged with any on the same form."""
    for old in rows:
        if old.form is row.form:
            row = Row(row.form, max(old.low, row.low), min(old.high, row.high))
    return (*(old for old in rows if old.form is not row.form), row)


class Search:
    """After `run`, `best` is optimal, or `None` if no matching meets the rows.

    `prices` prove the first bound, where a linear program was needed. If `run` gives up, `best` and
    `prices` are still valid.
    """

    def __init__(
        self, master: Master, region: Region, rows: Sequence[Row], objective: Form, ceiling: int
    ) -> None:
        self.master = master
        self.region = region
        self.rows = rows
        self.objective = objective
        self.ceiling = ceiling
        self.best: Witness | None = None
        # What a matching must score to be of interest.
        self.wanted = objective.span(region.forced, region.usable)[0]
        self.prices: Prices | None = None
        self._arc_forms: dict[Arc, Form] = {}

    def offer(self, witness: Witness) -> None:
        if all(row.admits(witness) for row in self.rows):
            if self.objective.of(witness) < self.ceiling:
                witness = improved(witness, self.objective, self.rows, self.region, self.ceiling)
            if (value := self.objective.of(witness)) >= self.wanted:
                self.best, self.wanted = witness, value + 1

    @property
    def settled(self) -> bool:
        return self.wanted > self.ceiling

    def run(self) -> None:
        STATS["search"] += 1
        self.master.tidy()
        self.master.add(self.best.columns if self.best else ())
        branches = [(self.region, self.rows, self.ceiling)]
        for number in range(MAX_BRANCHES):
            if not branches or self.settled:
                return
            STATS["branch"] += number > 0
            STATS["branched"] += number == 1
            region, rows, ceiling = branches.pop()
            if ceiling < self.wanted or any(row.low > row.high for row in rows):
                continue
            prices = self._relax(region, rows)
            ceiling = min(ceiling, prices.bound)
            if number == 0:
                self.prices, self.ceiling = prices, ceiling
            if ceiling < self.wanted:
                continue
            solution = self.master.solution()
            if number % 8 == 0:
                self._dive(prices.narrowed(self.wanted), rows, solution, ceiling)
            else:
                self.offer(self.master.graph.witness(_whole(solution)))
            if ceiling >= self.wanted:
                region = prices.narrowed(self.wanted)
                branches += [
                    (region.meeting(row), with_row(rows, row), ceiling) for row in self._split(solution)
                ]
        STATS["gave up"] += 1
        raise OutOfReach

    def _relax(self, region: Region, rows: Sequence[Row]) -> Prices:
        """Add columns until none has a profit. A row that stays broken is tried at a higher penalty."""
        master = self.master
        for penalty in _PENALTIES:
            master.pose(self.objective, rows, region.usable, penalty * self.objective.largest)
            while True:
                value = master.solve()
                STATS["lp"] += 1
                prices = Prices(region, self.objective, rows, *master.duals())
                if value < self.wanted and prices.bound < self.wanted:
                    return prices
                if not master.add(prices.profitable(master.random)):
                    break
            if not master.breaks_a_row():
                return prices
        raise OutOfReach

    def _dive(self, region: Region, rows: Sequence[Row], solution: dict[Column, float], target: int) -> None:
        """Take the heaviest columns whole, a batch at a time, for as long as the target stays in reach."""
        master, setbacks = self.master, 0
        refused: set[Column] = set()
        share = 0.5
        STATS["dive"] += 1
        while target >= self.wanted:
            whole = _whole(solution)
            if len(whole) == len(solution):
                self.offer(master.graph.witness(whole))
                return
            batch = _heaviest({c: x for c, x in solution.items() if x < 1 - TOLERANCE and c not in refused})
            if not batch:
                return
            batch = batch[: max(1, int(len(batch) * share))]
            master.fix(whole + batch)
            taken = sum(1 << vertex for column in whole + batch for vertex in column)
            value = self._reach(region.within(~taken), rows, target)
            if value < target - TOLERANCE:
                if len(batch) > 1:
                    share /= 3
                    continue
                if setbacks < _DIVE_SETBACKS:
                    setbacks += 1
                    refused.update(batch)
                    continue
                target = floor(value + TOLERANCE)
            solution = master.solution()

    def _reach(self, region: Region, rows: Sequence[Row], target: int) -> float:
        master = self.master
        value = master.solve(dual=True)
        STATS["divelp"] += 1
        while value < target - TOLERANCE:
            if not master.add(
                Prices(region, self.objective, rows, *master.duals()).profitable(master.random)
            ):
                break
            value = master.solve()
            STATS["divelp"] += 1
        return value

    def _split(self, solution: dict[Column, float]) -> tuple[Row, Row]:
        """Two rows that every matching falls under and the solution does not, the likelier last."""
        graph = self.master.graph
        covered: dict[int, float] = {}
        flows: dict[Arc, float] = {}
        for column, x in solution.items():
            for vertex in column:
                covered[vertex] = covered.get(vertex, 0) + x
            for arc in graph.arcs(column):
                flows[arc] = flows.get(arc, 0) + x
        vertex, x = min(covered.items(), key=lambda item: abs(item[1] - 0.5), default=(0, 0.0))
        if TOLERANCE < x < 1 - TOLERANCE:
            form = graph.form(members([graph.pool.vertices[vertex].id]))
        else:
            arc, x = min(flows.items(), key=lambda item: abs(item[1] - 0.5), default=((0, 0), 0.0))
            if not TOLERANCE < x < 1 - TOLERANCE:
                raise OutOfReach
            form = self._arc_forms.setdefault(arc, Form(graph, arcs={arc: 1}))
        return Row(form, 0, 0), Row(form, 1, 1)


def _whole(solution: dict[Column, float]) -> list[Column]:
    return [column for column, x in solution.items() if x >= 1 - TOLERANCE]


def _heaviest(solution: dict[Column, float]) -> list[Column]:
    """Disjoint exchanges, taken greedily."""
    taken: set[int] = set()
    columns = []
    for column in sorted(solution, key=solution.__getitem__, reverse=True):
        if taken.isdisjoint(column) and len(set(column)) == len(column):
            columns.append(column)
            taken.update(column)
    return columns
