"""Discounted values: exact where few states are reachable, and otherwise bounded by truncation.

States beyond the frontier are given the least, or the most, that any state can be worth. Floats find
values that nearly solve each truncated problem, and their exact residual turns them into a bound.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, log
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from kexcheck.mechanism import LimitError
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.dynamics import dynamics_of
from kexcheck.verify.engines.over_time.graph import Graph, explore, policy_strategy
from kexcheck.verify.engines.over_time.grid import Array
from kexcheck.verify.engines.over_time.strategy import Features, Response, Strategy, Tree
from kexcheck.verify.engines.over_time.table import Menu, Table
from kexcheck.verify.spec.inquiry import Sees

# Exploring and iterating stop where all that is left is worth less than this.
NEGLIGIBLE = 1e-9
MIN_SWEEPS, MAX_SWEEPS = 40, 30_000
_UNIT = 2**48


def discounted(table: Table, menu: Menu, sees: Sees, discount: Fraction) -> Response:
    """The best value on this menu. The first period counts in full."""
    anywhere = table.range_of(menu).times(1 / (1 - discount))
    safest = Response(anywhere, Strategy.of(table, table.safest_plan(menu)))
    if anywhere.exact:
        return safest
    near = min(max(float(discount), 1e-12), 1 - 1e-12)
    sweeps = min(max(ceil(log(NEGLIGIBLE * (1 - near)) / log(near)), MIN_SWEEPS), MAX_SWEEPS)
    dynamics = dynamics_of(table, menu, [table.start], sweeps)
    graph = explore(dynamics, sweeps, most_moves=table.effort.swept_moves // sweeps)
    if graph.closed and graph.explored <= table.effort.exact_states:
        with suppress(LimitError):
            values, policy = chains.best_discounted(graph.process(), discount)
            if (strategy := policy_strategy(graph, policy, sees)).complete or sees == "all":
                return Response(Bounds.exactly(values[0]), strategy)
    low, high, strategy = _Truncated(graph, discount, sweeps).respond(anywhere, sees)
    return Response(Bounds(low, high).within(anywhere), strategy if low > anywhere.low else safest.strategy)


class _Truncated:
    def __init__(self, graph: Graph, discount: Fraction, sweeps: int) -> None:
        self.graph, self.discount, self.sweeps = graph, discount, sweeps
        self.rewards, steps = graph.in_floats()
        self.steps = float(discount) * steps

    def respond(self, beyond: Bounds, sees: Sees) -> tuple[Fraction, Fraction, Strategy]:
        graph, layout = self.graph, self.graph.moves.layout
        least, most = Fraction(beyond.low), Fraction(beyond.high)
        views = [slice(*ends) for ends in pairwise(layout.first_options)]
        values = self._iterate(lambda later: sum(m.max(axis=0) for m in self._merits(later, views)), most)
        # Rounding lets the truth keep the ties that floats would break at random.
        merits = (np.round(merit / NEGLIGIBLE) for merit in self._merits(values, views))
        chosen = np.column_stack(
            [view.start + m.argmax(axis=0) for view, m in zip(views, merits, strict=True)]
        )
        features = Features.of(graph.dynamics, graph.codes[: graph.explored], sees)
        lows: dict[bytes, tuple[Fraction, Tree]] = {}
        for tree in self._trees(features, chosen):
            played = tree.choose(features)
            if played.tobytes() not in lows:
                lows[played.tobytes()] = self._certified(self._value(played, least), least, played), tree
        top = max(low for low, _ in lows.values())
        low, tree = next(pair for pair in lows.values() if pair[0] >= top - 100 * NEGLIGIBLE)
        strategy, played = tree.strategy(graph.dynamics.table, layout), tree.choose(features)
        # `low` counts on the safest plan beyond the frontier, where the table itself may do worse.
        if not graph.closed and (worst := self._worst(played)) < least:
            unaided = self._certified(self._value(played, worst), worst, played)
            if unaided >= low - 100 * NEGLIGIBLE:
                low = unaided
            else:
                strategy = strategy._replace(complete=False)
        return low, self._certified(values, most, None), strategy

    def _worst(self, played: Array) -> Fraction:
        """The least that any state is worth under the options that are played."""
        table, layout = self.graph.dynamics.table, self.graph.moves.layout
        lows = (
            min(table.weighted_range(view, layout.hidden[option]).low for option in np.unique(options))
            for view, options in zip(layout.menu, played.T, strict=True)
        )
        return Fraction(sum(lows)) / (1 - self.discount)

    def _trees(self, features: Features, chosen: Array) -> Iterator[Tree]:
        """Tables from ever more states, the most visited first. The frontier distorts the rare ones."""
        size = self.graph.explored
        backward, mass = self._chain(chosen)[1][:, :size].T.tocsr(), np.eye(1, size)[0]
        visits = mass.copy()
        for _ in range(self.sweeps // 2 if (chosen != chosen[0]).any() else 0):
            mass = backward @ mass
            visits += mass
        for share in (1, 1e-3, 1e-9):
            kept = visits >= share * visits.max()
            yield Tree(features._replace(values=features.values[kept]), chosen[kept], visits[kept])

    def _merits(self, later: Array, views: list[slice]) -> Iterator[Array]:
        merits = (self.rewards + self.steps @ later).reshape(-1, self.graph.explored)
        return (merits[view] for view in views)

    def _chain(self, chosen: Array) -> tuple[Array, csr_array]:
        first, *others = (chosen.T * self.graph.explored + np.arange(self.graph.explored)).astype(np.int64)
        rewards = sum((self.rewards[rows] for rows in others), self.rewards[first])
        return rewards, sum((self.steps[rows] for rows in others), self.steps[first])

    def _value(self, played: Array, beyond: Fraction) -> Array:
        rewards, steps = self._chain(played)
        return self._iterate(lambda later: rewards + steps @ later, beyond)

    def _iterate(self, step: Callable[[Array], Any], beyond: Fraction) -> Array:
        """From the frontier's value, so that every sweep is a bound from that same side."""
        values = np.full(len(self.graph.codes), float(min(beyond, Fraction(10**15))))
        for _ in range(self.sweeps):
            if self.graph.dynamics.table.deadline.passed():
                break
            values[: self.graph.explored] = step(values)
        return values

    def _certified(self, guide: Array, beyond: Fraction, played: Array | None) -> Fraction:
        """An exact upper bound on the best value, or a lower bound on the value of what is played."""
        moves, size, (above, below) = self.graph.moves, self.graph.explored, self.discount.as_integer_ratio()
        values = np.array([round(value * _UNIT) for value in guide.tolist()], dtype=object)
        values[size:] = (ceil if played is None else floor)(beyond * _UNIT)
        merits = moves.values(values * above, _UNIT * below)
        if played is None:
            residual = max(
                (moves.layout.best_by_view(merits) - values[:size] * below * moves.denominator).max(), 0
            )
        else:
            stepped = np.take_along_axis(merits, played, 1).sum(axis=1)
            residual = min((stepped - values[:size] * below * moves.denominator).min(), 0)
        bound = Fraction(values[0], _UNIT) + Fraction(residual, _UNIT * moves.denominator * (below - above))
        return Fraction((ceil if played is None else floor)(bound * 10**12), 10**12)
