"""Showing that the truth is a best response over every horizon, without knowing what it is worth.

Two truthful runs share their draws, and one starts some gap away from the other. A gap's lead bounds what
that run can ever be ahead by, wherever an adversary places the balances. If no report gains more, at once
and by the lead of the gap that it opens, than the truth does, then by induction on the periods left no
strategy beats the truth. Only a gap's sign and a bound on its size are kept, so decay leaves it as it is.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product
from math import ceil, gcd, inf, lcm
from typing import Any

from kexcheck.mechanism.model.chance import coupled
from kexcheck.verify.engines.over_time.pieces import Piece
from kexcheck.verify.engines.over_time.region import Range, axis
from kexcheck.verify.engines.over_time.table import Hidden, Table

# For each balance, in units: m > 0 stands for a gap in (0, m], m < 0 for one in [m, 0). A float is infinite.
Gap = tuple[int | float, ...]
# What the second run gains at once, and the chance of each move of the gap.
Outcome = tuple[Fraction, frozenset[tuple[tuple[Fraction, ...], Fraction]]]
# The same, with the gaps that each move can lead to, by number.
Option = tuple[Any, list[tuple[Any, list[int]]]]

MAX_GAPS, SWEEPS = 250, 60


def truth_dominates(table: Table) -> dict[str, Any] | None:
    """The unit and each gap's lead, or `None`. It needs one factor, at most 1, for each balance."""
    laws, size = table.laws, len(table.centers)
    if laws.modes != [...]:
        return None
    pieces, factors = dict[tuple[int, Hidden], list[Piece]](), set[Any]()
    for played in ((pool, hidden) for pool in table.pools for hidden in table.hidden_sets(pool)):
        pieces[played] = laws.pieces(played, ...) or []
        if not pieces[played] or not all(piece.region.is_box for piece in pieces[played]):
            return None
        for move in (path.value for piece in pieces[played] for path in piece.paths):
            factors.update((n, *move.closing[n][:2]) for n in range(laws.free))
    if len(factors) > laws.free or not all(form == axis(n, size) and 0 < s <= 1 for n, form, s in factors):
        return None
    return _Game(table, pieces).leads()


