"""One center's balance where it moves by itself, as a walk on the whole numbers."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from math import gcd

import networkx as nx
import numpy as np

from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.grid import Grid

Law = dict[int, int]

MAX_WINDOW = 50_000
# Paths between balances near the cuts may stray this many of the largest jumps from them.
MARGIN = 4


class Walk:
    """`laws[n]` gives the weight of each jump from `cuts[n - 1]` on and below `cuts[n]`."""

    @classmethod
    def of(cls, grid: Grid, place: int) -> "Walk | None":
        """`None` where the law of this balance depends on another. The grid's menu has no choices."""
        by_start: dict[int | float, Law] = {}
        for cell in np.flatnonzero(grid.cells_meeting(*grid.box)):
            law = Counter[int]()
            for jump, weight in zip(grid.change[cell, :, place], grid.weight[cell], strict=True):
                law[jump] += weight
            if by_start.setdefault(grid.ends[0][cell, place], +law) != +law:
                return None
        (_, first), *others = sorted(by_start.items())
        cuts, laws = [], [first]
        for start, other in others:
            if other != laws[-1]:
                cuts.append(int(start))
                laws.append(other)
        return cls(cuts, laws, grid.denominator, grid.table.effort.exact_states)

    def __init__(self, cuts: list[int], laws: list[Law], unit: int, most_states: int) -> None:
        self.cuts, self.laws, self.unit, self.most_states = cuts, laws, unit, most_states
        self._step = gcd(*(jump for law in laws for jump in law))
        self._hub = cache(self._find_hub)
        self._finite_mean = cache(self._solve_mean)

    def limit(self, difference: Mapping[int, Fraction]) -> Fraction | None:
        """The limit of the running mean of the balance in one run less that in another, where we can tell.

        `difference` gives each opening balance's chance in the first run less that in the second.
        """
        if not self.cuts:
            return sum((chance * balance for balance, chance in difference.items()), Fraction(0))
        if (by_symmetry := self._limit_by_symmetry(difference)) is not None:
            return by_symmetry
        total = Fraction(0)
        for balance, chance in difference.items():
            if (mean := self._finite_mean(balance)) is None:
                return None
            total += chance * mean
        return total

    def _limit_by_symmetry(self, difference: Mapping[int, Fraction]) -> Fraction | None:
        """A walk that drifts back from both sides forgets its start, except for a remainder.

        Every jump is a multiple of the step. A start that lies r above a cut, modulo the step, walks
        exactly r above the walk from r lower. The unknown mean of that lower walk cancels between the runs.
        """
        if self.hubs(difference) is None:
            return None
        total, classes = Fraction(0), dict[int, Fraction]()
        for balance, chance in difference.items():
            remainder, residue = self._split(balance)
            total, classes[residue] = total + chance * remainder, classes.get(residue, 0) + chance
        return None if any(classes.values()) else total

    def hubs(self, starts: Iterable[int]) -> list[int] | None:
        """For each class of these starts, a balance to which the walk is sure to come back."""
        bottom, top = (sum(jump * w for jump, w in self.laws[side].items()) for side in (0, -1))
        if not bottom > 0 > top:
            return None
        hubs = [self._hub(residue) for residue in sorted({self._split(start)[1] for start in starts})]
        return None if None in hubs else [hub for hub in hubs if hub is not None]

    def _split(self, balance: int) -> tuple[int, int]:
        """Its remainder above the cuts, and the class of what is left."""
        remainder = min((balance - cut) % self._step for cut in self.cuts)
        return remainder, (balance - remainder) % self._step

    def _find_hub(self, residue: int) -> int | None:
        """Every closed class has a balance within one jump of the cuts. All those can reach the hub."""
        reach = max(abs(jump) for law in self.laws for jump in law)

        def window(jumps: int) -> range:
            low = self.cuts[0] - jumps * reach
            return range(low + (residue - low) % self._step, self.cuts[-1] + jumps * reach + 1, self._step)

        near, wide = window(1), window(MARGIN)
        if (wide.stop - wide.start) // self._step > MAX_WINDOW:
            return None
        graph = chains.digraph({x: [x + jump for jump in self._law(x) if x + jump in wide] for x in wide})
        parts = [sorted(part) for part in nx.strongly_connected_components(graph)]
        hub = max((len(part), part[0]) for part in parts)[1]
        return int(hub) if (nx.ancestors(graph, hub) | {hub}).issuperset(near) else None

    def _solve_mean(self, start: int) -> Fraction | None:
        balances, places, chain = [start], {start: 0}, []
        for balance in balances:
            if len(balances) > self.most_states:
                return None
            for reached in (balance + jump for jump in self._law(balance)):
                if places.setdefault(reached, len(balances)) == len(balances):
                    balances.append(reached)
            chances = {
                places[balance + jump]: Fraction(w, self.unit) for jump, w in self._law(balance).items()
            }
            chain.append(chains.Row(Fraction(balance), chances))
        return chains.long_run(chain).gain[0]

    def _law(self, balance: int) -> Law:
        return self.laws[bisect_right(self.cuts, balance)]
