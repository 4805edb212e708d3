"""Recognising a copied turn, order or candidates by what they do to stand-ins that hide every pool."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.mechanism import SIZE, count, floors
from kexcheck.mechanism.model.chance import ORDER
from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal, Sealed
from kexcheck.verify.engines.proofs.symbolic import Number, StandIn, fraction
from kexcheck.verify.spec.question import MAX_CENTERS


class _Token(StandIn):
    """A value that can only be passed on. `_of` is what it was made from."""

    def __init__(self, what: str, of: object = None) -> None:
        self._what = what
        self._of = of


def _made_from(value: object, what: str) -> object:
    return value._of if isinstance(value, _Token) and value._what == what else None


class _Bounded(StandIn):
    """The methods of `Candidates` that follow from `bound`, `most` and `least`."""

    _what = "the candidates"

    def fix(self, score: object, value: object) -> Any:
        return self.bound(score, value, value)

    def maximize(self, score: object) -> Any:
        return self.fix(score, self.most(score))

    def minimize(self, score: object) -> Any:
        return self.fix(score, self.least(score))


class _AtTurn(_Bounded):
    """The candidates whose count for the center at its turn lies between `low` and `high`."""

    def __init__(self, own: _Token, low: Any, high: Any, narrowed: bool = False) -> None:
        self._own, self._low, self._high, self._narrowed = own, low, high, narrowed

    def bound(self, score: object, low: Any = None, high: Any = None) -> "_AtTurn":
        if score is not self._own:
            raise Refusal("bounds a score other than the center's count")
        low = self._low if low is None else max(low, self._low)
        return _AtTurn(self._own, low, self._high if high is None else min(high, self._high), True)

    def most(self, score: object) -> Any:
        return self._extremes(score)[1]

    def least(self, score: object) -> Any:
        return self._extremes(score)[0]

    def _extremes(self, score: object) -> tuple[Any, Any]:
        if score is not self._own or self._narrowed:
            raise Refusal("asks for extremes other than `most` and `least`")
        return self._low, self._high


def counts_kept(turn: object) -> Callable[[Number, Number, Number], tuple[Any, Any]]:
    """From a balance, `most` and `least` to the lowest and highest count that the turn lets through."""
    sealed = Sealed("turn", turn, {Fraction: fraction})

    def run(balance: Number, most: Number, least: Number) -> tuple[Any, Any]:
        own = _Token("the center's count")
        kept = sealed(_AtTurn(own, least, most), own, balance, most, least)
        if not isinstance(kept, _AtTurn):
            raise NotOnTerms("its turn does not return candidates")
        return kept._low, kept._high

    return run


_CENTERS = "the list of centers"


class _Chance(StandIn):
    _what = "chance"

    def shuffle(self, name: object, items: object) -> _Token:
        if _made_from(items, _CENTERS) is None or not isinstance(name, str):
            raise Refusal("shuffles something other than the centers")
        return _Token(_CENTERS, (*items._of, name))  # type: ignore[attr-defined]


def is_uniform(order: object) -> bool:
    """Whether it is the paper's. Any other must give each center one turn and read no balance."""

    def copying(kind: type) -> Callable[..., object]:
        return lambda items=(): items if isinstance(items, _Token) else kind(items)

    sealed = Sealed("order", order, {list: copying(list), tuple: copying(tuple)})
    shuffles = _made_from(sealed(_Token(_CENTERS, ()), _Token("the balances"), _Chance()), _CENTERS)
    if shuffles is None:
        raise NotOnTerms("its order does not return the centers")
    return shuffles == (ORDER,)


class _Pool(StandIn):
    _what = "the pool"

    def __init__(self, centers: int) -> None:
        self._ids = tuple(_Token("a center's id", place) for place in range(centers))
        self._listed = False

    @property
    def center_ids(self) -> tuple[_Token, ...]:
        self._listed = True
        return self._ids

    def owned_by(self, center: object) -> _Token:
        return _Token("a center's vertices", _made_from(center, "a center's id"))


class _Own(StandIn):
    """The matchings among one center's vertices."""

    _what = "a center's own matchings"

    def __init__(self, place: object) -> None:
        self._place = place

    def most(self, score: object) -> _Token:
        if not _is_size(score):
            raise Refusal("scores a center's own matchings by something other than their size")
        return _Token("a floor", self._place)


class _Matchings(_Bounded):
    """The matchings that meet the floors of the centers in `floored`; the largest alone if `largest`."""

    def __init__(self, pool: _Pool, floored: frozenset[object] = frozenset(), largest: bool = False) -> None:
        self.pool, self._floored, self._largest = pool, floored, largest

    def most(self, score: object) -> _Token:
        if not _is_size(score):
            raise Refusal("scores the matchings by something other than their size")
        return _Token("the largest size", self._floored)

    def among(self, vertex_ids: object) -> _Own:
        place = _made_from(vertex_ids, "a center's vertices")
        if place is None or self._floored or self._largest:
            raise Refusal("keeps a part of the pool")
        return _Own(place)

    def bound(self, score: object, low: object = None, high: object = None) -> "_Matchings":
        at_largest = _is_size(score) and _made_from(low, "the largest size") == self._floored
        if at_largest and (high is None or high is low):
            return _Matchings(self.pool, self._floored, True)
        place = _made_from(score, "a center's count")
        if place is None or _made_from(low, "a floor") != place or high is not None or self._largest:
            raise Refusal("sets a bound other than the floors and then the largest size")
        return _Matchings(self.pool, self._floored | {place})


def _is_size(score: object) -> bool:
    return not isinstance(score, StandIn) and score == SIZE


class _Floors(StandIn):
    _what = "the floors"

    def __init__(self, matchings: _Matchings) -> None:
        self._matchings = matchings

    def __getitem__(self, center: object) -> _Token:  # type: ignore[override]
        return self._matchings.among(self._matchings.pool.owned_by(center)).most(SIZE)

    def items(self) -> Iterable[tuple[_Token, _Token]]:
        return [(center, self[center]) for center in self._matchings.pool.center_ids]


class Start(NamedTuple):
    """The first candidates: the largest matchings, or the largest that meet the floors."""

    floors: bool
    # The most centers for which that is known, where a loop over them had to be unrolled.
    centers: int | None = None


def first_candidates(candidates: object) -> Start:
    twins = {floors: _Floors, count: lambda c: _Token("a center's count", _made_from(c, "a center's id"))}
    sealed, starts = Sealed("choice of candidates", candidates, twins), set()
    for centers in range(1, MAX_CENTERS + 1):
        pool = _Pool(centers)
        kept = sealed(pool, _Matchings(pool), _Token("the balances"))
        known = isinstance(kept, _Matchings) and kept._largest and len(kept._floored) in (0, centers)
        starts.add(Start(bool(kept._floored), MAX_CENTERS if pool._listed else None) if known else None)
    start = starts.pop()
    if start is None or starts:
        raise NotOnTerms("its candidates are neither the maximum matchings nor the largest above the floors")
    return start
