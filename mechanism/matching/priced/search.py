"""One optimization: price to a bound, dive to a matching, and branch where the two do not meet."""

from collections.abc import Sequence
from contextlib import suppress
from math import floor
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism.matching.priced.graph import Arc, Column, Form, Link, OutOfReach, Row, Witness
from kexcheck.mechanism.matching.priced.master import TOLERANCE, Master, Solution
from kexcheck.mechanism.matching.priced.pricing import Prices
from kexcheck.mechanism.matching.priced.region import Region
from kexcheck.mechanism.matching.priced.swaps import improved
from kexcheck.mechanism.matching.priced.uncapped import Uncapped

MAX_BRANCHES = 150
# What breaking a row costs in the linear program, in the objective's largest points.
_PENALTIES = (1 << 5, 1 << 10, 1 << 15)
_DIVE_SETBACKS, _PATIENT_SETBACKS = 3, 15
_BRANCHES_A_DIVE, _BRANCHES_A_LONG_DIVE = 4, 6
_TRIED_ARCS = 6
_ROUNDS_OF_CUTS = 3
# Among long chains, a branch's pricing ends once its whole bound is final and its level is this near.
_NEAR = 0.3
# The newest branch is followed while its level is this near the highest.
_LAG = 0.25


def with_row(rows: Sequence[Row], row: Row) -> tuple[Row, ...]:
    """The rows with one more, which is merged with any on the same form."""
    for old in rows:
        if old.form is row.form:
            row = Row(row.form, max(old.low, row.low), min(old.high, row.high))
    return (*(old for old in rows if old.form is not row.form), row)


class _Branch(NamedTuple):
    """Some of the matchings, and their solved relaxation."""

    rows: Sequence[Row]
    prices: Prices
    solution: Solution
    # The relaxation's value, as a guide.
    level: float


