"""Exact values over a horizon. Past the limit on work, the remaining periods are bounded."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.dynamics import Dynamics, Moves, distinct, dynamics_of
from kexcheck.verify.engines.over_time.grid import Array
from kexcheck.verify.engines.over_time.strategy import Features, Response, Tree, tabulated
from kexcheck.verify.engines.over_time.table import Menu, Plan, Table
from kexcheck.verify.spec.inquiry import Sees

# A period costs about as much as this many moves, however few its states are.
PERIOD_COST = 3000
# The most moves in one period, which bounds the memory.
MAX_PERIOD_MOVES = 3_000_000
ONE = Fraction(1)


class Spread(NamedTuple):
    """The chance of each state, in units of 1/`unit`. The difference of two runs has negative ones too."""

    codes: Array
    mass: Array
    unit: int

    @classmethod
    def over(cls, dynamics: Dynamics, chances: Mapping[Hashable, Fraction]) -> "Spread":
        """The dynamics' starts must be the keys of `chances`."""
        unit = lcm(*(chance.denominator for chance in chances.values()))
        return cls(dynamics.starts, np.array([int(p * unit) for p in chances.values()], dtype=object), unit)

    def after(self, moves: Moves, chosen: Array | None = None) -> tuple[Fraction, "Spread"]:
        """The expected matches of one period, and the next spread. A menu without choices needs none."""
        reward, weight = moves.reward[moves.law], moves.weight[moves.law]
        live = (moves.weight != 0)[moves.law]
        if chosen is not None:
            reward, live = np.take_along_axis(reward, chosen, axis=1), live & moves.taken(chosen)
        flow, unit = self.mass[np.nonzero(live)[0]] * weight[live], self.unit * moves.denominator
        return Fraction(self.mass @ reward.sum(axis=1), unit), _gathered(moves.target[live], flow, unit)

    def merged(self, dynamics: Dynamics, periods: int) -> "Spread":
        """With the states that so many periods treat alike taken as one."""
        codes = dynamics.merged(self.codes, periods)
        return self if (codes == self.codes).all() else _gathered(codes, self.mass, self.unit)


def _gathered(codes: Array, mass: Array, unit: int) -> Spread:
    order = np.argsort(codes, kind="stable")
    codes, firsts = np.unique(codes[order], return_index=True)
    mass = np.add.reduceat(mass[order], firsts)
    return Spread(codes[kept := mass != 0], mass[kept], unit)


