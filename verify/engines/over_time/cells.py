"""Long-run bounds for balances that are scaled or clipped, by abstracting them into intervals.

A box that play cannot leave is cut into cells. An adversary places the balances within their cell, after
seeing the pool. Give each cell a potential: if, in every cell, matches plus the rise in potential are at
most g whatever the adversary does, no play averages more than g. Floats propose the potentials, and whole
numbers give g. Halving the cells takes freedom from the adversary.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import ceil, floor, inf, lcm, prod
from operator import add
from typing import Any, NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.bounds import Bounds, Extended
from kexcheck.verify.engines.over_time.grid import Array
from kexcheck.verify.engines.over_time.pieces import Affine, Piece, parted
from kexcheck.verify.engines.over_time.region import Range, Region, is_axis
from kexcheck.verify.engines.over_time.table import Menu, Table

FIRST_CELLS, WIDENINGS, SWEEPS = 250, 60, 120
# Potentials are whole multiples of 1/UNIT, and bounds of 1/STEPS.
UNIT, STEPS = 2**24, 1000


class Potentials(NamedTuple):
    """`values[mode][cell]`, over `unit`. Cell n of a balance starts at `width` times (its `first` + n).

    A balance without a first cell is not bounded, and has one cell for all its values.
    """

    sense: int
    bound: Fraction
    width: Fraction
    first: list[int | None]
    unit: int
    values: list[Any]


class _Part(NamedTuple):
    """A piece on the cells that it meets. A branch has a weight, a mode, and by balance the cells reached."""

    cells: tuple[slice, ...]
    outside: Array | None
    reward: int
    branches: list[tuple[int, int, list[list[Array]]]]


def invariant_box(table: Table, menu: Menu) -> list[Bounds] | None:
    """Ranges that the free balances never leave. `None` without pieces that map each balance by itself."""
    laws, parts, maps = table.laws, parted(table.start), set[tuple[int, Range, Affine]]()
    for played in (played for view in menu for played in product(view.pools, view.choices)):
        if parts is None or (pieces := laws.in_all_modes(played)) is None:
            return None
        for region, paths in pieces:
            sides = region.sides()
            maps.update((n, sides[n], path.value.closing[n]) for path in paths for n in range(laws.free))
    if parts is None or any(not is_axis(form) or not form[n] for n, _, (form, _, _) in maps):
        return None
    box = [Bounds.exactly(parts[1][center]) for center in table.centers[: laws.free]]
    for widening in range(WIDENINGS + 2 * len(box) + 1):
        before = list(box)
        for n, ((low, _), (high, _)), (_, scale, offset) in maps:
            if (met := before[n].within(Bounds(low, high))).low <= met.high:
                ends = [scale * end + offset if scale else offset for end in met]
                box[n] = Bounds(min(box[n].low, *ends), max(box[n].high, *ends))
        if box == before:
            return box
        for n, (old, (low, high)) in enumerate(zip(before, box, strict=True)):
            # Overshooting a little ends an approach that would take for ever.
            more = (
                inf if widening >= WIDENINGS or inf in (-low, high) else Fraction(ceil((high - low) * 2), 32)
            )
            box[n] = Bounds(
                _outward(low, -more) if low < old.low else low,
                _outward(high, more) if high > old.high else high,
            )
    return None


def _outward(end: Extended, more: Extended) -> Extended:
    moved = end + more
    return moved if isinstance(moved, float) else Fraction((ceil if more > 0 else floor)(moved * 16), 16)


def refinements(table: Table, menu: Menu, sense: int) -> Iterator[Potentials]:
    """Bounds from ever smaller cells, as far as the effort allows. A lower bound needs a menu of one plan."""
    box = invariant_box(table, menu)
    lengths = [high - low for low, high in box or () if high - low < inf]
    if box is None or not any(lengths):
        return
    width, coarser = Fraction(2) ** ceil(max(lengths)).bit_length(), None

    def size(width: Fraction) -> int:
        return len(table.laws.modes) * prod(floor(length / width) + 2 for length in lengths)

    while size(width / 2) <= min(FIRST_CELLS, table.effort.cells):
        width /= 2
    while size(width) <= table.effort.cells:
        cells = _Cells(table, menu, box, width, sense)
        yield cells.solved(coarser)
        width, coarser = width / 2 ** max(1, 2 // sum(map(bool, lengths))), cells


class _Cells:
    def __init__(self, table: Table, menu: Menu, box: list[Bounds], width: Fraction, sense: int) -> None:
        self.table, self.box, self.width, self.sense = table, box, width, sense
        self.first = [floor(low / width) if high - low < inf else None for low, high in box]
        counts = (
            1 if n is None else floor(high / width) - n + 1
            for n, (_, high) in zip(self.first, box, strict=True)
        )
        self.shape, laws, chances = tuple(counts), table.laws, table.market.probabilities
        self._meets, self._reached = cache(self._meeting), cache(self._images)
        found = {
            (mode, pool, hidden): laws.pieces((pool, hidden), mode) or []
            for mode, view in product(laws.modes, menu)
            for pool, hidden in product(view.pools, view.choices)
        }
        every = (
            (chances[key[1]] * path.probability)
            for key, pieces in found.items()
            for piece in pieces
            for path in piece.paths
        )
        self.denominator = lcm(*{chance.denominator for chance in every})
        parts = {
            key: [part for piece in pieces if (part := self._part(piece, chances[key[1]]))]
            for key, pieces in found.items()
        }
        # By mode, view, option and pool.
        self._parts = [
            [[[parts[mode, pool, h] for pool in v.pools] for h in v.choices] for v in menu]
            for mode in laws.modes
        ]
        self.values: Array = np.zeros((len(laws.modes), *self.shape))

    def solved(self, coarser: "_Cells | None") -> Potentials:
        if coarser:
            self._inherit(coarser)
        best = inf
        for sweep in range(1, SWEEPS + 1):
            self.table.deadline.enforce()
            rise = self._step(self.values, 1, self.denominator) - self.values
            # Part of a step, so that a periodic chain settles too.
            self.values += 0.8 * (rise - rise.mean())
            if sweep % 8 == 0 and best - (best := rise.max()) < 1 / STEPS and sweep > 16:
                break
        whole = np.rint(self.values * UNIT).astype(np.int64).astype(object)
        top = Fraction(
            (self._step(whole, UNIT, None) - whole * self.denominator).max(), UNIT * self.denominator
        )
        bound = self.sense * Fraction(ceil(top * STEPS), STEPS)
        return Potentials(self.sense, bound, self.width, self.first, UNIT, whole.tolist())

    def _inherit(self, coarser: "_Cells") -> None:
        self.values, factor = coarser.values, int(coarser.width / self.width)
        for n, (first, old) in enumerate(zip(self.first, coarser.first, strict=True)):
            self.values = self.values.take(
                ((first or 0) + np.arange(self.shape[n])) // factor - (old or 0), n + 1
            )

    def _step(self, values: Array, unit: int, divisor: int | None) -> Array:
        """The most that matches and the next potential can sum to; without a divisor, in whole numbers."""

        def of_pool(parts: list[_Part]) -> Array:
            most = np.full(self.shape, -inf, dtype=values.dtype)
            for cells, outside, reward, branches in parts:
                total: Any = self.sense * (reward / divisor if divisor else reward * unit)
                for weight, mode, images in branches:
                    later = values[mode]
                    for n, image in enumerate(images):
                        later = reduce(np.maximum, [later.take(places, n) for places in image])
                    total = total + later * (weight / divisor if divisor else weight)
                self.table.work += len(branches) * (1 + total.size // 1000) // 4
                most[cells] = np.maximum(
                    most[cells], total if outside is None else np.where(outside, most[cells], total)
                )
            return most

        def of_view(options: list[list[list[_Part]]]) -> Array:
            return reduce(np.maximum, (reduce(add, map(of_pool, pools)) for pools in options))

        return np.stack([reduce(add, map(of_view, views)) for views in self._parts])

    def _part(self, piece: Piece, chance: Fraction) -> _Part | None:
        sides, weights = piece.region.sides()[: len(self.box)], dict[Any, Fraction]()
        met = [self._meets(n, side) for n, side in enumerate(sides)]
        if not all(met):
            return None
        for probability, _, (_, closing, mode) in piece.paths:
            weights[closing, mode] = weights.get((closing, mode), 0) + probability * chance * self.denominator
        branches = [
            (
                int(weight),
                self.table.laws.modes.index(mode),
                [self._reached(n, side, closing[n]) for n, side in enumerate(sides)],
            )
            for (closing, mode), weight in weights.items()
        ]
        cells = tuple(slice(min(ranges), max(ranges) + 1) for ranges in met)
        return _Part(
            cells,
            self._outside(piece.region, cells),
            int(piece.matches * chance * self.denominator),
            branches,
        )

    def _meeting(self, n: int, side: Range) -> dict[int, Range]:
        """The cells of one balance that meet this range within the box, each with what they share."""
        low, high = max(side[0], (self.box[n].low, False)), min(side[1], (self.box[n].high, True))
        if (first := self.first[n]) is None:
            return {0: (low, high)} if low < high else {}
        edges = [(self.width * (first + cell), False) for cell in range(self.shape[n] + 1)]
        shared = ((max(low, edges[cell]), min(high, edges[cell + 1])) for cell in range(self.shape[n]))
        return {cell: ends for cell, ends in enumerate(shared) if ends[0] < ends[1]}

    def _images(self, n: int, side: Range, closing: Affine) -> list[Array]:
        """Lists of cells with an entry for each cell that meets the range. Together they hold its image."""
        if (first := self.first[n]) is None:
            return [np.zeros(1, dtype=int)]
        scale, offset, spans = closing.scale / self.width, closing.offset / self.width, []
        for (low, _), (high, closed) in self._meets(n, side).values():
            low, high = sorted((scale * low + offset, scale * high + offset))
            spans.append(
                (floor(low) - first, (floor(high) if closed or scale <= 0 else ceil(high) - 1) - first)
            )
        lows, highs = np.array(spans).T
        return [np.minimum(lows + more, highs) for more in range((highs - lows).max() + 1)]

    def _outside(self, region: Region, cells: tuple[slice, ...]) -> Array | None:
        """The cells that a comparison between balances rules out."""
        corners = np.mgrid[cells]
        outside: Array | None = None
        for form, ((low, _), (high, _)) in region.ranges.items():
            terms = [(a, first, c) for a, first, c in zip(form, self.first, corners, strict=False) if a]
            if len(terms) > 1 and all(first is not None and abs(a * first) < 2**40 for a, first, _ in terms):
                least = sum(a * (c + first + (a < 0)) for a, first, c in terms)
                most = least + sum(abs(a) for a, _, _ in terms)
                ruled_out: Any = (most < low / self.width) | (least > high / self.width)
                outside = ruled_out if outside is None else outside | ruled_out
        return outside
