"""Advancing many states at once. A state is a whole number, its code."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate
from math import inf, lcm, prod
from operator import add, mul
from typing import NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.grid import Array, End, Grid, Layout
from kexcheck.verify.engines.over_time.table import Menu, Table


def distinct(codes: Array) -> Array:
    """In rising order. `np.unique` hashes, which is ten times slower on these."""
    ordered = np.sort(codes, axis=None)
    return np.asarray(ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])])


class Moves(NamedTuple):
    """State n has the law `law[n]`, and its branch b leads to `target[n, b]`.

    `weight[law, branch]` and `reward[law, option]` have the pools' probabilities multiplied in, and are
    in units of 1/`denominator`.
    """

    layout: Layout
    law: Array
    target: Array
    weight: Array
    reward: Array
    denominator: int

    def values(self, later: Array, reward_factor: int) -> Array:
        """By state and option: the weighted sum of `later`, plus the reward times its factor.

        `target` must hold places in `later`.
        """
        # Arithmetic on Python's integers is nearly all the cost, so each multiple is taken once.
        multiples = {1: later}
        values = np.empty((len(self.layout.hidden), len(self.law)), dtype=object)
        for option, reward in enumerate(self.reward.T):
            terms = [(reward * reward_factor)[self.law]] if reward.any() else []
            for branch in self.layout.branches(option):
                weight, target = self.weight[:, branch], self.target[:, branch]
                if (weight != weight[0]).any():
                    terms.append(later[target] * weight[self.law])
                    continue
                if weight[0] not in multiples:
                    multiples[weight[0]] = later * weight[0]
                terms.append(multiples[weight[0]][target])
            values[option] = reduce(add, terms)
        return values.T

    def best(self, values: Array) -> tuple[Array, Array]:
        """Each state's value under the best option of every view, and those options. Ties hide least."""
        chosen, bests = np.empty((len(values), len(self.layout.menu)), dtype=np.int32), []
        for view in range(chosen.shape[1]):
            first, *others = self.layout.options(view)
            best, chosen[:, view] = values[:, first], first
            for option in others:
                if (better := values[:, option] > best).any():
                    best, chosen[better, view] = np.where(better, values[:, option], best), option
            bests.append(best)
        return reduce(add, bests), chosen

    def taken(self, chosen: Array) -> Array:
        """By state and branch: whether the branch belongs to a chosen option."""
        options = np.zeros((len(chosen), len(self.layout.hidden)), dtype=bool)
        np.put_along_axis(options, chosen, True, axis=1)
        return options.repeat(np.diff(self.layout.first_branches), axis=1)


class Dynamics(ABC):
    table: Table
    starts: Array
    # Whether each move runs the mechanism, which costs hundreds of times more.
    running: bool

    @abstractmethod
    def moves(self, codes: Array) -> Moves: ...

    @abstractmethod
    def balances(self, codes: Array) -> tuple[Array, int]:
        """The balances by state and center as whole numbers, and how many of these make a credit."""

    def merged(self, codes: Array, periods: int) -> Array:
        """Codes of states that are treated as these are for this many periods; many share one."""
        return codes

    def settled(self, codes: Array) -> Array:
        """Codes of states that are treated as these are for ever."""
        return codes


def dynamics_of(table: Table, menu: Menu, starts: Sequence[Hashable], periods: int) -> Dynamics:
    """Its codes are good for the states within `periods` periods of the starts."""
    grid = Grid.of(table, menu, starts)
    return Running(table, menu, starts) if grid is None else Lattice(grid, periods)


