"""Graph facts about a duel: a pool with two centers, of which one deviates.

There the size of the candidates and the deviator's two extremes decide every order and sign at once, which
gives sharper bounds than `facts` can. docs/reference/proofs.md has the argument for each.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from kexcheck.verify.engines.proofs.facts import Fact, Setting, Value, is_pairwise
from kexcheck.verify.engines.smt.logic import both, either, implies

# `dropped` lists the shapes of an exchange, so it is left out where exchanges are longer than this.
LONGEST_DROPPED = 8


class Extreme(NamedTuple):
    """The deviator's count in some candidates, and the most that it matches alone after one of them."""

    matched: Value
    private: Value

    @property
    def total(self) -> Value:
        return self.matched + self.private


class Outlook(NamedTuple):
    """The candidates of one report, before any turn."""

    hidden: Value
    # Their size, less the most that the other center can match alone.
    surplus: Value
    # The most that the deviator can match among the vertices that it discloses.
    floor: Value
    least: Extreme
    most: Extreme

    @property
    def extremes(self) -> tuple[Extreme, Extreme]:
        return self.least, self.most

    def spans(self, count: Value) -> Value:
        return both(self.least.matched <= count, count <= self.most.matched)


class Duel(NamedTuple):
    """The deviator has `own` vertices, and can match `alone` of them among themselves."""

    own: Value
    alone: Value
    reference: Outlook
    hiding: Outlook
    # Of plain values, even where the rest are a solver's terms.
    setting: Setting

    @property
    def sides(self) -> tuple[Outlook, Outlook]:
        return self.reference, self.hiding

    @property
    def extra(self) -> Value:
        return self.hiding.hidden - self.reference.hidden

    @property
    def fall(self) -> Value:
        """By how much hiding shrinks the candidates."""
        return self.reference.surplus - self.hiding.surplus

    def fits(self, vertices: Value, exchanges: Value) -> Value:
        """Whether this many exchanges have room for this many vertices."""
        longest = self.setting.longest
        return implies(exchanges == 0, vertices <= 0) if longest is None else vertices <= longest * exchanges


def _ranges(duel: Duel) -> Iterator[Value]:
    (reference, hiding), recourse = duel.sides, duel.setting.recourse
    yield both(hiding.floor >= 0, hiding.floor <= reference.floor, reference.floor <= duel.alone)
    for side in duel.sides:
        least, most = side.extremes
        yield both(least.matched >= 0, least.matched <= most.matched, most.matched <= duel.own - side.hidden)
        yield implies(not recourse or least.matched == most.matched, least.private == most.private)
        for end in side.extremes:
            yield both(end.private >= 0, end.private != 1, end.private <= duel.alone, end.total <= duel.own)
            yield recourse or both(end.private <= side.hidden, end.private + side.floor <= duel.alone)


def _surplus(duel: Duel) -> Iterator[Value]:
    for side in duel.sides:
        yield both(side.floor <= side.surplus, duel.fits(side.surplus, side.least.matched))
        yield implies(side.surplus == side.floor, side.spans(side.floor))


def _both_floors(duel: Duel) -> Iterator[Value]:
    for side in duel.sides:
        yield both(side.floor <= side.least.matched, side.most.matched <= side.surplus)


def _breaks_one(duel: Duel) -> Iterator[Value]:
    (reference, hiding), recourse = duel.sides, duel.setting.recourse
    yield duel.fits(duel.alone - reference.floor, reference.hidden)
    yield recourse or duel.fits(hiding.least.private - reference.least.private, duel.extra)
    for side in duel.sides:
        for end in side.extremes:
            yield duel.fits(end.private, side.hidden)
            yield not recourse or duel.fits(duel.alone - end.private, end.matched)


