"""What a market is worth to a center, and what one deviation costs it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from kexcheck.mechanism import CREDIT, InputError, LimitError, Market, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact, exact_json, parse_exact
from kexcheck.mechanism.simulation import strategies
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.gap import Fork, GapLimits, gap_over
from kexcheck.verify.engines.over_time.grounds import Ground
from kexcheck.verify.engines.over_time.horizon import ONE, best_total, plan_total, weight_of
from kexcheck.verify.engines.over_time.long_run import Race, plan_mean, refined
from kexcheck.verify.engines.over_time.strategy import Response, Strategy
from kexcheck.verify.engines.over_time.table import Hidden, Table
from kexcheck.verify.spec.inquiry import Afterwards, Sees

# Truncated values are never exact. A difference below this counts as none.
TOLERANCE = Fraction(1, 10**6)


@dataclass(frozen=True)
class Outlook:
    """How periods add up: over a horizon, at a discount, both, or else as a mean in the long run."""

    horizon: int | None = None
    discount: Fraction | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None and self.horizon < 1:
            raise InputError(f"the horizon must be at least 1 period, not {self.horizon}")
        if self.discount is not None and not 0 < self.discount < 1:
            raise InputError(f"the discount must lie strictly between 0 and 1, not {self.discount}")

    @property
    def weight(self) -> Fraction:
        """The value of one match in every period."""
        if self.horizon:
            return weight_of(0, self.horizon, self.discount or ONE)
        return 1 / (1 - (self.discount or Fraction(0)))


class Values(NamedTuple):
    """A center's expected matches. `strategy` gets at least `best.low`. `limits` cut the work short."""

    truthful: Bounds
    best: Bounds
    alone: Fraction
    strategy: Strategy
    limits: tuple[str, ...] = ()
    # Whether nothing beats the truth, where that is known though the values are not exact.
    truth_is_best: bool = False
    # What the long-run bounds rest on.
    grounds: tuple[Ground, ...] = ()
    # The matches of all centers under the truth. Under a given strategy, the center's and those of all.
    total: Bounds | None = None
    played: tuple[Bounds, Bounds] | None = None

    @property
    def gain(self) -> Bounds:
        """What the best response adds to the truth."""
        nothing = Fraction(0)
        return self.best.minus(self.truthful).within(Bounds(nothing, nothing if self.truth_is_best else inf))

    def to_json(self) -> dict[str, Any]:
        return {
            "truthful": self.truthful.to_json(),
            "best": self.best.to_json(),
            "alone": exact_json(self.alone),
            "strategy": [rule.to_json() for rule in self.strategy.rules],
            "strategy_complete": self.strategy.complete,
            "limits": list(self.limits),
            "gain": self.gain.to_json(),
            "total": self.total and self.total.to_json(),
            "played": self.played and {"own": self.played[0].to_json(), "total": self.played[1].to_json()},
        }


def market_values(
    market: Market,
    center: str,
    *,
    horizon: int | None = None,
    discount: Exact | str | None = None,
    mechanism: Mechanism = CREDIT,
    sees: Sees = "all",
    strategy: str | None = None,
    credits: Mapping[str, Exact] | None = None,
    recourse: bool = False,
    deadline: Deadline = Deadline(),
) -> Values:
    """A center's truthful value, best response and value alone; by default, in the long run."""
    outlook = Outlook(horizon, None if discount is None else parse_exact(discount))
    table = Table(mechanism, market, center, credits=credits, recourse=recourse, deadline=deadline)
    return with_totals(table, outlook, sees, strategy)


