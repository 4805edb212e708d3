"""The gap of one deviation: what a center gains in all by hiding the reference set in its place."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import inf
from typing import NamedTuple

from kexcheck.mechanism import InputError, LimitError
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.drift import likely_slopes
from kexcheck.verify.engines.over_time.dynamics import Lattice, Running
from kexcheck.verify.engines.over_time.graph import finite_graph
from kexcheck.verify.engines.over_time.grid import Grid
from kexcheck.verify.engines.over_time.horizon import plan_total
from kexcheck.verify.engines.over_time.table import Hidden, Plan, Table
from kexcheck.verify.engines.over_time.walk import Walk
from kexcheck.verify.spec import Deviation
from kexcheck.verify.spec.inquiry import Afterwards


class Fork(NamedTuple):
    """Where two runs part: the first period's pool, counted from 0, and the deviation in it."""

    pool: int
    deviation: Deviation

    @property
    def sides(self) -> tuple[Hidden, Hidden]:
        """What the more truthful run hides, and what the other does."""
        return self.deviation.reference, self.deviation.hidden

    @classmethod
    def checked(cls, table: Table, pool: int, hidden: Iterable[str], reference: Iterable[str]) -> "Fork":
        """From a user's input, which counts pools from 1."""
        pools = table.market.pools
        if not 1 <= pool <= len(pools):
            raise InputError(f"the market has no pool {pool}; its pools are counted from 1 to {len(pools)}")
        deviation = Deviation(table.center, Hidden(hidden), Hidden(reference))
        deviation.validate(pools[pool - 1])
        return cls(pool - 1, deviation)


class Opening(NamedTuple):
    """The first period's gap, and each next state's chance in the reference run less that in the other."""

    gap: Fraction
    difference: dict[Hashable, Fraction]


def single_steps(table: Table) -> Iterator[Fork]:
    """Every way to hide one vertex fewer."""
    for pool in table.pools:
        for hidden, vertex in product(table.hidden_sets(pool), table.own(pool)):
            if vertex in hidden:
                yield Fork(pool, Deviation(table.center, hidden, hidden - {vertex}))


def later_play(table: Table, afterwards: Afterwards) -> Plan:
    return table.truth if afterwards == "truthful" else table.staying_out


def opening(table: Table, fork: Fork) -> Opening:
    gap, difference = Fraction(0), dict[Hashable, Fraction]()
    for sign, hidden in zip((1, -1), fork.sides, strict=True):
        for chance, _, (matches, state) in table.steps(fork.pool, hidden, table.start):
            gap += sign * chance * matches
            difference[state] = difference.get(state, 0) + sign * chance
    return Opening(gap, {state: chance for state, chance in difference.items() if chance})


def gap_over(table: Table, fork: Fork, periods: int, afterwards: Afterwards) -> Bounds:
    gap, difference = opening(table, fork)
    return Bounds.exactly(gap).plus(plan_total(table, later_play(table, afterwards), difference, periods - 1))


class GapLimits:
    """The limit of the gap's running mean, for some forks at once."""

    def __init__(self, table: Table, forks: Sequence[Fork], afterwards: Afterwards) -> None:
        self.table, self._menu = table, table.following(later_play(table, afterwards))
        self._openings = {fork: opening(table, fork) for fork in forks}
        self._starts = list(dict.fromkeys(s for _, states in self._openings.values() for s in states))
        self._ignores_state = table.range_of(self._menu).exact

    def of(self, fork: Fork) -> Bounds:
        """Exact, or else without any bound."""
        gap, difference = self._openings[fork]
        later = Fraction(0) if self._ignores_state or not difference else self.by_ledger(difference)
        later_or_infinite = self.by_chain(difference) if later is None else later
        return Bounds() if later_or_infinite is None else Bounds.exactly(gap + later_or_infinite)

    def by_ledger(self, difference: dict[Hashable, Fraction]) -> Fraction | None:
        """Where matches plus slopes times drifts are alike in all states, later matches are spent credits."""
        if self._ledger is None or self._grid is None:
            return None
        grid, total = self._grid, Fraction(0)
        points = [(grid.point(self.table.balances(state)), chance) for state, chance in difference.items()]
        for place, slope, walk in self._ledger:
            held: dict[int, Fraction] = {}
            for point, chance in points:
                held[point[place]] = held.get(point[place], 0) + chance
            if (kept := walk.limit({balance: p for balance, p in held.items() if p})) is None:
                return None
            total += slope * (sum(balance * chance for balance, chance in held.items()) - kept) / grid.scale
        return total

    def by_chain(self, difference: dict[Hashable, Fraction]) -> Fraction | float | None:
        if self._chain is None:
            return None
        gain, bias = (sum(p * self._chain[state][part] for state, p in difference.items()) for part in (0, 1))
        return inf if gain > 0 else -inf if gain < 0 else Fraction(bias)

    @cached_property
    def _grid(self) -> Grid | None:
        return Grid.of(self.table, self._menu, self._starts)

    @cached_property
    def _ledger(self) -> list[tuple[int, Fraction, Walk]] | None:
        if (grid := self._grid) is None:
            return None
        cells = grid.cells_meeting(*grid.box)
        matches, drifts = grid.reward[cells].sum(axis=1) * grid.scale, grid.drift[cells].sum(axis=1)
        for slopes in likely_slopes(self.table):
            if len(set(matches + (drifts * slopes).sum(axis=1))) == 1:
                walks = [(place, slope, Walk.of(grid, place)) for place, slope in enumerate(slopes) if slope]
                if len(found := [(place, slope, walk) for place, slope, walk in walks if walk]) == len(walks):
                    return found
        return None

    @cached_property
    def _chain(self) -> dict[Hashable, tuple[Fraction, Fraction]] | None:
        table, grid = self.table, self._grid
        dynamics = (
            Lattice(grid, table.effort.exact_states) if grid else Running(table, self._menu, self._starts)
        )
        if graph := finite_graph(dynamics):
            with suppress(LimitError):
                gain, bias = chains.long_run(chains.chain_of(graph.process()))
                return {
                    state: (gain[n], bias[n]) for state, n in zip(self._starts, graph.starts, strict=True)
                }
        return None
