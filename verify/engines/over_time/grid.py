"""The zones of all reports on a menu, laid over one another as arrays of whole numbers.

The cuts of all zones divide the balances into cells, and within a cell every report has one law.
"""

from bisect import bisect_left
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from math import inf, lcm, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexcheck.verify.engines.over_time.region import Cut
from kexcheck.verify.engines.over_time.table import Hidden, Menu, Table
from kexcheck.verify.engines.over_time.zones import Zone

# Exact arrays hold Python's integers, which cannot overflow.
Array = NDArray[Any]
# A whole number of the grid's units, or an infinity.
End = int | float

MAX_ENTRIES = 1_000_000


class Layout(NamedTuple):
    """Each view has a run of options, and each option a run of branches: the ways that it can turn out."""

    menu: Menu
    hidden: list[Hidden]
    first_options: list[int]
    first_branches: list[int]

    def options(self, view: int) -> range:
        return range(self.first_options[view], self.first_options[view + 1])

    def branches(self, option: int) -> range:
        return range(self.first_branches[option], self.first_branches[option + 1])

    def best_by_view(self, values: Array) -> Array:
        """The sum over the views of their best option's value. Options run along axis 1."""
        total: Array = np.maximum.reduceat(values, self.first_options[:-1], axis=1).sum(axis=1)
        return total


class _Law(NamedTuple):
    """One zone of one report, in the grid's units and with the pool's probability multiplied in."""

    lows: tuple[End, ...]
    highs: tuple[End, ...]
    weights: tuple[tuple[tuple[int, ...], int], ...]


