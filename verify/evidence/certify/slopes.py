"""Slopes for a long-run bound where balances are endless. Floats propose them, and the bound is exact."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from math import inf, prod
from typing import Any, NamedTuple

from scipy.optimize import linprog
from scipy.sparse import dok_array

from kexcheck.verify.engines.over_time.bounds import Extended
from kexcheck.verify.engines.over_time.drift import Slopes, likely_slopes
from kexcheck.verify.engines.over_time.region import Cut
from kexcheck.verify.engines.over_time.table import Hidden, Menu, Table, View
from kexcheck.verify.engines.over_time.zones import Zone
from kexcheck.verify.evidence.certify.draft import NoCertificate
from kexcheck.verify.evidence.certify.market import cuts_of, reports_of, zones_in
from kexcheck.verify.evidence.certify.mechanisms import cells_of

MAX_CELLS_TIMES_REPORTS = 200_000

Range = tuple[Extended, Extended]


class Choice(NamedTuple):
    """In one view and cell: the weighted matches and changes, and each center's least and greatest change."""

    matches: Fraction
    drifts: tuple[Fraction, ...]
    extremes: tuple[tuple[Fraction, Fraction], ...]


class Cell(NamedTuple):
    ranges: tuple[Range, ...]
    views: list[frozenset[Choice]]


def _passes(balance: Fraction, cut: Cut) -> bool:
    return balance > cut[0] if cut[1] else balance >= cut[0]


