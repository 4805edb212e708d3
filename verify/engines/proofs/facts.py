"""The graph facts that the proofs assume. Each is written once, for whole numbers and solver terms alike.

They hold for any number of centers, when both reports meet the same order and the same other balances.
The deviator's own sign may differ between the reports.
docs/reference/proofs.md gives the argument for each, and `fact_check` tests them on all small pools.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from kexcheck.mechanism import Caps
from kexcheck.verify.engines.smt.logic import both, implies

# A plain number or truth value, or a solver's term for one.
Value = Any


class Side(NamedTuple):
    """One report: how many vertices the center hides, its extremes at its turn, and what it gets."""

    hidden: Value
    most: Value
    least: Value
    matched: Value
    private: Value


class Counts(NamedTuple):
    """A center with `own` vertices hides the reference set, or a larger one."""

    own: Value
    reference: Side
    hiding: Side
    # The most vertices in one exchange, or None without a cap.
    longest: Value

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.reference, self.hiding

    @property
    def extra(self) -> Value:
        return self.hiding.hidden - self.reference.hidden


class Setting(NamedTuple):
    """What decides which facts hold."""

    floors: bool = False
    recourse: bool = False
    longest: int | None = None
    # Whether a chain can be longer than every cycle. Only a fact about duels reads it.
    long_chains: bool = False


class Fact(NamedTuple):
    name: str
    # Of `Counts`, or of a `Duel` for those in `duel_facts`.
    holds: Callable[[Any], Value]
    applies: Callable[[Setting], bool] = lambda setting: True


def longest_exchange(caps: Caps) -> int | None:
    if caps.cycle is None or caps.chain is None:
        return None
    return max(caps.cycle, caps.chain + 1)


def setting_of(caps: Caps, floors: bool, recourse: bool) -> Setting:
    long_chains = caps.cycle is not None and caps.chain is not None and caps.chain >= max(caps.cycle, 1)
    return Setting(floors, recourse, longest_exchange(caps), long_chains)


def is_pairwise(longest: int | None) -> bool:
    """Whether every exchange has two vertices, so that matchings are those of an undirected graph."""
    return longest is not None and longest <= 2


def _on_each_side(holds: Callable[[Counts, Side], Value]) -> Callable[[Counts], Value]:
    return lambda counts: both(*(holds(counts, side) for side in counts.sides))


def _extremes_fall_by(counts: Counts, twice_the_fall: Value) -> Value:
    reference, hiding = counts.sides
    return both(
        2 * (reference.most - hiding.most) >= twice_the_fall,
        2 * (reference.least - hiding.least) >= twice_the_fall,
    )


EXTREMES = Fact(
    "extremes", _on_each_side(lambda c, s: both(s.least >= 0, s.least <= s.most, s.most <= c.own - s.hidden))
)
PRIVATE = Fact(
    "private",
    _on_each_side(lambda c, s: both(s.private >= 0, s.private != 1, s.matched + s.private <= c.own)),
)
HIDDEN_ONLY = Fact(
    "hidden-only", _on_each_side(lambda c, s: s.private <= s.hidden), lambda setting: not setting.recourse
)
LEFT_OUT = Fact(
    "left-out",
    lambda c: implies(c.reference.matched == 0, c.reference.private >= c.hiding.private),
    lambda setting: setting.recourse,
)
MAXIMAL = Fact(
    "maximal", lambda c: implies(both(c.reference.hidden == 0, c.reference.least == 0), c.hiding.private == 0)
)
NESTED = Fact(
    "nested",
    lambda c: implies(c.reference.least == 0, both(c.hiding.least == 0, c.hiding.most <= c.reference.most)),
)
FLOOR = Fact(
    "floor",
    lambda c: implies(c.reference.hidden == 0, c.reference.least >= c.hiding.private),
    lambda setting: setting.floors,
)
ONE_EACH = Fact(
    "one-each",
    _on_each_side(lambda c, s: s.private <= c.longest * s.hidden),
    lambda setting: setting.longest is not None,
)
ONE_MORE = Fact(
    "one-more",
    lambda c: implies(c.extra == 1, c.hiding.private <= c.reference.private + c.longest),
    lambda setting: setting.longest is not None and not setting.recourse,
)
MONOTONE = Fact("monotone", lambda c: _extremes_fall_by(c, 0), lambda setting: is_pairwise(setting.longest))
HIDDEN_PAIR = Fact(
    "hidden-pair",
    lambda c: implies(c.reference.hidden == 0, _extremes_fall_by(c, c.hiding.private)),
    lambda setting: is_pairwise(setting.longest) and not setting.recourse,
)

FACTS: tuple[Fact, ...] = (
    *(EXTREMES, PRIVATE, HIDDEN_ONLY, LEFT_OUT, MAXIMAL, NESTED, FLOOR),
    *(ONE_EACH, ONE_MORE, MONOTONE, HIDDEN_PAIR),
)


def facts_in(setting: Setting, facts: Iterable[Fact] = FACTS) -> tuple[Fact, ...]:
    return tuple(fact for fact in facts if fact.applies(setting))