class _Game:
    def __init__(self, table: Table, pieces: dict[tuple[int, Hidden], list[Piece]]) -> None:
        self.table, self.free, self.pieces = table, table.laws.free, pieces
        self._pairs = {pool: list(self._outcomes(pool, Hidden(), same=False)) for pool in table.pools}
        moves = {
            abs(x) for pairs in self._pairs.values() for _, (_, law) in pairs for by, _ in law for x in by
        }
        self.unit = Fraction(
            gcd(*(x.numerator for x in moves)), lcm(*(x.denominator for x in moves))
        ) or Fraction(1)
        self.largest, self.numbers = 2 * max(moves) / self.unit, dict[Gap, int]({(0,) * self.free: 0})
        self._moved, self._fitting, self._later = cache(self._after), cache(self._fit), cache(self._numbers)
        self._truthful = {o: self._in_units(o) for pairs in self._pairs.values() for _, o in pairs}

    def leads(self) -> dict[str, Any] | None:
        zero = (0,) * self.free
        hiding = {
            outcome
            for pool, hidden in self.pieces
            if hidden
            for _, outcome in self._outcomes(pool, hidden, same=True)
        }
        if any(gain > 0 for gain, _ in hiding):
            return None
        roots, rows = (
            [self._option(zero, self._in_units(outcome)) for outcome in sorted(hiding, key=repr)],
            list[Any]([[]]),
        )
        while len(rows) < len(self.numbers):
            self.table.deadline.enforce()
            if len(self.numbers) > MAX_GAPS:
                return None
            rows.append(self._row(list(self.numbers)[len(rows)]))
        rough = [[(float(p), list(map(_in_floats, options))) for p, options in row] for row in rows]
        leads, first = [0.0] * len(rows), list(map(_in_floats, roots))
        for _ in range(SWEEPS):
            before = sum(leads)
            for number, row in enumerate(rough):
                leads[number] = _lead(row, leads)
            self.table.work += len(rows)
            if any(_worth(root, leads) > 1e-9 for root in first):
                return None
            if sum(leads) - before < 1e-9:
                break
        # Any leads that are large enough will do, so round ones are tried too.
        for exact in (
            [Fraction(x).limit_denominator(2000) for x in leads],
            [Fraction(ceil(x - 1e-6)) for x in leads],
        ):
            holds = all(_lead(row, exact) <= lead for row, lead in zip(rows, exact, strict=True))
            if holds and all(_worth(root, exact) <= 0 for root in roots):
                return {"unit": self.unit, "leads": dict(zip(self.numbers, exact, strict=True))}
        return None

    def _outcomes(self, pool: int, hidden: Hidden, same: bool) -> Iterator[tuple[tuple[Range, ...], Outcome]]:
        """A truthful piece beside one of this report, with the gaps that allow both; `same` asks for none."""
        for one, other in product(self.pieces[pool, Hidden()], self.pieces[pool, hidden]):
            sides = list(zip(one.region.sides(), other.region.sides(), strict=True))[: self.free]
            if same and not all(max(a[0], b[0]) < min(a[1], b[1]) for a, b in sides):
                continue
            gaps = tuple(
                ((c[0] - b[0], c[1] or not b[1]), (d[0] - a[0], d[1] and not a[1]))
                for (a, b), (c, d) in sides
            )
            law: dict[tuple[Fraction, ...], Fraction] = {}
            for chance, _, (first, second) in coupled(one.paths, other.paths):
                by = tuple(second.closing[n].offset - first.closing[n].offset for n in range(self.free))
                law[by] = law.get(by, 0) + chance
            self.table.work += len(law)
            yield gaps, (other.matches - one.matches, frozenset(law.items()))

    def _in_units(self, outcome: Outcome) -> Any:
        law = sorted((tuple(x / self.unit for x in by), chance) for by, chance in outcome[1])
        return outcome[0], [(chance, tuple(x if x % 1 else int(x) for x in by)) for by, chance in law]

    def _row(self, gap: Gap) -> list[tuple[Fraction, list[Option]]]:
        row = []
        for pool, pairs in self._pairs.items():
            fitting = set.intersection(*(self._fitting(pool, n, size) for n, size in enumerate(gap)))
            options = [self._option(gap, self._truthful[o]) for o in {pairs[n][1]: 0 for n in fitting}]
            row.append((self.table.market.probabilities[pool], options))
            self.table.work += len(options)
        return row

    def _option(self, gap: Gap, outcome: Any) -> Option:
        return outcome[0], [(chance, self._later(gap, by)) for chance, by in outcome[1]]

    def _numbers(self, gap: Gap, by: tuple[Fraction, ...]) -> list[int]:
        return [self.numbers.setdefault(g, len(self.numbers)) for g in product(*map(self._moved, gap, by))]

    def _fit(self, pool: int, place: int, gap: int | float) -> set[int]:
        return {n for n, (gaps, _) in enumerate(self._pairs[pool]) if self._allows(gap, gaps[place])}

    def _allows(self, gap: int | float, allowed: Range) -> bool:
        low, high = (min(gap, 0) * self.unit, gap > 0), (max(gap, 0) * self.unit, gap >= 0)
        return max(low, allowed[0]) < min(high, allowed[1])

    def _after(self, gap: int | float, by: Fraction) -> list[int | float]:
        """What a gap can become when it shrinks by any factor and then moves."""

        def size(amount: Fraction | float) -> int | float:
            return inf if amount > self.largest else ceil(amount)

        if not by:
            return [gap]
        low, high = min(gap, 0) + by, max(gap, 0) + by
        return [*[-size(-low)] * (low < 0), *[0] * (low <= 0 <= high), *[size(high)] * (high > 0)]


def _in_floats(option: Option) -> Option:
    return float(option[0]), [(float(chance), numbers) for chance, numbers in option[1]]


def _worth(option: Option, leads: list[Any]) -> Any:
    return option[0] + sum(chance * max(map(leads.__getitem__, numbers)) for chance, numbers in option[1])


def _lead(row: list[tuple[Any, list[Option]]], leads: list[Any]) -> Any:
    """It is never negative, since the horizon may end at once."""
    return max(0, sum(chance * max(_worth(option, leads) for option in options) for chance, options in row))
