"""The figure of a pool, a market or any counterexample."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.evidence.counterexample import Counterexample
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.drawing.markets import (
    market_counterexample_figure,
    market_figure,
    simulated_figure,
)
from kexcheck.verify.report.drawing.runs import pool_counterexample_figure
from kexcheck.verify.report.phrases import counted, multiplier_of

if TYPE_CHECKING:
    from kexcheck.verify.evidence.market_counterexample import MarketCounterexample


def figure_of(subject: Pool | Market | Counterexample) -> Figure:
    if isinstance(subject, Pool):
        sizes = counted(len(subject.vertices), "vertex", "vertices"), counted(len(subject.edges), "edge")
        return Figure((Panel(subject),), notes=(f"{', '.join(sizes)}; {subject.caps}.",))
    if isinstance(subject, Market):
        return market_figure(subject)
    mechanism, claim = subject.mechanism, subject.claim
    at = "" if mechanism.multiplier is None else f" at {multiplier_of(mechanism)}"
    unclaimed = mechanism.paper_name is not None and mechanism.paper_name not in claim.claimed_for
    return replace(
        _untitled(subject),
        title=f"Counterexample to {claim.name} for {mechanism.name}{at}",
        subtitle=f"The claim{', which the paper does not make' * unclaimed}: {claim.sentence}.",
    )


def _untitled(found: Counterexample) -> Figure:
    if isinstance(found, PoolCounterexample):
        return pool_counterexample_figure(found)
    # It loads the simulator, which a drawing of one period does not need.
    from kexcheck.verify.engines.empirical.counterexample import SimulatedCounterexample

    if isinstance(found, SimulatedCounterexample):
        return simulated_figure(found)
    return market_counterexample_figure(cast("MarketCounterexample", found))
