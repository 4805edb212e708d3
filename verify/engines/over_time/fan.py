"""Long-run bounds where balances are only shifted, but are compared with one another or beside a clock.

The compared forms cut the directions in which balances can run off into a fan of faces: the origin, rays,
and the cones between them. Each ray gets a height that is not negative, and each face slopes that agree
with the heights of its rays. Blending these slowly gives a potential that is bounded below. So if, on each
face and in each piece that reaches out along it, matches plus slopes times drifts are at most g, then no
play averages more than g. A number for each mode evens out the periods of a clock.
"""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.region import BOTTOM, TOP, Form, axis
from kexcheck.verify.engines.over_time.table import Hidden, Menu, Plan, Table
from kexcheck.verify.engines.over_time.zones import shift_of

MAX_FORMS, MAX_COEFFICIENT, MAX_ROWS = 9, 100, 40_000

# The sign of each form.
Face = tuple[int, ...]
# Expected matches, and the expected change of each free balance and of each mode's indicator.
Means = tuple[Fraction, ...]


class Potential(NamedTuple):
    """With `sense` 1, no play has a mean above `bound`; with -1, none has one below it.

    `slopes` has, for each face, one for each free balance and then a number for each mode.
    """

    sense: int
    bound: Fraction
    forms: list[Form]
    heights: dict[Form, Fraction]
    slopes: dict[Face, tuple[Fraction, ...]]