class Search:
    """After `run`, `best` is optimal, or `None` if no matching meets the rows.

    `prices` hold the first bound, where a linear program was needed. If `run` gives up, `best`, `ceiling`
    and `prices` are still valid.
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
        self._long = region.has_sparse_chains

    def offer(self, witness: Witness) -> None:
        """Keep the matching if it is a candidate and better than the best so far."""
        if self._admits(witness):
            if self.objective.of(witness) < self.ceiling:
                witness = improved(witness, self.objective, self.rows, self.region, self.ceiling)
            if (value := self.objective.of(witness)) >= self.wanted and self._admits(witness):
                self.best, self.wanted = witness, value + 1

    def _admits(self, witness: Witness) -> bool:
        return not witness.cover & ~self.region.usable and all(row.admits(witness) for row in self.rows)

    @property
    def settled(self) -> bool:
        return self.wanted > self.ceiling

    def run(self, uncapped: Uncapped | None = None) -> None:
        if uncapped:
            self.ceiling = min(self.ceiling, uncapped.ceiling(self.wanted - 1))
            if not self.settled and (witness := uncapped.fitted(self.ceiling)):
                self.offer(witness)
            if self.settled:
                return
        self.master.tidy()
        self.master.add(self.master.graph.taken_apart(self.best) if self.best else ())
        first = self._relax(self.region, self.rows)
        for _ in range(_ROUNDS_OF_CUTS):
            if not (self._is_open(first) and self.master.cuts.cut_off(first.solution)):
                break
            first = self._relax(self.region, self.rows)
        self.prices, self.ceiling = first.prices, min(self.ceiling, first.prices.bound)
        branches, newest = [first], first
        interval = _BRANCHES_A_LONG_DIVE if self._long else _BRANCHES_A_DIVE
        for number in range(MAX_BRANCHES):
            branches = [branch for branch in branches if self._is_open(branch)]
            if not branches:
                return
            # Go deeper while the highest bound holds, and otherwise turn to the most promising branch.
            self.ceiling = min(self.ceiling, max(branch.prices.bound for branch in branches))
            lags = newest.level < max(branch.level for branch in branches) - _LAG
            if branches[-1] is not newest or newest.prices.bound < self.ceiling or lags:
                branches.sort(key=lambda branch: branch.level)
            branch = branches.pop()
            # Among long chains, a level that has stood at the ceiling from the start is rarely moved by
            # branching. Any other is cheaper to branch on first, where the pool has needed that before.
            flat = all(abs(each.level - self.ceiling) <= TOLERANCE for each in (first, branch))
            branch_first = self._long and self.master.merits and not flat
            if number % interval == 0 and (number or not branch_first):
                # A dive that fails proves nothing, and loses nothing.
                with suppress(OutOfReach):
                    self._dive(branch, _PATIENT_SETBACKS if self._long and flat else _DIVE_SETBACKS)
            if self._is_open(branch):
                branches += self._split(branch)
                newest = branches[-1]
        raise OutOfReach

    def _is_open(self, branch: _Branch) -> bool:
        """A branch is closed by its exact bound alone."""
        return self.wanted <= min(self.ceiling, branch.prices.bound)

    def _relax(self, region: Region, rows: Sequence[Row]) -> _Branch:
        """Add columns until none has a profit. A row that stays broken is tried at a higher penalty."""
        master, posed = self.master, (*rows, *self.master.cuts.rows)
        master.tidy()
        for penalty in _PENALTIES:
            master.pose(self.objective, posed, region.usable, penalty * self.objective.largest)
            if not master.solves:
                master.add(Prices.guessed(region, self.objective).profitable(master.random))
            while True:
                value = master.solve()
                prices = Prices(region, self.objective, posed, master.duals())
                if value < self.wanted and prices.bound < self.wanted:
                    return _Branch(rows, prices, {}, value)
                # The first question's prices are worth finishing, since they narrow all later ones.
                enough = rows and value >= self.ceiling - TOLERANCE
                if self._long and self.prices and prices.bound <= value + TOLERANCE:
                    enough = enough or prices.level < value + _NEAR
                if enough or not master.add(prices.profitable(master.random)):
                    break
            if not master.breaks_a_row():
                solution = master.solution()
                if len(_whole(solution)) == len(solution):
                    self.offer(master.graph.assembled(solution))
                return _Branch(rows, prices, solution, value)
        raise OutOfReach

    def _dive(self, branch: _Branch, setbacks: int) -> None:
        """Take the heaviest columns whole, a batch at a time, for as long as the target stays in reach."""
        master, (_, prices, solution, _) = self.master, branch
        rows = (*branch.rows, *master.cuts.rows)
        region, target = prices.narrowed(self.wanted), min(self.ceiling, prices.bound)
        master.pose(self.objective, rows, prices.region.usable, _PENALTIES[0] * self.objective.largest)
        master.add(solution)
        share = 0.7
        while target >= self.wanted:
            # Links are left free: the linear program tends to make them whole by itself.
            exchanges = {column: x for column, x in solution.items() if not isinstance(column, Link)}
            whole = _whole(exchanges)
            batch = _heaviest(exchanges)[len(whole) :]
            if not batch:
                self.offer(master.graph.assembled(_whole(solution)))
                return
            if self._long:
                # Cycles go first, since long chains can still bend around them.
                batch = [column for column in batch if not master.graph.altruist[column[0]]] or batch
            batch = batch[: max(1, int(len(batch) * share))]
            value = self._reach(region, rows, whole + batch, target)
            if value < target - TOLERANCE and len(batch) > 1:
                share /= 3
                continue
            while value < target - TOLERANCE and setbacks:
                setbacks -= 1
                kept = [column for column in whole if master.random.random() < 0.6]
                value = self._reach(region, rows, kept + batch, target)
            if value < target - TOLERANCE and self.objective.largest == 1:
                # A count has few values, so a lower one is sought only once this one is ruled out.
                return
            target, solution = min(target, floor(value + TOLERANCE)), master.solution()

    def _reach(self, region: Region, rows: Sequence[Row], taken: list[Column], target: int) -> float:
        master = self.master
        master.fix(taken)
        value = master.solve(presolve=True)
        fixed = Witness(tuple(taken), sum(1 << vertex for column in taken for vertex in column))
        if value < target - TOLERANCE:
            region = region.within(~fixed.cover).compacted()
        while value < target - TOLERANCE:
            prices = Prices(region, self.objective, rows, master.duals())
            hopeless = (
                self.objective.largest == 1 and not region.searched and prices.bound_beside(fixed) < target
            )
            if hopeless or not master.add(prices.profitable(master.random)):
                break
            value = master.solve()
        return value

    def _split(self, branch: _Branch) -> list[_Branch]:
        """The matchings without an edge and those with it, for the edge that lowers both bounds most."""
        region, splits, unit = branch.prices.narrowed(self.wanted), [], self.objective.largest
        # An edge that is already decided can still look fractional, by the solver's tolerance.
        decided = {row.form for row in branch.rows}
        for form in [f for f in self._fractional(branch.solution, region) if f not in decided][:_TRIED_ARCS]:
            halves = [self._relax(region, with_row(branch.rows, Row(form, used, used))) for used in (0, 1)]
            levels = [max(half.level, self.ceiling - 0.1 * unit) for half in halves]
            less, more = sorted(max(0, branch.level - level) / unit for level in levels)
            # Below 0, where neither bound moved, the edge ranks behind those never tried.
            merit = self.master.merits[form] = (less + 0.01) * (more + 0.01) - 0.002
            splits.append((merit, sorted(halves, key=lambda half: round(half.level, 3))))
            lowest = min(half.prices.bound for half in halves)
            if less > 0.2 or lowest < (self.ceiling if unit == 1 else self.wanted):
                break
        if not splits:
            raise OutOfReach
        return max(splits, key=lambda split: split[0])[1]

    def _fractional(self, solution: Solution, region: Region) -> list[Form]:
        """First those that split well before, then those with the fewest alternatives."""
        graph = region.graph
        flows: dict[Arc, float] = {}
        for column, x in solution.items():
            for arc in graph.arcs(column):
                flows[arc] = flows.get(arc, 0) + x
        (donors, patients, _), merits = region.edges(), self.master.merits
        leaving, entering = (np.bincount(ends, minlength=graph.size).tolist() for ends in (donors, patients))
        ranked = [
            ((leaving[u] + entering[v]) / min(x, 1 - x), graph.arc_form((u, v)))
            for (u, v), x in flows.items()
            if TOLERANCE < x < 1 - TOLERANCE
        ]
        return [form for _, form in sorted(ranked, key=lambda entry: (-merits.get(entry[1], 0), entry[0]))]


def _whole(solution: Solution) -> list[Column]:
    return [column for column, x in solution.items() if x >= 1 - TOLERANCE]


def _heaviest(solution: Solution) -> list[Column]:
    """Disjoint exchanges, taken greedily."""
    taken: set[int] = set()
    columns = []
    for column in sorted(solution, key=solution.__getitem__, reverse=True):
        if taken.isdisjoint(column) and len(set(column)) == len(column):
            columns.append(column)
            taken.update(column)
    return columns
