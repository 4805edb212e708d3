"""The polygons of two centers' promises, from the last period back to the first.

Each direction gives a corner from inside and a side from outside (Judd, Yeltekin and Conklin,
Econometrica 2003). The duals say how much each direction of each period matters to the total, so the
next sweep spends its corners there.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import LimitError, SolverError
from kexcheck.mechanism.saved_rule import State
from kexcheck.verify.engines.design.linear import Floats, Number, Optimum
from kexcheck.verify.engines.design.lower import state_of
from kexcheck.verify.engines.design.program import UNIT, Draft, Program
from kexcheck.verify.engines.design.reports import Reports
from kexcheck.verify.engines.design.upper import CORNERS

# What every lie must lose where lotteries are rounded.
MARGIN = 1e-8
# Points closer than this are one, and so are places.
CLOSE = 1e-9
# Promises stay exact while their polygon has few corners, with short denominators.
FEW_CORNERS, SHORT = 8, 10**6
# The part of a period's attention that is spread over all directions alike.
EVEN_SHARE = 0.02
MAX_DIRECTIONS = 1000
# No gap is left wider than this share of a period's first best, or errors would feed on each other.
WIDEST_GAP = 0.01
# A saved rule's numbers must stay short enough to be read again.
MAX_DIGITS = 1900
_TOO_LONG = 10**MAX_DIGITS


class Corner(NamedTuple):
    point: Floats
    # The state that keeps this promise, or its draft. A corner without one only guides the outer polygon.
    plan: State | Draft | None


class Cut(NamedTuple):
    """One direction's program, solved. `weights` are the directions that it asks of the next period."""

    place: float
    corner: Corner
    bound: float
    multipliers: Floats
    weights: Floats


class Layer(NamedTuple):
    """One period's polygons: the corners of the inner, and the outer's bounds at places on the square."""

    corners: list[Corner]
    cuts: list[Cut]

    @property
    def places(self) -> Floats:
        return np.array([*(cut.place for cut in self.cuts), 8])

    @property
    def points(self) -> Floats:
        return np.array([corner.point for corner in self.corners])

    @property
    def best(self) -> int:
        return int(self.points.sum(axis=1).argmax())


class Attention(NamedTuple):
    """How much the total moves with the bounds at the places up to each of these."""

    places: Floats
    cumulative: Floats

    @classmethod
    def even(cls, total: float) -> "Attention":
        return cls(np.array([0.0, 8.0]), np.array([0.0, total]))

    @classmethod
    def summed(cls, parts: Sequence["Attention"]) -> "Attention":
        places = np.unique(np.concatenate([part.places for part in parts]))
        return cls(places, np.sum([np.interp(places, *part) for part in parts], axis=0))

    def between(self, low: float, high: float) -> float:
        first, second = np.interp((low, high), self.places, self.cumulative)
        return float(second - first + EVEN_SHARE * self.cumulative[-1] * (high - low) / 8)


def directions_at(places: Floats | float) -> Floats:
    return np.stack([np.interp(places, range(0, 9, 2), axis) for axis in zip(*CORNERS, strict=True)], axis=-1)


def places_of(directions: Floats) -> tuple[Floats, Floats]:
    """As `upper.place_of`, in floats."""
    lengths = abs(directions).max(axis=-1)
    x, y = np.moveaxis(directions / np.maximum(lengths, 1e-300)[..., None], -1, 0)
    return np.where(y >= x, 2 - x - y, 6 + x + y), lengths


def hull(corners: Sequence[Corner]) -> list[Corner]:
    """The corners that are extreme, against the clock."""
    ordered = sorted(corners, key=lambda corner: tuple(corner.point.round(11)))
    halves: list[list[Corner]] = [[], []]
    for half, run in zip(halves, (ordered, ordered[::-1]), strict=True):
        for corner in run:
            while len(half) > 1 and not _turns_left(half[-2].point, half[-1].point, corner.point):
                half.pop()
            half.append(corner)
    apart = abs(ordered[0].point - ordered[-1].point).max() > CLOSE
    return halves[0][:-1] + halves[1][:-1] if apart else ordered[:1]


