"""A pool's guarantee: the highest share of the maximum that a truthful period can expect on every report."""

from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import InputError, Pool, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.model.arrivals import independent_arrivals
from kexcheck.mechanism.saved_rule import Rule, State
from kexcheck.verify.engines.design.lower import assembled, no_exchange, state_of
from kexcheck.verify.engines.design.program import Program
from kexcheck.verify.engines.design.reports import MAX_REPORTS, Reports
from kexcheck.verify.engines.design.upper import Multipliers, bound_today, weights_of


class Guarantee(NamedTuple):
    """The rule of `state` expects the share `low` on every report.

    When the reports arrive with the chances `hardest`, `multipliers` hold every rule to the share `high`.
    """

    pool: Pool
    reports: Reports
    state: State
    low: Fraction
    high: Fraction = Fraction(1)
    hardest: tuple[Fraction, ...] = ()
    multipliers: Multipliers = {}

    @property
    def rule(self) -> Rule:
        return assembled(self.reports, [self.state], 0, 0, Fraction(1))


def parts_of(pool: Pool, with_floors: bool = False) -> Reports:
    """Every part of the pool, as a report that could be the truth."""
    if 2 ** (size := len(pool.vertices)) > MAX_REPORTS:
        reports = f"{2**size:,}" if size < 50 else f"2^{size}"
        raise InputError(f"a pool of {size} vertices has {reports} reports, and the limit is {MAX_REPORTS:,}")
    return Reports(independent_arrivals(pool, Fraction(1, 2)), with_floors)


def trivial_guarantee(reports: Reports) -> Guarantee:
    state = no_exchange(reports)
    return Guarantee(reports.market.pools[-1], reports, state, _least_share(reports, state))


def guarantee_of(reports: Reports, deadline: Deadline = Deadline()) -> Guarantee:
    program = Program(reports, deadline=deadline)
    (share,) = program.linear.columns(1)
    program.linear.row({share: -1}, -1)
    rows = [
        program.linear.row({**dict.fromkeys(worth, 1), share: -maximum}, 0)
        for worth, maximum in zip(program.worth, reports.maxima, strict=True)
    ]
    optimum = program.linear.maximize({share: 1})
    if optimum is None or (state := state_of(reports, program.exact_plays(optimum))) is None:
        raise SolverError("the solver found no rule that is truthful in exact arithmetic")
    found = Guarantee(reports.market.pools[-1], reports, state, _least_share(reports, state))
    if found.low == 1:
        return found
    duals = program.linear.exact_duals(optimum)
    prices = [max(-duals.get(row, Fraction(0)), Fraction(0)) for row in rows]
    if not (first_best := sum(map(Fraction.__mul__, prices, reports.maxima))):
        return found
    total = sum(prices)
    hardest = tuple(price / total for price in prices)
    multipliers = {lie: price / total for lie, price in program.exact_multipliers(duals).items()}
    weights, unit = weights_of(reports, hardest, [Fraction(1)] * len(reports.centers), multipliers)
    high = bound_today(reports, weights, unit, multipliers) * total / first_best
    return found._replace(high=high, hardest=hardest, multipliers=multipliers) if high < 1 else found


def _least_share(reports: Reports, state: State) -> Fraction:
    shares = (
        sum(weight * sum(counts[place]) for place, weight in play.matching) / Fraction(maximum)
        for play, counts, maximum in zip(state.plays, reports.counts, reports.maxima, strict=True)
        if maximum
    )
    return min(shares, default=Fraction(1))
