"""What a market is worth to a center, and what one deviation costs it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.mechanism import CREDIT, InputError, LimitError, Market, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact, exact_json, parse_exact
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.gap import Fork, GapLimits, gap_over
from kexcheck.verify.engines.over_time.horizon import ONE, best_total, plan_total, weight_of
from kexcheck.verify.engines.over_time.long_run import Race, plan_mean
from kexcheck.verify.engines.over_time.strategy import Response, Strategy
from kexcheck.verify.engines.over_time.table import Table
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

    @property
    def gain(self) -> Bounds:
        """What the best response adds to the truth."""
        return self.best.minus(self.truthful).within(Bounds(Fraction(0)))

    def to_json(self) -> dict[str, Any]:
        return {
            "truthful": self.truthful.to_json(),
            "best": self.best.to_json(),
            "alone": exact_json(self.alone),
            "strategy": [rule.to_json() for rule in self.strategy.rules],
            "strategy_complete": self.strategy.complete,
            "limits": list(self.limits),
        }


def market_values(
    market: Market,
    center: str,
    *,
    horizon: int | None = None,
    discount: Exact | str | None = None,
    mechanism: Mechanism = CREDIT,
    sees: Sees = "all",
    credits: Mapping[str, Exact] | None = None,
    recourse: bool = False,
    deadline: Deadline = Deadline(),
) -> Values:
    """A center's truthful value, best response and value alone; by default, in the long run."""
    outlook = Outlook(horizon, None if discount is None else parse_exact(discount))
    table = Table(mechanism, market, center, credits=credits, recourse=recourse, deadline=deadline)
    return values_of(table, outlook, sees)


def values_of(table: Table, outlook: Outlook, sees: Sees) -> Values:
    alone, limits = table.alone * outlook.weight, []
    truthful = Bounds(Fraction(0), table.ceiling * outlook.weight)
    response = Response(Bounds(alone, truthful.high), Strategy.of(table, table.staying_out))
    try:
        truthful = truthful_value(table, outlook)
        found = _best(table, outlook, sees, truthful)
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
    if truthful.low >= response.bounds.low:
        response = Response(response.bounds._replace(low=truthful.low), Strategy.of(table, table.truth))
    truthful = truthful._replace(high=min(truthful.high, response.bounds.high))
    return Values(truthful, response.bounds, alone, response.strategy, tuple(limits))


def truthful_value(table: Table, outlook: Outlook) -> Bounds:
    if outlook.horizon:
        return plan_total(table, table.truth, {table.start: ONE}, outlook.horizon, outlook.discount or ONE)
    if outlook.discount:
        from kexcheck.verify.engines.over_time.discounted import discounted

        return discounted(table, table.following(table.truth), "all", outlook.discount).bounds
    return plan_mean(table, table.truth)


def _best(table: Table, outlook: Outlook, sees: Sees, truthful: Bounds) -> Response:
    if outlook.horizon:
        return best_total(table, sees, outlook.horizon, outlook.discount or ONE)
    if outlook.discount:
        from kexcheck.verify.engines.over_time.discounted import discounted

        return discounted(table, table.choosing(sees), sees, outlook.discount)
    return Race(table, sees, truthful).run(tighten=True)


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
