"""Exact values over a horizon. Past the limit on work, the remaining periods are bounded."""

from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.dynamics import Dynamics, Moves, dynamics_of
from kexcheck.verify.engines.over_time.grid import Array
from kexcheck.verify.engines.over_time.strategy import Features, Response, Tree, tabulated
from kexcheck.verify.engines.over_time.table import Plan, Sees, Table

# A period costs about as much as this many moves, however few its states are.
PERIOD_COST = 3000
# The most moves in one period, which bounds the memory.
MAX_PERIOD_MOVES = 6_000_000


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
        target, flow = moves.target[live], self.mass[np.nonzero(live)[0]] * weight[live]
        order = np.argsort(target, kind="stable")
        codes, firsts = np.unique(target[order], return_index=True)
        mass, unit = np.add.reduceat(flow[order], firsts), self.unit * moves.denominator
        return Fraction(self.mass @ reward.sum(axis=1), unit), Spread(codes[mass != 0], mass[mass != 0], unit)


class _Work:
    """Counts moves, those on long numbers several times."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._done, self._bits, self._width = dynamics, 0, 0, 1
        self._met: set[int] = set()

    def allows(self, codes: Array) -> bool:
        table = self._dynamics.table
        self._done += PERIOD_COST + len(codes) * self._width * (1 + self._bits // 512)
        if self._dynamics.running:
            self._met.update(codes.tolist())
        return (
            self._done <= table.effort.horizon_moves
            and len(codes) * self._width <= MAX_PERIOD_MOVES
            and len(self._met) * self._width <= table.effort.running_moves
            and not table.deadline.passed()
        )

    def moves(self, codes: Array, later: int | None) -> Moves:
        moves = _moves(self._dynamics, codes, later)
        self._bits, self._width = self._bits + moves.denominator.bit_length(), moves.target.shape[1]
        return moves


def _moves(dynamics: Dynamics, codes: Array, later: int | None) -> Moves:
    """With `later` periods to come, targets that those periods treat alike are merged."""
    moves = dynamics.moves(codes)
    return moves if later is None else moves._replace(target=dynamics.merged(moves.target, later))


def spreads(
    dynamics: Dynamics, spread: Spread, periods: int, merge: bool
) -> Iterator[tuple[Fraction, Spread]]:
    """Each period's expected matches and the spread after it, while a state is left and work allows."""
    work = _Work(dynamics)
    for later in reversed(range(periods)):
        if not len(spread.codes) or not work.allows(spread.codes):
            return
        matches, spread = spread.after(work.moves(spread.codes, later if merge else None))
        yield matches, spread


def plan_total(table: Table, plan: Plan, chances: Mapping[Hashable, Fraction], periods: int) -> Bounds:
    """The expected matches under a plan from states with these chances, which may be negative."""
    menu, total, left = table.following(plan), Fraction(0), periods
    each = table.range_of(menu)
    if each.exact or not chances:
        return each.times(periods * sum(chances.values()))
    dynamics = dynamics_of(table, menu, list(chances), periods)
    last = Spread.over(dynamics, chances)
    for matches, spread in spreads(dynamics, last, periods, merge=True):
        total, left, last = total + matches, left - 1, spread
    more, less = (
        left * Fraction(abs(last.mass[side].sum()), last.unit) for side in (last.mass > 0, last.mass < 0)
    )
    return Bounds.exactly(total).plus(each.times(more)).minus(each.times(less))


def best_total(table: Table, sees: Sees, periods: int) -> Response:
    """Backward induction over the reachable states."""
    menu = table.choosing(sees)
    dynamics = dynamics_of(table, menu, [table.start], periods)
    work, layers = _Work(dynamics), [dynamics.starts]
    while len(layers) <= periods and (work.allows(layers[-1]) or len(layers) == 1):
        layers.append(np.unique(work.moves(layers[-1], periods - len(layers)).target))
    values, unit, policy = np.zeros(len(layers[-1]), dtype=object), 1, list[Array]()
    for period in reversed(range(len(layers) - 1)):
        moves = _moves(dynamics, layers[period], periods - period - 1)
        moves = moves._replace(target=np.searchsorted(layers[period + 1], moves.target))
        values, chosen = moves.best(moves.values(values, unit))
        unit *= moves.denominator
        policy.insert(0, chosen)
    high = Fraction(values[0], unit)
    played = _played_blind if sees == "own" else _played
    low, visits = played(dynamics, layers, policy, periods)
    codes, choices = (np.concatenate(part) for part in zip(*visits, strict=True))
    times = np.repeat(np.arange(1, len(visits) + 1), [len(chosen) for _, chosen in visits])
    rest = periods - len(policy)
    return Response(
        Bounds(high if low is None else low, high).plus(table.range_of(menu).times(rest)),
        tabulated(dynamics, moves.layout, Features.of(dynamics, codes, sees, times), choices, not rest),
    )


Visits = list[tuple[Array, Array]]


def _played(
    dynamics: Dynamics, layers: list[Array], policy: list[Array], periods: int
) -> tuple[None, Visits]:
    """The states that the policy reaches in each period, with its choices there."""
    codes, visits = layers[0], []
    for period, choices in enumerate(policy):
        chosen = choices[np.searchsorted(layers[period], codes)]
        visits.append((codes, chosen))
        moves = _moves(dynamics, codes, periods - period - 1)
        codes = np.unique(moves.target[moves.taken(chosen)])
    return None, visits


def _played_blind(
    dynamics: Dynamics, layers: list[Array], policy: list[Array], periods: int
) -> tuple[Fraction, Visits]:
    """The value of taking, at each own balance, the choice that the policy most likely takes there."""
    spread, total, visits = Spread(layers[0], np.ones(1, dtype=object), 1), Fraction(0), []
    for period, choices in enumerate(policy):
        features = Features.of(dynamics, spread.codes, "own")
        wanted = choices[np.searchsorted(layers[period], spread.codes)]
        chosen = Tree(features, wanted, (spread.mass / spread.unit).astype(float) + 1e-300).choose(features)
        visits.append((spread.codes, chosen))
        matches, spread = spread.after(_moves(dynamics, spread.codes, periods - period - 1), chosen)
        total += matches
    return total, visits
