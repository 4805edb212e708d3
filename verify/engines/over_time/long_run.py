"""Matches a period in the long run. The methods are tried from the cheapest on, until the bounds meet."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice, product, zip_longest
from math import inf
from typing import Any

import numpy as np

from kexcheck.mechanism import Balances, LimitError
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds, Extended
from kexcheck.verify.engines.over_time.cells import invariant_box, refinements
from kexcheck.verify.engines.over_time.dominance import truth_dominates
from kexcheck.verify.engines.over_time.drift import Certificate, Drift, likely_slopes
from kexcheck.verify.engines.over_time.dynamics import Lattice, Running
from kexcheck.verify.engines.over_time.fan import Fan
from kexcheck.verify.engines.over_time.graph import Graph, explore, finite_graph, policy_strategy
from kexcheck.verify.engines.over_time.grid import Grid
from kexcheck.verify.engines.over_time.grounds import Ground
from kexcheck.verify.engines.over_time.pieces import parted
from kexcheck.verify.engines.over_time.strategy import Response, Strategy
from kexcheck.verify.engines.over_time.table import Menu, Plan, Table
from kexcheck.verify.spec.inquiry import Sees

# How many of the plans that one argument suggests are tried.
SUGGESTIONS = 4
# States that are listed where pieces show that they are likely to be endless.
UNLIKELY_STATES, DOUBTFUL_STATES = 12, 200


def plan_mean(table: Table, plan: Plan) -> Bounds:
    if table.closed_form:
        return Bounds(*table.closed_form.plan_mean(table.reports(plan)))
    menu = table.following(plan)
    bounds = _grounded(table, "range", plan, table.range_of(menu))
    if table.memory and plan == table.truth:
        bounds = bounds.within(table.memory.truthful)
    if bounds.exact:
        return bounds
    grid = Grid.of(table, menu, [table.start])
    drift = grid and Drift(grid)
    if drift and (lower := drift.guessed(-1)).bound == (upper := drift.guessed(1)).bound:
        return _by_drift(drift, plan, lower, upper)
    if graph := _finite(table, menu, grid):
        bounds = bounds.within(_by_chain(graph, plan))
    if drift and not bounds.exact:
        bounds = bounds.within(_by_drift(drift, plan, drift.solved(-1), drift.solved(1)))
    if not bounds.exact and (fan := Fan.of(table, menu)):
        for potential in filter(None, map(fan.solved, (1, -1))):
            bounds = bounds.within(_one_sided(table, "fan", plan, potential))
    return bounds


def refined(table: Table, plan: Plan, bounds: Bounds, beside: Extended | None = None) -> Bounds:
    """A plan's bounds narrowed by cells, as far as the effort allows or until they leave out a value."""
    for sense in (1, -1):
        steps = _by_cells(table, plan, table.following(plan), sense)
        while not bounds.exact and (beside is None or bounds.low < beside <= bounds.high):
            if (narrower := next(steps, None)) is None:
                break
            bounds = bounds.within(narrower)
    return bounds