class Grid:
    """Balances are in units of 1/`scale`. Weights and rewards are in units of 1/`denominator`.

    `weight[cell, branch]`, `change[cell, branch, center]` and `reward[cell, option]` give the laws.
    """

    @classmethod
    def of(cls, table: Table, menu: Menu, starts: Sequence[Hashable]) -> "Grid | None":
        """`None` where some report has no zones, or the cells are too many."""
        zones: dict[tuple[int, Hidden], list[Zone]] = {}
        for view in menu:
            for key in product(view.pools, view.choices):
                if (found := table.zones(*key)) is None:
                    return None
                zones[key] = found
        grid = cls(table, menu, starts, zones)
        return grid if grid._lay_out(menu) else None

    def __init__(
        self,
        table: Table,
        menu: Menu,
        starts: Sequence[Hashable],
        zones: dict[tuple[int, Hidden], list[Zone]],
    ) -> None:
        self.table, self._zones = table, zones
        self._opening = [table.balances(start) for start in starts]
        every = [(table.market.probabilities[pool], z) for (pool, _), found in zones.items() for z in found]
        numbers = [end for _, zone in every for end, _ in zone.lows if not isinstance(end, float)]
        numbers += [change for _, zone in every for path in zone.paths for change in path.value.changes]
        self.scale = lcm(*{n.denominator for row in (numbers, *self._opening) for n in row})
        self.denominator = lcm(*{p.denominator * q.denominator for p, z in every for q, _, _ in z.paths})
        self.starts = [self.point(balances) for balances in self._opening]

    def point(self, balances: Iterable[Fraction]) -> tuple[int, ...]:
        return tuple([b.numerator * (self.scale // b.denominator) for b in balances])

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """The least and the greatest balance of each cell, for each center."""
        lows = product(*([-inf, *cuts] for cuts in self.cuts))
        highs = product(*([*(cut - 1 for cut in cuts), inf] for cuts in self.cuts))
        return np.array(list(lows), dtype=object), np.array(list(highs), dtype=object)

    @cached_property
    def drift(self) -> Array:
        """The weighted change in each balance, by cell, option and center."""
        weighted = self.change * self.weight[:, :, None]
        return np.add.reduceat(weighted, self.layout.first_branches[:-1], axis=1)

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """The least and the greatest balance of each center that any play could reach, or more."""
        (cell_lows, cell_highs), starts = self.ends, np.array(self.starts, dtype=object)
        falls, rises = self.change.min(axis=1), self.change.max(axis=1)
        lowest = np.where(falls < 0, cell_lows + falls, inf)
        highest = np.where(rises > 0, cell_highs + rises, -inf)
        low, high = starts.min(axis=0), starts.max(axis=0)
        while True:
            inside = self.cells_meeting(low, high)
            wider = np.minimum(low, lowest[inside].min(axis=0)), np.maximum(high, highest[inside].max(axis=0))
            if (wider[0] == low).all() and (wider[1] == high).all():
                return low, high
            low, high = wider

    @property
    def bounded(self) -> bool:
        return all(isinstance(end, int) for side in self.box for end in side)

    def cells_meeting(self, low: Array, high: Array) -> Array:
        return np.asarray(((self.ends[0] <= high) & (self.ends[1] >= low)).all(axis=1))

    def _end(self, cut: Cut) -> End:
        """The least whole balance that passes the cut."""
        end, strict = cut
        return end if isinstance(end, float) else end.numerator * (self.scale // end.denominator) + strict

    def _laws(self, pool: int, hidden: Hidden) -> tuple[tuple[_Law, ...], list[int]]:
        """The law of the balances in each zone, and the reward there."""
        chance, laws, rewards = self.table.market.probabilities[pool], [], []
        for zone in self._zones[pool, hidden]:
            weights: dict[tuple[int, ...], int] = {}
            rewards.append(0)
            for p, _, (matches, changes) in zone.paths:
                weight = (
                    chance.numerator * p.numerator * self.denominator // (chance.denominator * p.denominator)
                )
                point = self.point(changes)
                weights[point] = weights.get(point, 0) + weight
                rewards[-1] += weight * matches
            ends = (tuple(map(self._end, side)) for side in (zone.lows, zone.highs))
            laws.append(_Law(next(ends), next(ends), tuple(sorted(weights.items()))))
        return tuple(laws), rewards

    def _lay_out(self, menu: Menu) -> bool:
        options: list[tuple[Hidden, tuple[tuple[_Law, ...], ...], list[list[int]]]] = []
        first_options = [0]
        for view in menu:
            seen: dict[Hashable, list[list[int]]] = {}
            for hidden in view.choices:
                laws, rewards = zip(*(self._laws(pool, hidden) for pool in view.pools), strict=True)
                flat, rivals = [r for row in rewards for r in row], seen.setdefault(laws, [])
                # A report that moves the balances as an earlier one does, and matches no more, is left out.
                if not any(all(map(int.__ge__, rival, flat)) for rival in rivals):
                    rivals.append(flat)
                    options.append((hidden, laws, list(rewards)))
            first_options.append(len(options))
        every = [law for _, laws, _ in options for zones in laws for law in zones]
        self.cuts = [
            sorted({end for law in every if isinstance(end := law.lows[place], int)})
            for place in range(len(self.table.centers))
        ]
        self.shape = tuple(len(cuts) + 1 for cuts in self.cuts)
        widths = [[max(len(law.weights) for law in zones) for zones in laws] for _, laws, _ in options]
        first_branches = list(accumulate(map(sum, widths), initial=0))
        if prod(self.shape) * first_branches[-1] > MAX_ENTRIES:
            return False
        self.layout = Layout(menu, [hidden for hidden, _, _ in options], first_options, first_branches)
        weight = np.zeros((*self.shape, first_branches[-1]), dtype=object)
        change = np.zeros((*weight.shape, len(self.shape)), dtype=object)
        reward = np.zeros((*self.shape, len(options)), dtype=object)
        for option, (_, laws, by_pool) in enumerate(options):
            column = first_branches[option]
            for zones, in_zones, width in zip(laws, by_pool, widths[option], strict=True):
                for law, matches in zip(zones, in_zones, strict=True):
                    cells = tuple(map(_cells_between, self.cuts, law.lows, law.highs))
                    # Spare branches repeat a real one at weight 0, so they lead nowhere new.
                    padded = [*law.weights, *[(law.weights[0][0], 0)] * (width - len(law.weights))]
                    columns = (*cells, slice(column, column + width))
                    change[columns] = np.array([point for point, _ in padded], dtype=object)
                    weight[columns] = np.array([w for _, w in padded], dtype=object)
                    reward[(*cells, slice(option, option + 1))] += matches
                column += width
        self.weight, self.reward = (a.reshape(prod(self.shape), -1) for a in (weight, reward))
        self.change = change.reshape(*self.weight.shape, -1)
        return True


def _cells_between(cuts: list[int], low: End, high: End) -> slice:
    return slice(*(0 if end == -inf else bisect_left(cuts, end) + 1 for end in (low, high)))
