"""Reading from a base's own code that it has no state, and leaves only matchings that meet every floor."""

from collections.abc import Iterator
from inspect import signature
from typing import Any

from kexcheck.mechanism import SIZE, Decision, Mechanism, Score, count, floors, largest_above_floors
from kexcheck.mechanism.plugins.function import ARGUMENTS, FunctionMechanism
from kexcheck.mechanism.variants.baselines import by_priority
from kexcheck.verify.engines.probation.stand_ins import Blind, Fields, Token, made_from
from kexcheck.verify.engines.proofs.sealing import NotOnTerms, Refusal
from kexcheck.verify.engines.proofs.symbolic import StandIn


class _Ids(StandIn):
    """All centers, in some order. A center's place in one order says nothing of its place in another."""

    _what = "the list of centers"

    def __init__(self, size: int, visited: list["_Ids"]) -> None:
        self._size, self._visited = size, visited

    def __iter__(self) -> Iterator[Token]:  # type: ignore[override]
        self._visited.append(self)
        return iter([Token("a center's id", (id(self), place)) for place in range(self._size)])


class _Kept(StandIn):
    """Some matchings, never none. They are `whole` while nothing but floors has narrowed them."""

    _what = "the candidates"

    def __init__(self, floored: frozenset[object] = frozenset(), whole: bool = True) -> None:
        self._floored, self._whole = floored, whole

    def maximize(self, score: object) -> "_Kept":
        if type(score) is not Score:
            _require_center(made_from(score, "a center's count"))
        return _Kept(self._floored, False)

    minimize = maximize

    def bound(self, score: object, low: object = None, high: object = None) -> "_Kept":
        center = made_from(made_from(score, "a center's count"), "a center's id")
        if made_from(low, "a floor") != center or high is not None or not self._whole:
            raise Refusal("sets a bound other than the floors, or sets them after choosing")
        return _Kept(self._floored | {center})


def _require_center(center: object) -> None:
    if type(center) is not str:
        made_from(center, "a center's id")


def _by_priority(kept: _Kept, order: Any) -> _Kept:
    """Every item is taken, as in a real run: a generator's code may read a state, or do anything else."""
    for center in () if isinstance(order, _Ids) else order:
        _require_center(center)
    return kept.maximize(SIZE)


_EVERYONE = "everyone"


def read_base(base: Mechanism, most_centers: int) -> int | None:
    """The most centers for which the base was read, or `None` for any number. Raises `NotOnTerms`."""
    for centers in range(1, most_centers + 1):
        if not _run(base, centers):
            return None
    return most_centers


def _run(base: Mechanism, centers: int) -> bool:
    """Whether the code visited the centers one by one, and so could tell how many they are."""
    visited: list[_Ids] = []
    ids, matchings = _Ids(centers, visited), _Kept()

    def untouched(kept: object) -> None:
        if kept is not matchings:
            raise Refusal("takes the floors of something other than all matchings")

    def own_floors(kept: object) -> Token:
        untouched(kept)
        return Token("the floors", items=lambda: [(c, Token("a floor", c._of)) for c in ids])

    def above_floors(pool: object, kept: object, balances: object) -> _Kept:
        untouched(kept)
        return _Kept(frozenset([_EVERYONE]), False)

    def shuffle(name: object, items: object) -> _Ids:
        if not isinstance(items, _Ids):
            raise Refusal("shuffles something other than the centers")
        if type(name) is not str:
            raise Refusal("names a draw by something other than a constant")
        return _Ids(centers, visited)

    twins: dict[Any, Any] = {
        Decision: Decision,
        count: lambda center: Token("a center's count", center),
        floors: own_floors,
        largest_above_floors: above_floors,
        by_priority: _by_priority,
    }
    pool, chance = Token("the pool", center_ids=ids), Token("chance", shuffle=shuffle)
    result = _call(base, twins, pool, matchings, Token("its state"), chance)
    kept = result.candidates if type(result) is Decision else result
    each = {(id(ids), place) for place in range(centers)}
    if not (isinstance(kept, _Kept) and (_EVERYONE in kept._floored or each <= kept._floored)):
        raise NotOnTerms("its base does not keep to the matchings that give every center its floor")
    return bool(visited)


def _call(base: Mechanism, twins: dict[Any, Any], *given: object) -> object:
    if "run" in vars(base):
        raise NotOnTerms("its base's run is no method")
    if type(base) is not FunctionMechanism:
        return Blind("base", type(base).run, twins)(Fields(base, twins), *given)
    rule = base.rule
    taken = tuple((place, name) for place, name in enumerate(ARGUMENTS) if name in signature(rule).parameters)
    return Blind("base", lambda *given: rule(**{name: given[at] for at, name in taken}), twins)(*given)