class _Work:
    """Counts moves, those on long numbers several times."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._done, self._bits, self._width = dynamics, 0, 0, 1
        self._met: set[int] = set()

    def allows(self, codes: Array) -> bool:
        table, slowness = self._dynamics.table, 10 if codes.dtype == object else 1
        self._done += PERIOD_COST + len(codes) * self._width * (slowness + self._bits // 512)
        if self._dynamics.running:
            self._met.update(codes.tolist())
        return (
            self._done <= table.effort.horizon_moves
            and len(codes) * self._width <= MAX_PERIOD_MOVES
            and len(self._met) * self._width <= table.effort.running_moves
            and not table.deadline.passed()
        )

    def moves(self, codes: Array) -> Moves:
        moves = self._dynamics.moves(codes)
        self._bits, self._width = self._bits + moves.denominator.bit_length(), moves.target.shape[1]
        return moves


def _dynamics(table: Table, menu: Menu, starts: list[Hashable], periods: int) -> Dynamics:
    return dynamics_of(table, menu, starts, min(periods, 1 + table.effort.horizon_moves // PERIOD_COST))


def weight_of(first: int, periods: int, discount: Fraction) -> Fraction:
    """The value of one match in each period after the `first` ones."""
    return (
        Fraction(periods - first) if discount == 1 else (discount**first - discount**periods) / (1 - discount)
    )


def plan_total(
    table: Table, plan: Plan, chances: Mapping[Hashable, Fraction], periods: int, discount: Fraction = ONE
) -> Bounds:
    """The expected matches under a plan from states with these chances, which may be negative."""
    menu, total, left = table.following(plan), Fraction(0), periods
    each = table.range_of(menu)
    if each.exact or not chances:
        return each.times(weight_of(0, periods, discount) * sum(chances.values()))
    dynamics = _dynamics(table, menu, list(chances), periods)
    work, last = _Work(dynamics), Spread.over(dynamics, chances)
    while left and len(last.codes) and work.allows(last.codes):
        matches, last = last.after(work.moves(last.codes))
        total, left = total + matches * discount ** (periods - left), left - 1
        last = last.merged(dynamics, left)
    rest = weight_of(periods - left, periods, discount) / last.unit
    more, less = (rest * abs(last.mass[side].sum()) for side in (last.mass > 0, last.mass < 0))
    return Bounds.exactly(total).plus(each.times(more)).minus(each.times(less))


def best_total(table: Table, sees: Sees, periods: int, discount: Fraction = ONE) -> Response:
    """Backward induction over the reachable states."""
    menu = table.choosing(sees)
    dynamics = _dynamics(table, menu, [table.start], periods)
    # By period: its states, and the states that they lead to, before those are merged.
    work, layers, reached = _Work(dynamics), [dynamics.starts], list[Array]()
    while len(layers) <= periods and (work.allows(layers[-1]) or len(layers) == 1):
        reached.append(distinct(work.moves(layers[-1]).target))
        layers.append(distinct(dynamics.merged(reached[-1], periods - len(layers))))
    values, unit, policy = np.zeros(len(layers[-1]), dtype=object), 1, list[Array]()
    for period in reversed(range(len(reached))):
        table.deadline.enforce()
        moves, merged = dynamics.moves(layers[period]), dynamics.merged(reached[period], periods - period - 1)
        moves = moves._replace(target=np.searchsorted(reached[period], moves.target.T).T)
        values = values[np.searchsorted(layers[period + 1], merged)]
        if discount != 1:
            values, unit = values * discount.numerator, unit * discount.denominator
        values, chosen = moves.best(moves.values(values, unit))
        unit *= moves.denominator
        policy.insert(0, chosen)
    high = Fraction(values[0], unit)
    low, visits = (
        _played_blind(dynamics, layers, policy, periods, discount)
        if sees == "own"
        else (high, _played(dynamics, layers, policy, periods))
    )
    codes, choices = (np.concatenate(part) for part in zip(*visits, strict=True))
    times = np.repeat(np.arange(1, len(visits) + 1), [len(chosen) for _, chosen in visits])
    rest = weight_of(len(policy), periods, discount)
    return Response(
        Bounds(low, high).plus(table.range_of(menu).times(rest)),
        tabulated(dynamics, moves.layout, Features.of(dynamics, codes, sees, times), choices, not rest),
    )


Visits = list[tuple[Array, Array]]


def _played(dynamics: Dynamics, layers: list[Array], policy: list[Array], periods: int) -> Visits:
    """The states that the policy reaches in each period, with its choices there."""
    codes, visits = layers[0], []
    for period, choices in enumerate(policy):
        chosen = choices[np.searchsorted(layers[period], codes)]
        visits.append((codes, chosen))
        moves = dynamics.moves(codes)
        codes = distinct(dynamics.merged(distinct(moves.target[moves.taken(chosen)]), periods - period - 1))
    return visits


def _played_blind(
    dynamics: Dynamics, layers: list[Array], policy: list[Array], periods: int, discount: Fraction
) -> tuple[Fraction, Visits]:
    """The value of taking, at each own balance, the choice that the policy most likely takes there."""
    spread, total, visits = Spread(layers[0], np.ones(1, dtype=object), 1), Fraction(0), []
    for period, choices in enumerate(policy):
        features = Features.of(dynamics, spread.codes, "own")
        wanted = choices[np.searchsorted(layers[period], spread.codes)]
        chosen = Tree(features, wanted, (spread.mass / spread.unit).astype(float) + 1e-300).choose(features)
        visits.append((spread.codes, chosen))
        matches, spread = spread.after(dynamics.moves(spread.codes), chosen)
        total, spread = total + matches * discount**period, spread.merged(dynamics, periods - period - 1)
    return total, visits