def _turns_left(first: Floats, second: Floats, third: Floats) -> bool:
    (a, b), (c, d) = (second - first).tolist(), (third - first).tolist()
    return bool(a * d - b * c > CLOSE / 10 * max(abs(c), abs(d)))


class Sweeper:
    """With a `tail`, any rule may follow the last period for ever, and no lotteries are kept."""

    def __init__(self, reports: Reports, discount: Fraction, tail: bool, deadline: Deadline) -> None:
        self.reports, self.discount, self.tail, self.deadline = reports, discount, tail, deadline
        # Columns of all the programs solved so far.
        self.work = 0
        lies, widest = reports.basic_lies, max(map(len, reports.counts))
        self._counts = np.array([(*c, *c[:1] * (widest - len(c))) for c in reports.counts], dtype=float)
        self._chances = np.array(reports.chances, dtype=float)
        self._widest = WIDEST_GAP * float(reports.first_best)
        self._private = np.array([lie.private for lie in lies], dtype=float)
        self._truths = np.array([2 * lie.truth + lie.center for lie in lies], dtype=int)
        self._told = np.array([2 * lie.told + lie.center for lie in lies], dtype=int)

    def sweep(self, attention: Sequence[Attention | None], threshold: float) -> Iterator[Layer]:
        """A layer for each attention, the last period's first. With `None`, only the total is asked."""
        layer = self.anything(1 / (1 - self.discount)) if self.tail else None
        for periods, paid in enumerate(attention, start=1):
            layer = self.layer(layer, periods, paid, threshold)
            yield layer

    def attention(self, layers: Sequence[Layer]) -> list[Attention | None]:
        """Follow the duals from the first period's total to the directions that it rests on."""
        found: list[Attention | None] = [None]
        mass = np.eye(1, len(layers[-1].cuts))[0]
        for layer, later in zip(layers[:0:-1], layers[-2::-1], strict=True):
            at, lengths = places_of(np.array([cut.weights for cut in layer.cuts]))
            flows, at = (float(self.discount) * mass[:, None] * lengths).ravel(), at.ravel()
            places, size = later.places, len(later.cuts)
            cones = np.minimum(np.searchsorted(places, at, side="right") - 1, size - 1)
            far = flows * (at - places[cones]) / np.diff(places)[cones]
            mass = np.bincount(cones, flows - far, size) + np.bincount((cones + 1) % size, far, size)
            spread = np.bincount(cones, flows, size) / 2 + (mass + np.roll(mass, -1)) / 4
            found.append(Attention(places, np.concatenate([[0], spread.cumsum()])))
        return found[::-1]

    def anything(self, periods: Fraction) -> Layer:
        """All that any rule can promise for periods of this weight, truthful or not."""
        edges = (self._counts[:, :, None] - self._counts[:, None]).reshape(-1, 2)
        normals = np.concatenate([np.unique(edges, axis=0) @ [[0, 1], [-1, 0]], CORNERS])
        places = np.unique(places_of(normals[normals.any(axis=1)])[0] % 8)
        weight, rows = self._chances * float(periods), np.arange(len(self._counts))

        def corner(direction: Floats) -> Corner:
            return Corner(weight @ self._counts[rows, (self._counts @ direction).argmax(axis=1)], None)

        corners = list(map(corner, directions_at((places + np.append(places[1:], 8)) / 2)))
        cuts = [
            Cut(place, ends, float(ends.point @ directions_at(place)), np.empty(0), np.empty(0))
            for place, ends in zip(places.tolist(), corners, strict=True)
        ]
        return Layer(hull(corners), cuts)

    def layer(self, later: Layer | None, periods: int, paid: Attention | None, threshold: float) -> Layer:
        """One more period. A gap between two directions is split where, times its attention, it is large."""
        corners = later.corners if later else []
        states = [corner.plan for corner in corners if isinstance(corner.plan, State)]
        # A flat polygon has no room for a margin, so its promises stay exact however long they get.
        exact = not self.tail and len(states) == len(corners) and (len(states) < 3 or _are_simple(states))
        promises: list[Sequence[Number]] = [corner.point.tolist() for corner in corners]
        if exact:
            promises = [state.low for state in states]
        margin = 0 if exact or self.tail else MARGIN
        program = Program(self.reports, promises, self.discount, margin, self.deadline)
        outer = (later.places, np.array([c.bound for c in (*later.cuts, later.cuts[0])])) if later else None
        optima: dict[float, Optimum] = {}

        def cut_at(place: float) -> Cut:
            direction = directions_at(place)
            self.work += len(self.reports) * (len(corners) + 10)
            if (optimum := program.best(direction.tolist())) is None:
                raise SolverError("the solver found no optimum for one period")
            if exact:
                optima[place] = optimum
            corner = Corner(program.value(optimum), program.draft(optimum) if margin else None)
            # The prices suit the inner polygon. Where the outer is far larger, none at all do better.
            prices = program.multipliers(optimum)
            both = (self._cut(place, direction, corner, y, outer) for y in (prices, 0 * prices))
            return min(both, key=lambda cut: cut.bound)

        cuts = [cut_at(0)]
        # Going round in order lets each program start from its neighbour's basis.
        for quarter in (2, 4, 6, 8) if paid else ():
            waiting = [cut_at(quarter) if quarter < 8 else cuts[0]._replace(place=8)]
            while waiting:
                place, gap = _widest_gap(cuts[-1], waiting[-1])
                matters = paid and gap * paid.between(cuts[-1].place, waiting[-1].place) > threshold
                if (matters or gap > self._widest) and len(cuts) < MAX_DIRECTIONS * quarter / 8:
                    waiting.append(cut_at(place))
                else:
                    cuts.append(waiting.pop())
        cuts = [cut for cut in cuts if cut.place < 8]
        if not exact:
            found = [cut.corner for cut in cuts if self.tail or cut.corner.plan]
        else:
            extreme, found = {id(corner) for corner in hull([cut.corner for cut in cuts])}, []
            for cut in (cut for cut in cuts if id(cut.corner) in extreme):
                plays = program.exact_plays(optima[cut.place])
                if state := state_of(self.reports, plays, states, self.discount, periods):
                    found.append(Corner(np.array(state.low, dtype=float), state))
        if any(x.denominator >= _TOO_LONG for c in found if isinstance(c.plan, State) for x in c.plan.low):
            raise LimitError(f"exact promises grew past {MAX_DIGITS:,} digits")
        if not found:
            raise SolverError("no lottery of the solver's was truthful in exact arithmetic")
        return Layer(hull(found), cuts)

    def _cut(
        self,
        place: float,
        direction: Floats,
        corner: Corner,
        multipliers: Floats,
        outer: tuple[Floats, Floats] | None,
    ) -> Cut:
        """The bound of `upper.certified`, in floats."""
        size = 2 * len(self._chances)
        priced = np.bincount(self._truths, multipliers, size) - np.bincount(self._told, multipliers, size)
        weights = self._chances[:, None] * direction + priced.reshape(-1, 2)
        bound = (self._counts @ weights[:, :, None]).max(axis=1).sum() - multipliers @ self._private
        if outer:
            places, lengths = places_of(weights)
            bound += float(self.discount) * lengths @ np.interp(places, *outer)
        return Cut(place, corner, float(bound), multipliers, weights)


def _are_simple(states: Sequence[State]) -> bool:
    return len(states) <= FEW_CORNERS and all(x.denominator < SHORT for state in states for x in state.low)


def _widest_gap(first: Cut, second: Cut) -> tuple[float, float]:
    """The place between two cuts where the inner polygon's edge lies furthest below them, and how far."""
    ends, step = (
        directions_at(np.array([first.place, second.place])),
        second.corner.point - first.corner.point,
    )
    loss, gain = -float(ends[0] @ step), float(ends[1] @ step)
    if min(loss, gain) < CLOSE / 100:
        return first.place, 0
    place = round((first.place + (second.place - first.place) * loss / (loss + gain)) * UNIT) / UNIT
    inside = first.place + CLOSE < place < second.place - CLOSE
    return place, inside * loss * gain / (loss + gain)
