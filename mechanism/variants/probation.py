"""Probation: a center that has disclosed less than chance can explain is matched only with itself.

It is a review strategy (Radner, Econometrica 1985) and a quota (Jackson and Sonnenschein, Econometrica 2007).
docs/reference/repairs.md has the proof that hiding gains nothing in the long run, and says what it costs.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, isqrt
from typing import NamedTuple

from kexcheck.mechanism import (
    Balances,
    Candidates,
    Center,
    Chance,
    Decision,
    InputError,
    Mechanism,
    Pool,
    Report,
    all_matchings,
    as_mechanism,
    largest_above_floors,
    run_period,
)
from kexcheck.mechanism.variants.baselines import by_priority

__all__ = ["PROBATION", "ProbationMechanism", "Standing", "beyond_chance", "by_priority", "no_credits_ir"]

Exact = Fraction | int


def beyond_chance(period: int, k: Fraction, dispersion: Exact | None) -> Exact:
    """A shortfall that a truthful center exceeds in period t with probability at most 1/(t+1)²."""
    # Just above ln(t+1), since a bit length is above log₂, and 7/10 above ln 2.
    log = Fraction(7, 10) * ((period + 1) ** 16).bit_length() / 16
    if dispersion is None:
        # Hoeffding's inequality, for arrivals between 0 and 2k.
        return isqrt(ceil(4 * k * k * period * log)) + 1
    # Bernstein's inequality, for arrivals of at least 0 whose variance is at most dispersion × k.
    return 4 * k * log / 3 + isqrt(ceil(4 * dispersion * k * period * log)) + 1


@dataclass(frozen=True)
class _Deviations:
    """An allowance of so many standard deviations. Chance keeps exceeding it, so no proof covers it."""

    sigmas: Exact

    def __call__(self, period: int, k: Fraction, dispersion: Exact | None) -> Exact:
        assert dispersion is not None
        return isqrt(ceil(self.sigmas**2 * dispersion * k * period)) + 1


@as_mechanism("no-credits-ir", ignores_ids=True)
def no_credits_ir(pool: Pool, matchings: Candidates, chance: Chance) -> Candidates:
    """The largest matchings that give every center its floor, with ties broken in a fresh random order."""
    return by_priority(largest_above_floors(pool, matchings, {}), chance.shuffle("order", pool.center_ids))


class Standing(NamedTuple):
    """After `period` periods: k × period less all that each center has disclosed, and the base's state."""

    period: int
    shortfalls: Balances
    base: Hashable = None


@dataclass(frozen=True, kw_only=True)
class ProbationMechanism(Mechanism):
    """Any base runs. The proof needs one that has no state and gives every center its floor."""

    base: Mechanism = no_credits_ir
    allowance: Callable[[int, Fraction, Exact | None], Exact] = beyond_chance
    # Where the spread of arrivals is known: the variance of a center's arrivals in a period, over their mean.
    dispersion: Exact | None = None
    # With a dispersion, this replaces the allowance by one that a short history can reach.
    sigmas: Exact | None = None

    def run(self, pool: Pool, matchings: Candidates, state: Standing, chance: Chance) -> Decision:
        period = state.period + 1
        shortfalls = Balances(
            (c.id, state.shortfalls[c.id] + c.mean_arrivals - pool.arrivals[c.id]) for c in pool.centers
        )
        on_probation = frozenset(
            c.id
            for c in pool.centers
            if shortfalls[c.id] > self.allowance(period, c.mean_arrivals, self.dispersion)
        )
        if on_probation:
            # A base may build its matchings anew from the pool, so the edges themselves must go.
            barred = frozenset(
                (u, v)
                for u, v in pool.edges
                if pool.vertex(u).center != pool.vertex(v).center
                and (pool.vertex(u).center in on_probation or pool.vertex(v).center in on_probation)
            )
            matchings = all_matchings(pool.without_edges(barred))
        decision = run_period(self.base, Report(matchings), state.base, chance).decision
        return Decision(decision.candidates, Standing(period, shortfalls, decision.state))

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Standing:
        return Standing(0, Balances.of(centers), self.base.start(centers, credits))

    def __post_init__(self) -> None:
        base, dispersion = self.base, self.dispersion
        if not isinstance(base, Mechanism):
            raise InputError("base: it must be a Mechanism; for a function, write as_mechanism()(function)")
        if dispersion is not None and not (isinstance(dispersion, Exact) and dispersion >= 0):
            raise InputError(f"dispersion: it must be an int or a Fraction, 0 or more, not {dispersion}")
        if self.sigmas is not None:
            if dispersion is None or not (isinstance(self.sigmas, Exact) and self.sigmas > 0):
                raise InputError("sigmas: it must be a positive int or Fraction, and needs a dispersion")
            vars(self)["allowance"] = _Deviations(self.sigmas)
        if not (callable(self.allowance) and isinstance(self.allowance(2, Fraction(3), dispersion), Exact)):
            raise InputError("allowance: it must be a function that gives an int or a Fraction, not a float")
        # What the checker may assume of the base, it may assume of the whole.
        vars(self).update(caps=base.caps, uses_weights=base.uses_weights, reads=base.reads)
        vars(self).update(ignores_ids=self.ignores_ids and base.ignores_ids)


PROBATION = ProbationMechanism(name="probation", ignores_ids=True)
