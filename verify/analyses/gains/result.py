"""The answer of `gains`."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from kexcheck.mechanism import Mechanism, Pool
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.spec import Scope, multiplier_json
from kexcheck.verify.spec.scope import plain


@dataclass(frozen=True, kw_only=True)
class CenterGains:
    """One center's expected matches, private ones included, while all others are truthful.

    Hiding `hidden` yields `low`, and no report yields more than `high`. `alone` and `high` are always
    exact. Where `estimated` is set, the other numbers are not.
    """

    vertices: int
    truthful: Fraction
    alone: int
    internal_first: Fraction
    low: Fraction
    high: Fraction
    hidden: tuple[str, ...]
    cost_to_others: Fraction
    estimated: bool
    # Of the gain, where it was estimated from samples.
    standard_error: float | None
    reports_tried: int
    cut_short: bool = False
    # Each other center's part of the cost: where it is known exactly, and where it is not.
    costs: Mapping[str, Fraction] | None = None
    estimated_costs: Mapping[str, Fraction] | None = None
    # Above this multiplier, hiding `hidden` is worth less than the truth, on average over the orders.
    deterring_multiplier: Fraction | None = None
    # For a center that gains: whether any of the balances tried changes what it gets in this pool.
    credits_buy: bool | None = None
    # A few vertices cut from the pool on which this center still gains.
    example: PoolCounterexample | None = None

    @property
    def gain(self) -> Fraction:
        return self.low - self.truthful

    @property
    def is_safe(self) -> bool:
        """Whether it is certain that no report yields more than the truth."""
        return not self.estimated and self.high <= self.truthful

    def to_json(self) -> dict[str, Any]:
        return {
            "vertices": self.vertices,
            "truthful": exact_json(self.truthful),
            "alone": self.alone,
            "internal-first": exact_json(self.internal_first),
            "best": {"low": exact_json(self.low), "high": exact_json(self.high)},
            "hidden": list(self.hidden),
            "cost-to-others": exact_json(self.cost_to_others),
            "costs": plain(self.costs),
            "estimated-costs": plain(self.estimated_costs),
            "credits-buy": self.credits_buy,
            "gains": True if self.hidden else False if self.is_safe else None,
            "deterring-multiplier": plain(self.deterring_multiplier),
            "estimated": self.estimated,
            "standard-error": None if self.standard_error is None else round(self.standard_error, 3),
            "reports-tried": self.reports_tried,
            "example": self.example.to_json() if self.example else None,
        }


@dataclass(frozen=True)
class Gains:
    """If a limit `stopped` the work, `centers` may lack some of those `asked` about."""

    mechanism: Mechanism
    pool: Pool
    recourse: bool
    asked: tuple[str, ...]
    centers: Mapping[str, CenterGains]
    scope: Scope
    stopped: str | None = None

    @property
    def gainers(self) -> list[str]:
        """The largest gain first."""
        return sorted(
            (c for c, row in self.centers.items() if row.hidden), key=lambda c: -self.centers[c].gain
        )

    @property
    def safe(self) -> list[str]:
        return [center for center, row in self.centers.items() if row.is_safe]

    @property
    def undecided(self) -> list[str]:
        """No gain was found and none is ruled out, or the center was not reached."""
        return [center for center in self.asked if center not in {*self.gainers, *self.safe}]

    def to_json(self) -> dict[str, Any]:
        return {
            "mechanism": self.mechanism.name,
            "multiplier": multiplier_json(self.mechanism.multiplier),
            "count": self.pool.count,
            "recourse": self.recourse,
            "centers": {center: gains.to_json() for center, gains in self.centers.items()},
            "undecided": self.undecided,
            "scope": self.scope,
            "bounds": self.scope.to_json(),
            "stopped": self.stopped,
        }
