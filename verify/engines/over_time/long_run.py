"""Matches a period in the long run: by a drift argument, or exactly where few states are reachable."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from kexcheck.mechanism import LimitError
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.drift import Certificate, Drift, likely_slopes
from kexcheck.verify.engines.over_time.dynamics import Lattice, Running
from kexcheck.verify.engines.over_time.graph import Graph, finite_graph, policy_strategy
from kexcheck.verify.engines.over_time.grid import Grid
from kexcheck.verify.engines.over_time.strategy import Response, Strategy
from kexcheck.verify.engines.over_time.table import Menu, Plan, Table
from kexcheck.verify.spec.inquiry import Sees

# How many of the plans that a drift argument suggests are tried.
SUGGESTIONS = 4


def plan_mean(table: Table, plan: Plan) -> Bounds:
    menu = table.following(plan)
    bounds = table.range_of(menu)
    if bounds.exact:
        return bounds
    grid = Grid.of(table, menu, [table.start])
    drift = grid and Drift(grid)
    if drift and (lower := drift.guessed(-1)).bound == (upper := drift.guessed(1)).bound:
        return _checked(drift, lower, upper)
    if graph := _finite(table, menu, grid):
        with suppress(LimitError):
            return Bounds.exactly(chains.long_run(chains.chain_of(graph.process())).gain[0])
    return bounds.within(_checked(drift, drift.solved(-1), drift.solved(1))) if drift else bounds


def best_mean(table: Table, sees: Sees, truthful: Bounds) -> Response:
    """The upper end holds for every strategy, even one that remembers the past."""
    menu = table.choosing(sees)
    race = _Race(table, truthful, table.range_of(menu))
    grid = None if race.over else Grid.of(table, menu, [table.start])
    drift = grid and Drift(grid)
    if drift:
        race.bound_by(drift, drift.guessed(1))
    race.enter([table.safest_plan(menu), table.staying_out])
    if not race.over and (graph := _finite(table, menu, grid)):
        with suppress(LimitError):
            solution, policy = chains.best_long_run(graph.process())
            race.high, strategy = solution.gain[0], policy_strategy(graph, policy, sees)
            if not race.over and (strategy.complete or sees == "all"):
                race.low, race.strategy = race.high, strategy
    if drift and not race.over:
        race.bound_by(drift, drift.solved(1))
    return Response(Bounds(race.low, race.high), race.strategy)


class _Race:
    """The best plan so far, against the least bound on all strategies."""

    def __init__(self, table: Table, truthful: Bounds, anywhere: Bounds) -> None:
        self.table, self.low, self.high = table, truthful.low, anywhere.high
        self.strategy, self._tried = Strategy.of(table, table.truth), {table.truth}

    @property
    def over(self) -> bool:
        return self.low >= self.high

    def bound_by(self, drift: Drift, certificate: Certificate) -> None:
        if certificate.bound < self.high:
            _check(drift, certificate)
            self.high = certificate.bound
        for slopes in (certificate.slopes, *likely_slopes(self.table)):
            if not self.over:
                self.enter(islice(dict.fromkeys(drift.greedy_plans(slopes)), SUGGESTIONS))

    def enter(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            if self.over or plan in self._tried:
                continue
            self._tried.add(plan)
            promising = self.table.range_of(self.table.following(plan)).high > self.low
            if promising and (low := plan_mean(self.table, plan).low) > self.low:
                self.low, self.strategy = low, Strategy.of(self.table, plan)


def _finite(table: Table, menu: Menu, grid: Grid | None) -> Graph | None:
    if grid is None:
        return finite_graph(Running(table, menu, [table.start]))
    # The box may be wider than what is reachable, but a quick search does not spend work on that chance.
    worthwhile = grid.bounded or table.effort.thorough
    return finite_graph(Lattice(grid, table.effort.exact_states)) if worthwhile else None


def _checked(drift: Drift, lower: Certificate, upper: Certificate) -> Bounds:
    _check(drift, lower, upper)
    return Bounds(lower.bound, upper.bound)


def _check(drift: Drift, *certificates: Certificate) -> None:
    if drift.grid.table.effort.thorough:
        from kexcheck.verify.engines.over_time.drift_check import check_drift

        check_drift(drift, certificates)
