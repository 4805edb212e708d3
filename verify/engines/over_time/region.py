"""Convex sets of balances, bounded by linear forms, in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import gcd, inf

# Whole coefficients of the balances without a common factor. The first that is not 0 is positive.
Form = tuple[int, ...]
# (t, False) lets t and all above it pass, and (t, True) only what is above. A float is an infinity.
Cut = tuple[Fraction | float, bool]
# The values that pass the first cut and not the second.
Range = tuple[Cut, Cut]
BOTTOM: Cut = (-inf, False)
TOP: Cut = (inf, False)


def axis(place: int, size: int) -> Form:
    return tuple(int(n == place) for n in range(size))


def is_axis(form: Form) -> bool:
    return sum(map(abs, form)) == 1


def value_of(form: Form, point: Sequence[Fraction]) -> Fraction:
    first, *others = (x if a == 1 else a * x for a, x in zip(form, point, strict=True) if a)
    return sum(others, first)


class Region:
    """The balances at which each form lies within its range. It is never empty."""

    def __init__(self, size: int, ranges: dict[Form, Range] | None = None) -> None:
        self.size, self.ranges, self._spans = size, ranges or {}, dict[Form, Range]()
        self.is_box = all(map(is_axis, self.ranges))

    def holds(self, point: Sequence[Fraction]) -> bool:
        return all(low <= (value_of(form, point), False) < high for form, (low, high) in self.ranges.items())

    def within(self, form: Form, low: Cut, high: Cut) -> "Region":
        return Region(self.size, self.ranges | {form: (low, high)})

    def span(self, form: Form) -> Range:
        """Exactly the values that the form takes here."""
        if form not in self._spans:
            plain = self.is_box and is_axis(form)
            self._spans[form] = self.ranges.get(form, (BOTTOM, TOP)) if plain else self._projected(form)
        return self._spans[form]

    def sides(self) -> list[Range]:
        return [self.span(axis(place, self.size)) for place in range(self.size)]

    def inner_point(self) -> tuple[Fraction, ...]:
        region, point = self, []
        for form in (axis(place, self.size) for place in range(self.size)):
            low, high = region.span(form)
            ends = [end for end, _ in (low, high) if not isinstance(end, float)]
            point.append(sum(ends, Fraction(0)) / max(len(ends), 1) + (high == TOP) - (low == BOTTOM))
            region = region.within(form, (point[-1], False), (point[-1], True))
        return tuple(point)

    def _projected(self, form: Form) -> Range:
        """Fourier-Motzkin elimination of the balances, with the form's value as one more unknown."""
        rows: dict[Form, tuple[Fraction, bool]] = {}

        def require(row: Sequence[int], least: Fraction | float, strict: bool) -> None:
            if not isinstance(least, float) and (factor := gcd(*row)):
                key, cut = tuple(a // factor for a in row), (least / factor, strict)
                rows[key] = max(rows.get(key, cut), cut)

        zero = Fraction(0)
        given = [((*other, 0), ends) for other, ends in self.ranges.items()]
        for row, ((low, above), (high, closed)) in [*given, ((*form, -1), ((zero, False), (zero, True)))]:
            require(row, low, above)
            require([-a for a in row], -high, not closed)
        for place in range(self.size):
            ups, downs = ([(r, rows.pop(r)) for r in list(rows) if r[place] * sign > 0] for sign in (1, -1))
            for (up, (low, above)), (down, (other, strict)) in product(ups, downs):
                a, b = -down[place], up[place]
                require(
                    [a * x + b * y for x, y in zip(up, down, strict=True)],
                    a * low + b * other,
                    above or strict,
                )
        blank = (0,) * self.size
        upper = rows.get((*blank, -1))
        return rows.get((*blank, 1), BOTTOM), TOP if upper is None else (-upper[0], not upper[1])