def _dropped(duel: Duel) -> Iterator[Value]:
    (reference, hiding), longest = duel.sides, duel.setting.longest or 0

    def without(count: Value, own: int, size: int) -> Value:
        """A candidate loses an exchange of this size, with this many of the deviator's vertices."""
        left, surplus = count - own, reference.surplus - size
        allowed = both(left >= hiding.floor, left <= surplus) if duel.setting.floors else True
        no_better = both(duel.fall <= size, implies(duel.fall == size, hiding.spans(left)))
        return both(left >= 0, duel.fits(surplus, left), implies(allowed, no_better))

    shapes = [(0, 0), *((own, size) for size in range(2, longest + 1) for own in range(1, size + 1))]
    for end in reference.extremes:
        yield implies(duel.extra == 1, either(*(without(end.matched, *shape) for shape in shapes)))


def _no_better_before(duel: Duel, end: Extreme, back: Value) -> Value:
    """A candidate after hiding, with this many of its private matches, does not beat those before."""
    reference, count = duel.reference, end.matched + back
    as_free = (implies(count == old.matched, end.private - back <= old.private) for old in reference.extremes)
    kept = both(reference.spans(count), not duel.setting.recourse or both(*as_free))
    allowed = count >= reference.floor if duel.setting.floors else True
    return implies(allowed, both(duel.fall >= back, implies(duel.fall == back, kept)))


def _still_there(duel: Duel) -> Iterator[Value]:
    for end in duel.hiding.extremes:
        yield _no_better_before(duel, end, 0)


def _put_back(duel: Duel) -> Iterator[Value]:
    hidden, longest = duel.reference.hidden, duel.setting.longest
    for end in duel.hiding.extremes:
        back = end.private - (longest or 0) * hidden
        yield implies(both(back > 0, longest is not None or hidden == 0), _no_better_before(duel, end, back))


def _paths(duel: Duel) -> Iterator[Value]:
    (reference, hiding), fall, floors = duel.sides, duel.fall, duel.setting.floors
    yield both(fall >= 0, fall <= 2 * duel.extra, fall != 1)
    at_floor = floors and hiding.least.matched == hiding.floor
    for old, new, lifted in zip(reference.extremes, hiding.extremes, (at_floor, False), strict=True):
        lost = old.matched - new.matched
        yield both(lost >= 0, either(2 * lost >= fall, lifted))
        yield floors or implies(duel.extra == 1, 2 * lost <= 2 + fall)
        yield implies(reference.hidden == 0, new.total <= reference.most.matched)


def _freed(duel: Duel) -> Iterator[Value]:
    (reference, hiding), fall = duel.sides, duel.fall
    for old, new in zip(reference.extremes, hiding.extremes, strict=True):
        freed, lost = new.private - old.private, old.matched - new.matched
        ends_at_home = both(
            fall == 2, new.matched + 2 <= reference.most.matched, duel.fits(hiding.surplus, old.matched - 2)
        )
        yield implies(
            duel.extra == 1,
            either(freed <= 2 * lost, freed <= fall, duel.setting.floors and both(ends_at_home, freed <= 4)),
        )


def _lone_altruist(duel: Duel) -> Iterator[Value]:
    reference, longest = duel.reference, duel.setting.longest
    lone = both(reference.most.matched == 1, reference.most.private == 0, reference.surplus == longest)
    yield implies(both(reference.hidden == 1, duel.extra == 1, duel.alone == longest, lone), duel.fall != 1)


def _fact(
    name: str, parts: Callable[[Duel], Iterator[Value]], applies: Callable[[Setting], bool] = lambda _: True
) -> Fact:
    return Fact(name, lambda duel: both(*parts(duel)), applies)


DUEL_FACTS = (
    _fact("ranges", _ranges),
    _fact("surplus", _surplus),
    _fact("both-floors", _both_floors, lambda s: s.floors),
    _fact("breaks-one", _breaks_one),
    _fact("dropped", _dropped, lambda s: s.longest is not None and s.longest <= LONGEST_DROPPED),
    _fact("still-there", _still_there),
    _fact("put-back", _put_back),
    _fact("paths", _paths, lambda s: is_pairwise(s.longest)),
    _fact("freed", _freed, lambda s: is_pairwise(s.longest) and s.recourse),
    _fact("lone-altruist", _lone_altruist, lambda s: s.floors and s.recourse and s.long_chains),
)