class Fan:
    @classmethod
    def of(cls, table: Table, menu: Menu) -> "Fan | None":
        """`None` without pieces that only shift. Seeing the whole pool can only raise a bound."""
        laws, options = table.laws, dict[tuple[Hashable, int], dict[tuple[Means, Any], Hidden]]()
        forms = dict.fromkeys(axis(place, len(table.centers)) for place in range(laws.free))
        for mode, view in ((mode, view) for mode in laws.modes for view in menu):
            for pool, hidden in ((pool, hidden) for pool in view.pools for hidden in view.choices):
                if not (pieces := laws.pieces((pool, hidden), mode)):
                    return None
                for region, paths in pieces:
                    means = np.array([Fraction(0)] * (1 + laws.free) + [-(m == mode) for m in laws.modes])
                    for chance, _, move in paths:
                        if (shift := shift_of(move, laws.opening)) is None:
                            return None
                        row = [
                            shift.matches,
                            *shift.changes[: laws.free],
                            *(m == move.mode for m in laws.modes),
                        ]
                        means += chance * np.array(row, dtype=object)
                    forms |= dict.fromkeys(region.ranges)
                    ends = [
                        (f, s)
                        for f, r in region.ranges.items()
                        for s, e in zip((-1, 1), r, strict=True)
                        if e not in (BOTTOM, TOP)
                    ]
                    options.setdefault((mode, pool), {}).setdefault((tuple(means), frozenset(ends)), hidden)
        if not options or len(forms) > MAX_FORMS or np.abs(list(forms)).max() > MAX_COEFFICIENT:
            return None
        fan = cls(table, list(forms), options)
        return fan if sum(map(len, fan._options.values())) <= MAX_ROWS else None

    def __init__(
        self,
        table: Table,
        forms: list[Form],
        options: dict[tuple[Hashable, int], dict[tuple[Means, Any], Hidden]],
    ) -> None:
        self.table, self.forms, self._free = table, forms, table.laws.free
        matrix = np.array(forms)[:, : self._free]
        self._rays = {ray: tuple(np.sign(matrix @ ray).tolist()) for ray in _rays(matrix)}
        self.faces = [(0,) * len(forms)]
        for face in self.faces:
            beside = (tuple(a or b for a, b in zip(face, ray, strict=True)) for ray in self._rays.values())
            self.faces += sorted(set(beside).difference(self.faces))
        self._options: dict[tuple[Face, Hashable, int], dict[Means, Hidden]] = {}
        for face in self.faces:
            outward = set(zip(forms, face, strict=True))
            for (mode, pool), listed in options.items():
                reaching = [(means, hidden) for (means, ends), hidden in listed.items() if not ends & outward]
                self._options[face, mode, pool] = dict(reversed(reaching))

    def solved(self, sense: int) -> Potential | None:
        """A linear program in floats proposes the slopes, and the bound is computed from them exactly."""
        if (proposed := self._proposed(sense)) is None:
            return None
        found = (
            self.judged(
                sense,
                {
                    face: tuple(Fraction(x).limit_denominator(finest) for x in row)
                    for face, row in proposed.items()
                },
            )
            for finest in (10**3, 10**6)
        )
        return min(filter(None, found), key=lambda potential: sense * potential.bound, default=None)

    def judged(self, sense: int, slopes: dict[Face, tuple[Fraction, ...]]) -> Potential | None:
        """`None` where the slopes do not fit together, or fall along a ray."""
        heights = {ray: _dot(ray, slopes[face]) for ray, face in self._rays.items()}
        if min(heights.values()) < 0 or any(
            _dot(ray, slopes[face]) != heights[ray] for face, ray in self._edges()
        ):
            return None
        totals: dict[tuple[Face, Hashable], Fraction] = {}
        for (face, mode, pool), options in self._options.items():
            best = max(sense * means[0] + _dot(means[1:], slopes[face]) for means in options)
            totals[face, mode] = totals.get((face, mode), 0) + self.table.market.probabilities[pool] * best
        return Potential(sense, sense * max(totals.values()), self.forms, heights, slopes)

    def greedy_plans(self, potential: Potential) -> Iterator[Plan]:
        """The choices that make the bound on each face: they are the likely best responses."""
        table = self.table
        for face, slopes in potential.slopes.items():
            plan = list(table.truth)
            for pool in table.pools:
                options = self._options[face, table.laws.modes[0], pool]
                merit = {m: (m[0] + _dot(m[1:], slopes), -len(hidden)) for m, hidden in options.items()}
                plan[pool] = options[max(merit, key=merit.__getitem__)]
            yield tuple(plan)

    def _edges(self) -> Iterator[tuple[Face, Form]]:
        for face in self.faces:
            for ray, signs in self._rays.items():
                if all(a in (0, b) for a, b in zip(signs, face, strict=True)):
                    yield face, ray

    def _proposed(self, sense: int) -> dict[Face, list[float]] | None:
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        width, columns = self._free + len(self.table.laws.modes), dict[Any, int]({("bound",): 0})
        limited: list[tuple[dict[Any, Any], Any]] = []
        totals: dict[Hashable, dict[Any, Any]] = {}
        for key, options in self._options.items():
            face, mode, pool = key
            totals.setdefault((face, mode), {("bound",): -1})[key] = self.table.market.probabilities[pool]
            for matches, *drifts in options:
                limited.append(({key: -1} | {(face, n): x for n, x in enumerate(drifts)}, -sense * matches))
        limited += [(row, 0) for row in totals.values()]
        limited += [({("height", ray): -1}, 0) for ray in self._rays]
        equal = [
            {("height", ray): -1} | {(face, n): x for n, x in enumerate(ray)} for face, ray in self._edges()
        ]
        rows: list[dict[Any, Any]] = [*(row for row, _ in limited), *equal]
        entries = [
            (float(x), n, columns.setdefault(key, len(columns)))
            for n, row in enumerate(rows)
            for key, x in row.items()
        ]
        data, *places = zip(*entries, strict=True)
        matrix: Any = coo_array((data, places)).tocsr()
        self.table.work += len(rows)
        limits, split = [float(limit) for _, limit in limited], len(limited)
        costs = np.eye(1, len(columns))[0]
        x = linprog(costs, matrix[:split], limits, matrix[split:], [0] * len(equal), bounds=(None, None)).x
        return (
            None if x is None else {face: [x[columns[face, n]] for n in range(width)] for face in self.faces}
        )


def _dot(one: Sequence[Any], other: Sequence[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(one, other, strict=False) if a and b), Fraction(0))


def _rays(forms: Any) -> list[Form]:
    """The directions in which all but one of the dimensions are pinned by forms that are 0."""
    size, rays = forms.shape[1], set[Form]()
    for chosen in combinations(range(len(forms)), size - 1):
        minors = (np.linalg.det(np.delete(forms[list(chosen)], n, axis=1)) for n in range(size))
        ray = [(-1) ** n * round(minor) for n, minor in enumerate(minors)]
        rays.update(tuple(sign * a // gcd(*ray) for a in ray) for sign in (1, -1) if any(ray))
    return sorted(rays)