class Race:
    """The truth against the best strategy so far, and the least bound on all strategies.

    That bound holds even for a strategy that remembers the past.
    """

    def __init__(self, table: Table, sees: Sees, truthful: Bounds | None = None) -> None:
        self.table, self.sees, self.truthful = table, sees, truthful or plan_mean(table, table.truth)
        self.low, self.high, self.dominant = self.truthful.low, Bounds().high, False
        self.strategy, self.tried = Strategy.of(table, table.truth), {table.truth: self.truthful}

    @property
    def response(self) -> Response:
        holds = self.dominant or self.high <= self.truthful.low
        return Response(
            Bounds(self.low, min(self.high, self.truthful.high) if holds else self.high), self.strategy, holds
        )

    @property
    def over(self) -> bool:
        return self.dominant or self.low >= self.high

    @property
    def settled(self) -> bool:
        return self.dominant or self.high <= self.truthful.low or self.low > self.truthful.high

    def run(self, tighten: bool = False) -> Response:
        """Until it is known whether the truth is best, or with `tighten` until the best value is."""
        if self.table.closed_form:
            (self.low, self.high), self.strategy, _ = self.table.closed_form.best_mean(self.sees)
            return self.response
        table, menu = self.table, self.table.choosing(self.sees)
        self.high = _grounded(table, "range", None, table.range_of(menu)).high
        if table.memory:
            self._offer(*table.memory.best_lie(self.sees))
        grid = None if self.over else Grid.of(table, menu, [table.start])
        drift = grid and Drift(grid)
        if drift:
            self._bound_by(drift, drift.guessed(1))
        self.enter([table.safest_plan(menu), table.staying_out])
        done = partial(self._done, tighten)
        graph = None if self.over or (done() and not grid) else _finite(table, menu, grid)
        if graph:
            self._solve(graph)
        if drift and not self.over:
            self._bound_by(drift, drift.solved(1))
        if not (done() or self.over) and (fan := Fan.of(table, menu)) and (potential := fan.solved(1)):
            self.high = min(self.high, _one_sided(table, "fan", None, potential).high)
            self.enter(islice(dict.fromkeys(filter(self._allowed, fan.greedy_plans(potential))), SUGGESTIONS))
        if not self.settled and (leads := truth_dominates(table)):
            self._dominates("dominance", leads)
        if not done():
            self.enter(self._tempting(menu))
        if not (self.settled or self.over or graph):
            self._search(menu, grid)
        if not done():
            self.narrow(tighten)
        if tighten:
            self.truthful = refined(table, table.truth, self.truthful)
            self.low = max(self.low, self.truthful.low)
            for bounds in () if self.over else _by_cells(table, None, menu, 1, coarsest=2):
                self.high = min(self.high, bounds.high)
        return self.response

    def enter(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            if not self.over and plan not in self.tried:
                anywhere = self.table.range_of(self.table.following(plan))
                self.tried[plan] = plan_mean(self.table, plan) if anywhere.high > self.low else anywhere
                self._offer(self.tried[plan].low, Strategy.of(self.table, plan))

    def rivals(self) -> list[Plan]:
        """The plans that may yet beat the truth, the likeliest first."""
        plans = (plan for plan, bounds in self.tried.items() if bounds.high > self.truthful.low and any(plan))
        return sorted(plans, key=lambda plan: -sum(self.tried[plan]))[:2]

    def narrow(self, tighten: bool = False) -> None:
        """Halve the cells in step for the truth's upper bound and for its rivals' lower ones."""
        table, plans = self.table, [self.table.truth, *self.rivals()]
        senses = [1, *[-1] * len(plans[1:])]
        steps = [
            iter(()) if self.tried[p].exact else _by_cells(table, p, table.following(p), s)
            for p, s in zip(plans, senses, strict=True)
        ]
        for level in zip_longest(*steps) if plans[1:] or self.low > self.truthful.low else ():
            for plan, bounds in zip(plans, level, strict=True):
                self.tried[plan] = self.tried[plan].within(bounds or Bounds())
                self._offer(self.tried[plan].low, Strategy.of(table, plan))
            self.truthful = self.tried[table.truth]
            if self._done(tighten):
                return

    def _done(self, tighten: bool) -> bool:
        return self.settled and (self.over or not tighten)

    def _offer(self, low: Extended, strategy: Strategy) -> None:
        if low > self.low:
            self.low, self.strategy = low, strategy

    def _allowed(self, plan: Plan) -> bool:
        return all(len({plan[pool] for pool in pools}) == 1 for pools in self.table.alike(self.sees))

    def _tempting(self, menu: Menu) -> Iterator[Plan]:
        """The reports that match most at best and in the middle of their ranges, in all pools and in each."""
        table = self.table
        for merit in (lambda bounds: bounds[::-1], sum):
            chosen = [max(v.choices, key=lambda h: merit(table.weighted_range(v, h))) for v in menu]
            yield table.plan_of(menu, chosen)
        for view, hidden in islice(((v, h) for v, h in zip(menu, chosen, strict=True) if h), SUGGESTIONS):
            yield table.plan_of((view,), [hidden])

    def _bound_by(self, drift: Drift, certificate: Certificate) -> None:
        if certificate.bound < self.high:
            self.high = _by_drift(drift, None, certificate).high
        for slopes in (certificate.slopes, *likely_slopes(self.table)):
            if not self.over:
                self.enter(islice(dict.fromkeys(drift.greedy_plans(slopes)), SUGGESTIONS))

    def _dominates(self, method: Any, data: dict[str, Any]) -> None:
        self.dominant = True
        self.table.grounds.append(Ground(method, None, Bounds(high=self.truthful.high), data))

    def _solve(self, graph: Graph) -> None:
        try:
            solution, policy = chains.best_long_run(graph.process())
        except LimitError:
            from kexcheck.verify.engines.over_time.large_chains import LargeProcess

            if potentials := (process := LargeProcess(graph)).first_is_best():
                self._dominates("chain", potentials)
            else:
                self._improve(process)
            return
        strategy = policy_strategy(graph, policy, self.sees)
        self.high = _grounded(
            self.table, "chain", None, Bounds(high=solution.gain[0]), **_solved(graph, solution)
        ).high
        if strategy.complete or self.sees == "all":
            self._offer(self.high, strategy)

    def _search(self, menu: Menu, grid: Grid | None) -> None:
        """Where the truth keeps to few states, look for a better strategy that keeps to few as well."""
        from kexcheck.verify.engines.over_time.large_chains import LargeProcess

        table, most = self.table, self.table.effort.exact_states
        truth = table.following(table.truth)
        if not (grid and (own := _finite(table, truth, Grid.of(table, truth, [table.start])))):
            return
        # The graph grows from all of the truth's states, so that a strategy can fall back on the truth.
        starts = [
            Balances(zip(table.centers, row, strict=True)) for row in own.balances(np.arange(own.explored))
        ]
        around = Grid.of(table, menu, starts)
        for states in (most // 4, most, 4 * most):
            if around and not self.settled:
                self._improve(LargeProcess(explore(Lattice(around, states), states, states)))

    def _improve(self, process: Any) -> None:
        if (found := process.mean(chosen := process.improved())) and found[0].low > self.truthful.high:
            strategy = policy_strategy(process.graph, chosen - process.first, self.sees)
            if strategy.complete or self.sees == "all":
                self._offer(_grounded(self.table, "chain", strategy, found[0], **found[1]).low, strategy)


def _finite(table: Table, menu: Menu, grid: Grid | None) -> Graph | None:
    if grid:
        # The box may be wider than what is reachable, but a quick search does not spend work on that chance.
        worthwhile = grid.bounded or table.effort.thorough
        return finite_graph(Lattice(grid, table.effort.exact_states)) if worthwhile else None
    pieces = [
        table.laws.in_all_modes(played) for view in menu for played in product(view.pools, view.choices)
    ]
    scales = {
        a.scale
        for found in pieces
        for piece in found or ()
        for path in piece.paths
        for a in path.value.closing
    }
    box = all(pieces) and scales <= {-1, 0, 1} and 0 in scales and invariant_box(table, menu)
    likely = not all(pieces) or (box and all(high - low < inf for low, high in box))
    if not likely:
        return finite_graph(Running(table, menu, [table.start]), UNLIKELY_STATES)
    # Each move runs the mechanism, so a long clock, or one list that had no end, cuts the next ones short.
    doubtful = table.overflowed or (parted(table.start) and not table.laws.modes)
    graph = finite_graph(Running(table, menu, [table.start]), DOUBTFUL_STATES if doubtful else None)
    table.overflowed |= graph is None
    return graph


def _by_chain(graph: Graph, plan: Plan) -> Bounds:
    table = graph.dynamics.table
    with suppress(LimitError):
        solution = chains.long_run(chains.chain_of(graph.process()))
        return _grounded(table, "chain", plan, Bounds.exactly(solution.gain[0]), **_solved(graph, solution))
    from kexcheck.verify.engines.over_time.large_chains import LargeProcess

    process = LargeProcess(graph)
    bounds, data = process.mean(process.first) or (Bounds(), {})
    return _grounded(table, "chain", plan, bounds, **data)


def _solved(graph: Graph, solution: chains.LongRun) -> dict[str, Any]:
    return {"states": graph.balances(np.arange(graph.explored)), **solution._asdict()}


def _by_drift(drift: Drift, plan: Plan | None, *certificates: Certificate) -> Bounds:
    table, ends = drift.grid.table, {certificate.sense: certificate.bound for certificate in certificates}
    if table.effort.thorough:
        from kexcheck.verify.engines.over_time.drift_check import check_drift

        check_drift(drift, certificates)
    data = {"certificates": certificates, "settled": drift.settled, "open": drift.open}
    box = [
        [end if isinstance(end, float) else Fraction(end, drift.grid.scale) for end in side]
        for side in drift.grid.box
    ]
    return _grounded(table, "drift", plan, Bounds(ends.get(-1, -inf), ends.get(1, inf)), box=box, **data)


def _by_cells(
    table: Table, plan: Plan | None, menu: Menu, sense: int, coarsest: int | None = None
) -> Iterator[Bounds]:
    for potentials in islice(refinements(table, menu, sense), coarsest):
        yield _one_sided(table, "cells", plan, potentials)


def _one_sided(table: Table, method: str, plan: Plan | None, found: Any) -> Bounds:
    bounds = Bounds(high=found.bound) if found.sense > 0 else Bounds(low=found.bound)
    return _grounded(table, method, plan, bounds, **found._asdict())


def _grounded(table: Table, method: Any, play: object, bounds: Bounds, /, **data: object) -> Bounds:
    table.grounds.append(Ground(method, play, bounds, data))
    return bounds
