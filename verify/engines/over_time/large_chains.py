"""Chains and decision processes of thousands of states: floats propose, and exact arithmetic confirms.

Give each state any potential. In a closed class, the long-run mean lies between the least and the most that
a state's matches plus its rise in potential come to. Nearly right potentials make those nearly equal.
"""

from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import spsolve

from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.graph import Graph
from kexcheck.verify.engines.over_time.grid import Array

# Potentials are whole multiples of 1/UNIT, and bounds of 1/STEPS.
UNIT, STEPS = 2**48, 10**8
# A policy is sought at this discount, and gives way only to one that is better by the margin.
DISCOUNT, MARGIN, IMPROVEMENTS = 1 - 1e-5, 1e-6, 25


class LargeProcess:
    """A choice is an array of options by state and view."""

    def __init__(self, graph: Graph) -> None:
        self.graph, moves = graph, graph.moves
        self._rewards, self._steps = graph.in_floats()
        self.first = np.tile(moves.layout.first_options[:-1], (graph.explored, 1))

    def mean(self, chosen: Array) -> tuple[Bounds, dict[str, Any]] | None:
        """From the first state, with its closed classes' potentials. `None` if play leaves the graph."""
        steps = self._chain(chosen)[1]
        reached = breadth_first_order(steps, 0, return_predecessors=False)
        if reached.max() >= self.graph.explored:
            return None
        recurrent, potentials = _closed_classes(steps, np.sort(reached)), np.zeros(steps.shape[0])
        for states in recurrent:
            potentials[states] = self._bias(chosen, states, 0)
        inside, whole = np.concatenate(recurrent), _whole(potentials)
        rises = self._rises(chosen, whole, UNIT)[inside]
        low, high = (Fraction(end, UNIT * self.graph.moves.denominator) for end in (rises.min(), rises.max()))
        bounds = Bounds(Fraction(floor(low * STEPS), STEPS), Fraction(ceil(high * STEPS), STEPS))
        return bounds, self._data(inside, whole)

    def improved(self) -> Array:
        """By policy iteration from the first options, among those that can keep clear of the frontier."""
        graph, chosen, layout = self.graph, self.first.copy(), self.graph.moves.layout
        safe = self._safe_options()
        for _ in range(IMPROVEMENTS):
            graph.dynamics.table.deadline.enforce()
            graph.dynamics.table.work += graph.explored // 4
            rewards, steps = self._chain(chosen)
            values = spsolve((eye_array(steps.shape[0]) - DISCOUNT * steps).tocsc(), rewards)
            merits = (self._rewards + DISCOUNT * (self._steps @ values)).reshape(-1, graph.explored).T
            merits[~safe] = -np.inf
            before = chosen.copy()
            for view, options in enumerate(map(layout.options, range(len(layout.menu)))):
                now = np.take_along_axis(merits, chosen[:, view : view + 1], 1)[:, 0]
                better = merits[:, options].max(axis=1) > now + MARGIN
                chosen[better, view] = options.start + merits[:, options].argmax(axis=1)[better]
            if (chosen == before).all():
                break
        return chosen

    def first_is_best(self) -> dict[str, Any] | None:
        """Potentials that show it in a closed graph, where the first options lead to one closed class.

        They miss the true ones by at most the spread of their rises times the time that it takes to get home.
        Every other option must lose by more than that, or else move as the first does and match no more.
        """
        moves, steps, states = self.graph.moves, self._chain(self.first)[1], np.arange(self.graph.explored)
        classes = _closed_classes(steps, states)
        if len(classes) > 1:
            return None
        visits = np.isin(states, classes[0]).astype(float)
        for _ in range(200):
            visits += visits @ steps
        away = states != (home := int(visits.argmax()))
        times = np.zeros(len(states))
        times[away] = 2 * spsolve(
            (eye_array(len(states)) - steps)[away][:, away].tocsc(), np.ones(away.sum())
        )
        if (
            self._rises(self.first, slow := _whole(times), 0)[away] > -UNIT * moves.denominator
        ).any() or slow.min() < 0:
            return None
        whole = _whole(self._bias(self.first, states, home))
        rises = self._rises(self.first, whole, UNIT)
        error = Fraction((rises.max() - rises.min()) * slow.max(), UNIT * moves.denominator)
        merits, doubt, rows = moves.values(whole, UNIT), ceil(2 * error * moves.denominator), None
        for view, (first, *others) in enumerate(map(moves.layout.options, range(len(moves.layout.menu)))):
            for state, place in np.argwhere(
                merits[:, others] + doubt > merits[:, first : first + 1]
            ).tolist():
                rows = rows or self.graph.process()
                truth, other = rows[state][view][0], rows[state][view][place + 1]
                if other.reward > truth.reward or other.chances != truth.chances:
                    return None
        return self._data(states, whole) | {"home": home, "times": slow.tolist()}

    def _safe_options(self) -> Array:
        """By state and option: whether play can stay within the graph for ever after it."""
        layout, explored = self.graph.moves.layout, self.graph.explored
        lost = np.arange(len(self.graph.codes)) >= explored
        while True:
            safe: Array = (self._steps @ lost.astype(float) == 0).reshape(-1, explored).T
            trapped = ~np.logical_or.reduceat(safe, layout.first_options[:-1], axis=1).all(axis=1)
            if (trapped == lost[:explored]).all():
                return safe
            lost[:explored] = trapped

    def _chain(self, chosen: Array) -> tuple[Array, Any]:
        """Rewards and chances for all states. Those of the frontier lead nowhere."""
        size, rows = len(self.graph.codes), chosen.T * self.graph.explored + np.arange(self.graph.explored)
        steps = sum((self._steps[view] for view in rows[1:]), self._steps[rows[0]])
        steps.resize((size, size))
        return np.pad(self._rewards[rows].sum(axis=0), (0, size - self.graph.explored)), steps

    def _bias(self, chosen: Array, states: Array, home: int) -> Array:
        """On states with one closed class. The mean takes the place of home's potential, which is 0."""
        rewards, steps = self._chain(chosen)
        system: Any = (eye_array(len(states)) - steps[states][:, states]).tocsc()
        system = hstack([system[:, :home], csr_array(np.ones((len(states), 1))), system[:, home + 1 :]])
        bias: Array = np.atleast_1d(spsolve(system.tocsc(), rewards[states]))
        bias[home] = 0
        return bias

    def _rises(self, chosen: Array, whole: Array, unit: int) -> Array:
        moves = self.graph.moves
        later = np.take_along_axis(moves.values(whole, unit), chosen, 1).sum(axis=1)
        return np.asarray(later - whole[: self.graph.explored] * moves.denominator)

    def _data(self, states: Array, whole: Array) -> dict[str, Any]:
        return {"states": self.graph.balances(states), "unit": UNIT, "potentials": whole[states].tolist()}


def _whole(values: Array) -> Array:
    return np.array(
        [round(value * UNIT) for value in np.nan_to_num(values, posinf=0, neginf=0).tolist()], dtype=object
    )


def _closed_classes(steps: Any, states: Array) -> list[Array]:
    """Among states from which no step leads out."""
    inner = steps[states][:, states].tocoo()
    count, labels = connected_components(inner, connection="strong")
    leaking = set(labels[inner.row[labels[inner.row] != labels[inner.col]]].tolist())
    return [states[labels == label] for label in range(count) if label not in leaking]