class Cells:
    """The cells that play can reach on a menu."""

    def __init__(self, table: Table, menu: Menu) -> None:
        self.table, self._choice = table, cache(self._summed)
        self._zones: dict[tuple[int, Hidden], list[Zone]] = {
            told[:2]: zones_in(table, told) for told in reports_of(menu)
        }
        cuts = cuts_of(table, [zone for zones in self._zones.values() for zone in zones])
        if prod(len(own) + 1 for own in cuts) * len(self._zones) > MAX_CELLS_TIMES_REPORTS:
            raise NoCertificate("the balances fall into too many cells")
        ends: list[list[Extended]] = [[-inf, *own, inf] for own in cuts]
        self.every = [
            Cell(
                tuple((own[place], own[place + 1]) for own, place in zip(ends, cell, strict=True)),
                [frozenset(self._at(view, hidden, point) for hidden in view.choices) for view in menu],
            )
            for cell, point in cells_of(cuts).items()
        ]
        self.box: list[Range] = [(balance, balance) for balance in table.balances(table.start)]
        while (wider := self._widened()) != self.box:
            self.box = wider

    def evidence(self, sense: int, enough: Extended) -> dict[str, Any]:
        """The tightest bound from above for `sense` 1, and from below for -1."""
        bounds = {slopes: self._bound(sense, slopes) for slopes in likely_slopes(self.table)}
        if min(bounds.values()) > sense * enough:
            bounds |= {slopes: self._bound(sense, slopes) for slopes in self._solved(sense)}
        slopes = min(bounds, key=bounds.__getitem__)
        box = [[None if isinstance(end, float) else end for end in ends] for ends in self.box]
        return {"value": sense * bounds[slopes], "method": "slopes", "slopes": slopes, "box": box}

    def level(self, slopes: Sequence[Fraction]) -> bool:
        """Whether matches and changes, at these slopes, are worth the same in all cells."""
        return len({_merit(cell, 1, slopes) for cell in self.every}) == 1

    def _at(self, view: View, hidden: Hidden, point: Sequence[Fraction]) -> Choice:
        def holds(zone: Zone) -> bool:
            return all(map(_passes, point, zone.lows)) and not any(map(_passes, point, zone.highs))

        places = (list(map(holds, self._zones[pool, hidden])).index(True) for pool in view.pools)
        return self._choice(view.pools, hidden, tuple(places))

    def _summed(self, pools: tuple[int, ...], hidden: Hidden, places: tuple[int, ...]) -> Choice:
        shifts = [
            (p * self.table.market.probabilities[pool], shift)
            for pool, place in zip(pools, places, strict=True)
            for p, _, shift in self._zones[pool, hidden][place].paths
        ]
        rows = ([p * shift.matches, *(p * change for change in shift.changes)] for p, shift in shifts)
        matches, *drifts = (sum(column, Fraction(0)) for column in zip(*rows, strict=True))
        changes = zip(*(shift.changes for _, shift in shifts), strict=True)
        return Choice(matches, tuple(drifts), tuple((min(own), max(own)) for own in changes))

    def _reached(self) -> Iterator[Cell]:
        for cell in self.every:
            sides = zip(cell.ranges, self.box, strict=True)
            if all(low <= most and least < high for (low, high), (least, most) in sides):
                yield cell

    def _widened(self) -> list[Range]:
        box = list(self.box)
        for cell in self._reached():
            for choice in frozenset[Choice]().union(*cell.views):
                for place, ((low, high), (fall, rise)) in enumerate(
                    zip(cell.ranges, choice.extremes, strict=True)
                ):
                    least, most = box[place]
                    box[place] = (
                        min(least, low + fall) if fall < 0 else least,
                        max(most, high + rise) if rise > 0 else most,
                    )
        return box

    def _open_ends(self, cell: Cell) -> list[tuple[bool, bool]]:
        """For each center, whether its balance can run off from this cell downwards, and upwards."""
        sides = zip(cell.ranges, self.box, strict=True)
        return [(low == least == -inf, high == most == inf) for (low, high), (least, most) in sides]

    def _bound(self, sense: int, slopes: Slopes) -> Fraction:
        """The bound times `sense`."""
        merits = []
        for cell in self._reached():
            sides = zip(slopes, self._open_ends(cell), strict=True)
            shares = ({slope, Fraction(0)} if ends[sense * slope < 0] else {slope} for slope, ends in sides)
            merits += [_merit(cell, sense, faded) for faded in product(*shares)]
        return max(merits)

    def _solved(self, sense: int) -> Iterator[Slopes]:
        """Each slope is split in two parts, of which one is loose far down and the other far up."""
        parts = 2 * len(self.table.centers)
        rows: list[dict[int, float]] = []
        limits: list[float] = []
        # The unknowns are the parts, the bound, and the best merit of each view wherever it occurs.
        bests: dict[object, int] = {}
        for cell in self._reached():
            loose = [end for ends in self._open_ends(cell) for end in ends]
            for kept in product(*((1, 0) if fades else (1,) for fades in loose)):
                total = {parts: -1.0}
                for view in cell.views:
                    if (view, kept) not in bests:
                        best = bests[view, kept] = parts + 1 + len(bests)
                        for choice in sorted(view):
                            drifts = (float(sign * drift) for drift in choice.drifts for sign in (1, -1))
                            rows.append({n: d for n, d in enumerate(drifts) if kept[n]} | {best: -1.0})
                            limits.append(float(-sense * choice.matches))
                    total[bests[view, kept]] = total.get(bests[view, kept], 0) + 1
                rows.append(total)
                limits.append(0)
        costs = [0] * parts + [1] + [0] * len(bests)
        matrix: Any = dok_array((len(rows), len(costs)))
        for place, row in enumerate(rows):
            for column, entry in row.items():
                matrix[place, column] = entry
        ranges: Any = [(0, None)] * parts + [(None, None)] * (1 + len(bests))
        if (x := linprog(costs, matrix, limits, bounds=ranges).x) is not None:
            for finest in (10**3, 10**6):
                yield tuple(
                    sense * Fraction(x[n] - x[n + 1]).limit_denominator(finest) for n in range(0, parts, 2)
                )


def _merit(cell: Cell, sense: int, slopes: Sequence[Fraction]) -> Fraction:
    def worth(choice: Choice) -> Fraction:
        return sum(map(Fraction.__mul__, slopes, choice.drifts), choice.matches)

    return sum((max(sense * worth(choice) for choice in view) for view in cell.views), Fraction(0))