def with_totals(table: Table, outlook: Outlook, sees: Sees, strategy: str | None) -> Values:
    """`strategy` names a built-in one or `file.py:name`: a function of a center's own pool and balance."""
    played, table = None, table.for_ever() if outlook == Outlook() else table
    if strategy is not None:
        hide = strategies.Strategy.load(strategy)
        own = [pool.among(pool.owned_by(table.center)) for pool in table.market.pools]

        def play(pool: int, balances: Mapping[str, Fraction]) -> Hidden:
            return hide.hidden(own[pool], balances.get(table.center, Fraction(0)))

        played = (
            _followed(table.playing(play), outlook),
            _followed(table.playing(play, everyone=True), outlook),
        )
    values = values_of(table, outlook, sees)
    return values._replace(total=_followed(table.playing(everyone=True), outlook), played=played)


def _followed(table: Table, outlook: Outlook) -> Bounds:
    with suppress(LimitError):
        bounds = truthful_value(table, outlook)
        return bounds if outlook.horizon or outlook.discount else refined(table, table.truth, bounds)
    return Bounds(Fraction(0), table.ceiling * outlook.weight)


def values_of(table: Table, outlook: Outlook, sees: Sees) -> Values:
    alone, limits = table.alone * outlook.weight, []
    truthful = Bounds(Fraction(0), table.ceiling * outlook.weight)
    response = Response(Bounds(alone, truthful.high), Strategy.of(table, table.staying_out))
    try:
        truthful = truthful_value(table, outlook)
        if outlook == Outlook():
            found, truthful = (race := Race(table, sees, truthful)).run(tighten=True), race.truthful
        else:
            found = _best(table, outlook, sees)
        response = (
            found if found.bounds.low >= alone else response._replace(bounds=Bounds(alone, found.bounds.high))
        )
        if not (truthful.exact and response.bounds.exact):
            table.deadline.enforce()
        # With its own sight alone, a center's bounds can differ however far the states are followed.
        width = max(high - low for low, high in [truthful, *[response.bounds] * (sees == "all")])
        if (outlook.horizon and width) or (outlook.discount and width > TOLERANCE):
            raise LimitError("the states are too many to follow through every period")
    except LimitError as limit:
        limits.append(str(limit))
    holds = response.truth_is_best
    if truthful.low >= response.bounds.low:
        response = Response(response.bounds._replace(low=truthful.low), Strategy.of(table, table.truth))
    truthful = truthful._replace(high=min(truthful.high, response.bounds.high))
    return Values(
        truthful, response.bounds, alone, response.strategy, tuple(limits), holds, tuple(table.grounds)
    )


def truthful_value(table: Table, outlook: Outlook) -> Bounds:
    if outlook.horizon:
        return plan_total(table, table.truth, {table.start: ONE}, outlook.horizon, outlook.discount or ONE)
    if outlook.discount:
        from kexcheck.verify.engines.over_time.discounted import discounted

        return discounted(table, table.following(table.truth), "all", outlook.discount).bounds
    return plan_mean(table, table.truth)


def _best(table: Table, outlook: Outlook, sees: Sees) -> Response:
    if outlook.horizon:
        return best_total(table, sees, outlook.horizon, outlook.discount or ONE)
    from kexcheck.verify.engines.over_time.discounted import discounted

    return discounted(table, table.choosing(sees), sees, outlook.discount or ONE)


def deviation_gap(
    market: Market,
    center: str,
    pool: int,
    hidden: Iterable[str],
    reference: Iterable[str] = (),
    *,
    horizon: int | None = None,
    afterwards: Afterwards = "truthful",
    mechanism: Mechanism = CREDIT,
    credits: Mapping[str, Exact] | None = None,
    recourse: bool = False,
    deadline: Deadline = Deadline(),
) -> Bounds:
    """What a center gains by hiding only `reference` when the first period draws `pool`, counted from 1.

    Without a horizon it is the limit, or that of the running mean where the gap oscillates.
    """
    Outlook(horizon)
    table = Table(mechanism, market, center, credits=credits, recourse=recourse, deadline=deadline)
    fork = Fork.checked(table, pool, hidden, reference)
    if horizon:
        return gap_over(table, fork, horizon, afterwards)
    return GapLimits(table, [fork], afterwards).of(fork)
