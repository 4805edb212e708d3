"""Finding the ranges of balances over which a mechanism acts alike.

The mechanism is run on stand-ins for the balances. A stand-in can be shifted by a number and compared
with one, and each comparison cuts the range in two. Any other use ends the attempt.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple, NoReturn

from kexcheck.mechanism import Balances, LimitError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.chance import Path

MAX_ZONES = 256

# (t, False) lets t and all above it pass, and (t, True) only what is above. A float is an infinity.
Cut = tuple[Fraction | float, bool]
BOTTOM: Cut = (-inf, False)
TOP: Cut = (inf, False)


class Step(NamedTuple):
    """One period as a center sees it: its matches, private ones included, and the next state."""

    matches: int
    state: Any


class Shift(NamedTuple):
    """The center's matches, and the change in every center's balance."""

    matches: int
    changes: tuple[Fraction, ...]


class Zone(NamedTuple):
    """The opening balances that pass `lows` and do not pass `highs`, and what happens at all of them."""

    lows: tuple[Cut, ...]
    highs: tuple[Cut, ...]
    paths: list[Path[Shift]]

    def holds(self, balances: Sequence[Fraction]) -> bool:
        return all(
            low <= (balance, False) < high
            for low, balance, high in zip(self.lows, balances, self.highs, strict=True)
        )

    def steps(self, centers: Sequence[str], balances: Sequence[Fraction]) -> list[Path[Step]]:
        def closing(changes: Sequence[Fraction]) -> Balances:
            return Balances({c: b + change for c, b, change in zip(centers, balances, changes, strict=True)})

        return [Path(p, draws, Step(matches, closing(by))) for p, draws, (matches, by) in self.paths]

    def inner_point(self) -> tuple[Fraction, ...]:
        return tuple(map(_between, self.lows, self.highs))


def _between(low: Cut, high: Cut) -> Fraction:
    ends = [end for end, _ in (low, high) if not isinstance(end, float)]
    return sum(ends, Fraction(0)) / max(len(ends), 1) + (high == TOP) - (low == BOTTOM)


def find_zones(centers: Sequence[str], run: Callable[[Balances], list[Path[Step]]]) -> list[Zone] | None:
    """Zones that cover all balances, or `None` where the mechanism does more than shift and compare them."""
    waiting = [([BOTTOM] * len(centers), [TOP] * len(centers))]
    zones: list[Zone] = []
    while waiting:
        region = _Region(*waiting.pop(), waiting)
        stand_ins: dict[str, Any] = {c: _StandIn(region, n, Fraction(0)) for n, c in enumerate(centers)}
        try:
            paths = [Path(p, draws, _shift(centers, step)) for p, draws, step in run(Balances(stand_ins))]
        except LimitError:
            raise
        except (_Opaque, Exception, SystemExit):
            # If the fault is the mechanism's own, a run on real balances raises it again.
            return None
        zones.append(Zone(tuple(region.lows), tuple(region.highs), paths))
        if len(zones) + len(waiting) > MAX_ZONES:
            return None
    return zones


def _shift(centers: Sequence[str], step: Step) -> Shift:
    if type(step.state) is not Balances or len(step.state) != len(centers):
        raise _Opaque
    closing: list[Any] = [step.state.get(center) for center in centers]
    if not all(isinstance(balance, _StandIn) and balance.place == n for n, balance in enumerate(closing)):
        raise _Opaque
    return Shift(step.matches, tuple(balance.offset for balance in closing))


class _Opaque(BaseException):
    """Not an `Exception`, so that a mechanism's own handlers let it through."""


class _Region(NamedTuple):
    lows: list[Cut]
    highs: list[Cut]
    waiting: list[tuple[list[Cut], list[Cut]]]

    def passes(self, place: int, cut: Cut) -> bool:
        """Where the cut divides the region, keep the upper part and leave the lower one for later."""
        if self.lows[place] < cut < self.highs[place]:
            self.waiting.append((list(self.lows), [*self.highs[:place], cut, *self.highs[place + 1 :]]))
            self.lows[place] = cut
        return cut <= self.lows[place]


def _exact(value: object) -> Exact:
    if not isinstance(value, Exact):
        raise _Opaque
    return value


class _StandIn:
    """A center's opening balance, whatever it is within the region, plus `offset`."""

    __slots__ = ("offset", "place", "region")

    def __init__(self, region: _Region, place: int, offset: Fraction) -> None:
        self.region, self.place, self.offset = region, place, offset

    def __add__(self, other: object) -> "_StandIn":
        amount = _exact(other)
        return _StandIn(self.region, self.place, self.offset + amount) if amount else self

    __radd__ = __add__

    def __sub__(self, other: object) -> "_StandIn":
        return self + -_exact(other)

    def __ge__(self, other: object) -> bool:
        return self.region.passes(self.place, (_exact(other) - self.offset, False))

    def __gt__(self, other: object) -> bool:
        return self.region.passes(self.place, (_exact(other) - self.offset, True))

    def __lt__(self, other: object) -> bool:
        return not self >= other

    def __le__(self, other: object) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return self >= other and self <= other

    def __bool__(self) -> bool:
        return self != 0

    def _refuse(self, *_: object) -> NoReturn:
        raise _Opaque

    __getattr__ = __hash__ = __repr__ = __format__ = __float__ = __int__ = __round__ = _refuse
    __neg__ = __abs__ = __rsub__ = __mul__ = __rmul__ = __pow__ = __rpow__ = __mod__ = __rmod__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = _refuse