class Lattice(Dynamics):
    """A code has the centers' balances as its digits, and a move adds a number from the grid."""

    running = False

    def __init__(self, grid: Grid, periods: int) -> None:
        self.grid, self.table = grid, grid.table
        starts = np.array(grid.starts, dtype=object)
        self._falls = np.minimum(grid.change.min(axis=(0, 1)), 0)
        self._rises = np.maximum(grid.change.max(axis=(0, 1)), 0)
        # Merging moves a balance towards the cuts, so the codes have room around those too.
        marks = [[*starts[:, n], *cuts, *(cut - 1 for cut in cuts)] for n, cuts in enumerate(grid.cuts)]
        lowest, highest = (np.array(list(map(end, marks)), dtype=object) for end in (min, max))
        self._origin = lowest + (periods + 1) * self._falls
        self._radices = list(highest + (periods + 1) * self._rises - self._origin + 1)
        self._units = list(accumulate(self._radices[:-1], mul, initial=1))
        self._type = np.int64 if prod(self._radices) < 2**62 else object
        units = np.array(self._units, dtype=object)
        self.starts = ((starts - self._origin) @ units).astype(self._type)
        self._shifts = (grid.change @ units).astype(self._type)
        self._cuts = [
            np.array([cut - origin for cut in cuts], dtype=self._type)
            for cuts, origin in zip(grid.cuts, self._origin, strict=True)
        ]

    def moves(self, codes: Array) -> Moves:
        grid, digits = self.grid, self._digits(codes)
        places = [np.searchsorted(cuts, d, side="right") for cuts, d in zip(self._cuts, digits, strict=True)]
        cell = np.ravel_multi_index(places, grid.shape)
        target = (codes + self._shifts.T[:, cell]).T
        return Moves(grid.layout, np.asarray(cell), target, grid.weight, grid.reward, grid.denominator)

    def balances(self, codes: Array) -> tuple[Array, int]:
        small = self._type if abs(self._origin).max() < 2**61 else object
        return np.stack(self._digits(codes), axis=1) + self._origin.astype(small), self.grid.scale

    def merged(self, codes: Array, periods: int) -> Array:
        """A balance that cannot reach a cut in time moves to the nearest one that cannot either."""
        return self._clipped(codes, -periods * self._rises, -periods * self._falls)

    def settled(self, codes: Array) -> Array:
        """A balance beyond the last cut, where no move leads back, stays at that cut."""
        return self._clipped(codes, *self._final_margins)

    @cached_property
    def _final_margins(self) -> tuple[list[End], list[End]]:
        (lows, highs), change, places = self.grid.ends, self.grid.change, range(len(self._radices))
        return (
            [0 if (change[lows[:, n] == -inf, :, n] <= 0).all() else -inf for n in places],
            [0 if (change[highs[:, n] == inf, :, n] >= 0).all() else inf for n in places],
        )

    def _clipped(self, codes: Array, below: Sequence[End] | Array, above: Sequence[End] | Array) -> Array:
        """With each balance held within these margins around its cuts. One without cuts never matters."""
        total = np.zeros_like(codes)
        for place, (cuts, digits) in enumerate(zip(self.grid.cuts, self._digits(codes), strict=True)):
            origin, radix = self._origin[place], self._radices[place]
            ends = [self.grid.starts[0][place] - origin] * 2
            if cuts:
                ends = [cuts[0] - 1 - origin + below[place], cuts[-1] - origin + above[place]]
            low, high = (min(max(end, 0), radix) for end in ends)
            total += digits.clip(low, high) * self._units[place]
        return total

    def _digits(self, codes: Array) -> list[Array]:
        digits = []
        for radix in self._radices[:-1]:
            # numpy divides by one number several times faster than it takes remainders.
            higher = codes // radix
            digits.append(codes - higher * radix)
            codes = higher
        return [*digits, codes]


class Running(Dynamics):
    """For any mechanism: states are numbered as they are met, and each move runs it."""

    running = True

    def __init__(self, table: Table, menu: Menu, starts: Sequence[Hashable]) -> None:
        self.table, self._menu = table, menu
        self._options = [(view.pools, hidden) for view in menu for hidden in view.choices]
        self._states: list[Hashable] = []
        self._codes: dict[Hashable, int] = {}
        self._laws: dict[int, list[tuple[Fraction, dict[int, Fraction]]]] = {}
        self.starts = np.array([self._code(start) for start in starts], dtype=np.int64)

    def moves(self, codes: Array) -> Moves:
        laws = [self._law(code) for code in codes.tolist()]
        widths = [max(len(law[option][1]) for law in laws) for option in range(len(self._options))]
        layout = Layout(
            self._menu,
            [hidden for _, hidden in self._options],
            list(accumulate((len(view.choices) for view in self._menu), initial=0)),
            list(accumulate(widths, initial=0)),
        )
        unit = lcm(*{p.denominator for law in laws for r, ps in law for p in (r, *ps.values())})
        target, weight = [], []
        for law in laws:
            for (_, chances), width in zip(law, widths, strict=True):
                spare = width - len(chances)
                target += [*chances, *[next(iter(chances))] * spare]
                weight += [*(p.numerator * (unit // p.denominator) for p in chances.values()), *[0] * spare]
        reward = [[r.numerator * (unit // r.denominator) for r, _ in law] for law in laws]
        return Moves(
            layout,
            np.arange(len(laws)),
            np.array(target, dtype=np.int64).reshape(len(laws), -1),
            np.array(weight, dtype=object).reshape(len(laws), -1),
            np.array(reward, dtype=object),
            unit,
        )

    def balances(self, codes: Array) -> tuple[Array, int]:
        rows = [self.table.balances(self._states[code]) for code in codes.tolist()]
        scale = lcm(*{balance.denominator for row in rows for balance in row})
        return np.array([[int(balance * scale) for balance in row] for row in rows], dtype=object), scale

    def _code(self, state: Hashable) -> int:
        code = self._codes.setdefault(state, len(self._states))
        if code == len(self._states):
            self._states.append(state)
        return code

    def _law(self, code: int) -> list[tuple[Fraction, dict[int, Fraction]]]:
        if code not in self._laws:
            law = []
            for pools, hidden in self._options:
                reward, chances = Fraction(0), dict[int, Fraction]()
                for pool in pools:
                    for p, _, (matches, state) in self.table.steps(pool, hidden, self._states[code]):
                        chance, target = p * self.table.market.probabilities[pool], self._code(state)
                        chances[target] = chances.get(target, 0) + chance
                        reward += chance * matches
                law.append((reward, chances))
            self._laws[code] = law
        return self._laws[code]
