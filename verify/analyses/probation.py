"""What probation costs in a market: what a cheat gains, what the honest lose, and what a wrong k does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from kexcheck.mechanism import InputError, LimitError, Market, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.analyses.patience import misestimated
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.engines.probation.horizon import Choice, Quotas, best_total
from kexcheck.verify.engines.probation.market import Periods
from kexcheck.verify.engines.probation.means import Means
from kexcheck.verify.engines.proofs.sealing import NotOnTerms

MAX_HORIZON = 100_000
_NOTHING = Fraction(0)


class Costs(NamedTuple):
    """What the center's best response adds to its truth, and what the truth loses against the base."""

    gain: Bounds
    own_loss: Bounds
    others_loss: Bounds

    def to_json(self) -> dict[str, Any]:
        return {name: bounds.to_json() for name, bounds in self._asdict().items()}


class Estimate(NamedTuple):
    """A center whose k the mechanism takes to be `k`: in total over the horizon, and a period in the end."""

    center: str
    k: Fraction
    total: Costs
    long_run: Costs
    limits: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        costs = {"total": self.total.to_json(), "long_run": self.long_run.to_json()}
        return {"center": self.center, "k": exact_json(self.k), **costs, "limits": list(self.limits)}


def probation_costs(
    mechanism: Mechanism,
    market: Market,
    centers: Sequence[str],
    horizon: int,
    factors: Sequence[Fraction] = (),
    recourse: bool = False,
    deadline: Deadline = Deadline(),
) -> Iterator[Estimate]:
    """For each center, with its k as the market has it and then times each factor."""
    if horizon > MAX_HORIZON:
        raise InputError(f"--horizon: it can be at most {MAX_HORIZON:,}, not {horizon:,}")
    for center in centers:
        market.pools[0].center(center)
    quotas = None

    @cache
    def periods_in(told: Market) -> dict[str, Periods]:
        tables = (Table(mechanism, told, c.id, recourse=recourse, deadline=deadline) for c in told.centers)
        try:
            periods = {table.center: Periods(table) for table in tables}
            if any(each.shape.forgets for each in periods.values()):
                raise NotOnTerms("its shortfall forgets")
        except NotOnTerms as refusal:
            cause = refusal.why and refusal.why.values["obstacle"]
            raise InputError(f"{mechanism.name} is not a rule whose costs are known, as {cause}") from None
        return periods

    for center in centers:
        for factor in dict.fromkeys((Fraction(1), *factors)):
            try:
                # The first row is always begun, since it refuses a rule of another kind.
                if quotas:
                    deadline.enforce()
            except LimitError as limit:
                k, unknown = market.pools[0].center(center).mean_arrivals, Costs(Bounds(), Bounds(), Bounds())
                yield Estimate(center, k * factor, unknown, unknown, (str(limit),))
                continue
            periods = periods_in(misestimated(market, center, factor))
            quotas = quotas or Quotas(periods[center].shape, horizon)
            yield _Center(periods, center, quotas).estimate()


class _Center:
    """Its own shortfall is followed exactly. A period with another center on probation widens the bounds."""

    def __init__(self, periods: dict[str, Periods], center: str, quotas: Quotas) -> None:
        self._periods, self._own, self._center, self._quotas = periods, periods[center], center, quotas
        self._table, self._limits = self._own.table, list[str]()

    def estimate(self) -> Estimate:
        own, others = [self._center], self._own.others
        total = [self._gain, lambda: self._loss(own), lambda: self._loss(others)]
        mean = [self._mean_gain, lambda: self._mean_loss(own), lambda: self._mean_loss(others)]
        costs = Costs(*map(self._attempt, total)), Costs(*map(self._attempt, mean))
        return Estimate(self._center, self._table.k, *costs, tuple(dict.fromkeys(self._limits)))

    def _attempt(self, compute: Callable[[], Bounds]) -> Bounds:
        # An allowance whose growth cannot be read has no known long run.
        with suppress(NotOnTerms):
            try:
                return compute()
            except LimitError as limit:
                self._limits.append(str(limit))
        return Bounds()

    def _total(self, center: str, choices: Callable[[int], Sequence[Choice]]) -> Bounds:
        quotas = self._quotas.of(self._table.market.pools[0].center(center).mean_arrivals)
        return best_total(self._table, quotas, {pool: choices(pool) for pool in self._table.pools})

    def _on_probation(self, center: str, yields: Callable[[int], Fraction]) -> Bounds:
        """The sum of what pools yield in the periods that a truthful center spends on probation."""
        return self._total(
            center, lambda pool: [Choice(self._own.disclosed(center, pool), _NOTHING, yields(pool))]
        )

    def _widened(self, bounds: Bounds, centers: Sequence[str], times: int = 1) -> Bounds:
        def at_stake(pool: int) -> Fraction:
            return Fraction(times * sum(self._own.disclosed(center, pool) for center in centers))

        slack = sum(self._on_probation(other, at_stake).high for other in self._own.others)
        return bounds.plus(Bounds(-slack, slack))

    def _loss(self, centers: Sequence[str]) -> Bounds:
        def lost(pool: int) -> Fraction:
            each, cut_off = map(self._periods.__getitem__, centers), frozenset([self._center])
            return sum((one.matches(pool) - one.matches(pool, cut_off=cut_off) for one in each), _NOTHING)

        return self._widened(self._on_probation(self._center, lost), centers)

    def _gain(self) -> Bounds:
        own, center, table = self._own, self._center, self._table

        def choice(pool: int, hidden: frozenset[str]) -> Choice:
            off, on = own.matches(pool, hidden), own.matches(pool, hidden, frozenset([center]))
            return Choice(own.disclosed(center, pool, hidden), off, on)

        truths = {pool: choice(pool, frozenset()) for pool in table.pools}
        # Where the truth always has the floor, to have disclosed more never hurts.
        monotone = all(truth.off >= truth.on == own.floor(pool) for pool, truth in truths.items())

        def tempting(pool: int) -> list[Choice]:
            every = {choice(pool, hidden) for hidden in table.hidden_sets(pool)}
            return [
                truths[pool],
                *(c for c in every - {truths[pool]} if not monotone or c.off > truths[pool].off),
            ]

        gain = self._total(center, tempting).minus(self._total(center, lambda pool: [truths[pool]]))
        return self._widened(gain, [center], times=2).within(Bounds(_NOTHING))

    def _mean_gain(self) -> Bounds:
        means = Means(self._own)
        return (
            means.best_mean("all").bounds.minus(means.plan_mean(self._table.truth)).within(Bounds(_NOTHING))
        )

    def _mean_loss(self, centers: Sequence[str]) -> Bounds:
        loss, table = Bounds.exactly(_NOTHING), self._table
        for one in map(self._periods.__getitem__, centers):
            base = sum(
                (table.market.probabilities[pool] * one.matches(pool) for pool in table.pools), _NOTHING
            )
            loss = loss.plus(Bounds.exactly(base).minus(Means(one).plan_mean(table.truth)))
        return loss
