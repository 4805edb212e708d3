"""Long-run bounds for unbounded balances, by a drift argument.

Give each center's credits a slope, in matches a credit. If, in every cell and under every choice, the
matches plus the slopes times the drifts are at most g, then T periods give at most gT plus the slopes
times the fall of the balances. That last term grows more slowly than T wherever a balance cannot run
away. Where one can, its slope fades to 0 far out, and the inequality must hold there at both slopes.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import inf, lcm
from typing import Any, NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.grid import Array, Grid
from kexcheck.verify.engines.over_time.table import Plan, Table

Slopes = tuple[Fraction, ...]

MAX_PROGRAM_ENTRIES = 4_000_000


class Side(NamedTuple):
    """A center's outermost range of balances: the top one for `direction` 1, the bottom one for -1."""

    place: int
    direction: int


class Certificate(NamedTuple):
    """With `sense` 1, no play has a long-run mean above `bound`; with -1, none has one below it."""

    sense: int
    slopes: Slopes
    bound: Fraction


def likely_slopes(table: Table) -> list[Slopes]:
    """Between two centers, the credits that one is paid are matches for the other, at the rate."""
    rate = table.mechanism.rate
    slopes = (Fraction(0), 1 / Fraction(rate)) if rate else (Fraction(0),)
    return [
        tuple(own if place == table.place else -other for place in range(len(table.centers)))
        for own, other in product(slopes, repeat=2)
    ]


class Drift:
    """`settled` lists, in order, the sides in which a balance ends up for good, whatever is played.

    `open` lists those into which a balance may run away. In any other side its drift leads back or is 0.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, best = grid, grid.layout.best_by_view
        self._outward = {1: best(grid.drift), -1: best(-grid.drift)}
        sides = [Side(place, direction) for place in range(len(grid.shape)) for direction in (1, -1)]
        self.cells = grid.cells_meeting(*grid.box)
        self.settled: list[Side] = []
        while pushed := [s for s in sides if s not in self.settled and self._always_pushes(s)]:
            self.settled.append(pushed[0])
            self.cells = self.cells & self._cells_in(pushed[0])
        self.open = [side for side in sides if self._may_run_away(side)]

    def guessed(self, sense: int) -> Certificate:
        """The tightest bound among a few likely slopes. It costs no linear program."""
        return self._tightest(sense, likely_slopes(self.grid.table))

    def solved(self, sense: int) -> Certificate:
        return self._tightest(sense, [*likely_slopes(self.grid.table), *self._solved_slopes(sense)])

    def greedy_plans(self, slopes: Slopes) -> Iterator[Plan]:
        """The choices that make the bound: they are the likely best responses."""
        layout = self.grid.layout
        values = self._merits(1, slopes)[0]
        for corner in np.argsort(-layout.best_by_view(values), kind="stable"):
            views = map(layout.options, range(len(layout.menu)))
            chosen = [layout.hidden[max(options, key=values[corner].__getitem__)] for options in views]
            yield self.grid.table.plan_of(layout.menu, chosen)

    def _cells_in(self, side: Side) -> Array:
        return np.asarray(self.grid.ends[side.direction > 0][:, side.place] == side.direction * inf)

    def _always_pushes(self, side: Side) -> bool:
        return bool((self._outward[-side.direction][self.cells, side.place] < 0).all())

    def _may_run_away(self, side: Side) -> bool:
        outward = self._outward[side.direction][self.cells & self._cells_in(side), side.place]
        return bool((outward > 0).any())

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        """Each cell, once for every way in which slopes may have faded there: 1 for kept, 0 for faded."""
        fading = np.zeros((len(self.cells), len(self.grid.shape)), dtype=bool)
        for side in self.open:
            fading[:, side.place] |= self._cells_in(side)
        corners = [
            (cell, kept)
            for cell in np.flatnonzero(self.cells)
            for kept in product(*((1, 0) if fades else (1,) for fades in fading[cell]))
        ]
        return np.array([cell for cell, _ in corners]), np.array([kept for _, kept in corners], dtype=object)

    def _merits(self, sense: int, slopes: Slopes) -> tuple[Array, int]:
        """Matches plus slopes times drifts, by corner and option, and the number of units in a match."""
        grid, (cells, kept) = self.grid, self._corners
        unit = lcm(*(slope.denominator for slope in slopes))
        whole = kept * np.array([int(slope * unit) for slope in slopes], dtype=object)
        merits = grid.reward[cells] * (unit * grid.scale) + (grid.drift[cells] * whole[:, None, :]).sum(
            axis=2
        )
        return sense * merits, unit * grid.scale * grid.denominator

    def _judged(self, sense: int, slopes: Slopes) -> Certificate:
        merits, unit = self._merits(sense, slopes)
        return Certificate(sense, slopes, Fraction(sense * self.grid.layout.best_by_view(merits).max(), unit))

    def _tightest(self, sense: int, tried: list[Slopes]) -> Certificate:
        return min((self._judged(sense, slopes) for slopes in tried), key=lambda c: sense * c.bound)

    def _solved_slopes(self, sense: int) -> Iterator[Slopes]:
        """Slopes from a linear program in floats. They only guide: the bound is computed exactly."""
        self.grid.table.deadline.enforce()
        from scipy.optimize import linprog
        from scipy.sparse import bmat, eye, kron

        grid, (cells, kept) = self.grid, self._corners
        corners, options, centers = len(cells), len(grid.layout.hidden), len(grid.shape)
        if corners * options * centers > MAX_PROGRAM_ENTRIES:
            return
        drift = (grid.drift[cells] * kept[:, None, :] / (grid.scale * grid.denominator)).astype(float)
        reward = (grid.reward[cells] / grid.denominator).astype(float)
        views = np.eye(len(grid.layout.menu)).repeat(np.diff(grid.layout.first_options), axis=0)
        # The unknowns are the bound, the slopes, and each corner's best merit in each view.
        matrix: Any = bmat(
            [
                [None, sense * drift.reshape(-1, centers), -kron(eye(corners), views)],
                [-np.ones((corners, 1)), None, kron(eye(corners), np.ones((1, views.shape[1])))],
            ]
        )
        costs = np.zeros(matrix.shape[1])
        costs[0] = 1
        limits = np.concatenate([-sense * reward.ravel(), np.zeros(corners)])
        solution = linprog(costs, A_ub=matrix, b_ub=limits, bounds=(None, None))
        if solution.x is not None:
            for finest in (10**3, 10**6):
                yield tuple(Fraction(x).limit_denominator(finest) for x in solution.x[1 : 1 + centers])
