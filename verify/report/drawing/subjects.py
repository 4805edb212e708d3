"""The figure of a pool, a market or any counterexample."""

from dataclasses import replace

from kexcheck.mechanism import Market, Pool
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.report.drawing.figure import Figure
from kexcheck.verify.report.drawing.pools import market_figure, pool_figure
from kexcheck.verify.report.drawing.runs import pool_counterexample_figure
from kexcheck.verify.report.phrases import multiplier_of
from kexcheck.verify.spec import Counterexample


def figure_of(subject: Pool | Market | Counterexample) -> Figure:
    if isinstance(subject, Pool):
        return pool_figure(subject)
    if isinstance(subject, Market):
        return market_figure(subject)
    mechanism, claim = subject.mechanism, subject.claim
    at = "" if mechanism.multiplier is None else f" at {multiplier_of(mechanism)}"
    unclaimed = claim.claimed_of(mechanism) is False
    return replace(
        _untitled(subject),
        title=f"Counterexample to {claim.name} for {mechanism.name}{at}",
        subtitle=f"The claim{', which the paper does not make' * unclaimed}: {claim.sentence}.",
    )


def _untitled(found: Counterexample) -> Figure:
    if isinstance(found, PoolCounterexample):
        return pool_counterexample_figure(found)
    # It loads the engines for markets, which a drawing of one period does not need.
    from kexcheck.verify.report.drawing.over_time import over_time_figure

    return over_time_figure(found)
