"""Figures of markets, and of counterexamples that play out over many periods."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from kexcheck.mechanism.market import Market
from kexcheck.verify.report.drawing.figure import Chart, Figure, Panel, Series
from kexcheck.verify.report.phrases import named, reporting

if TYPE_CHECKING:
    from kexcheck.verify.engines.empirical.counterexample import SimulatedCounterexample
    from kexcheck.verify.evidence.market_counterexample import MarketCounterexample

MOST_POOLS = 12


def market_figure(market: Market) -> Figure:
    draws = enumerate(zip(market.pools[:MOST_POOLS], market.probabilities, strict=False), start=1)
    panels = tuple(
        Panel(pool, "Every period" if chance == 1 else f"Pool {place}, with probability {chance}")
        for place, (pool, chance) in draws
    )
    notes = [f"Each period draws one pool afresh; {market.caps}."]
    if len(market.pools) > MOST_POOLS:
        notes.append(f"The first {MOST_POOLS} of {len(market.pools)} pools are drawn.")
    return Figure(panels, notes=tuple(notes))


def simulated_figure(found: "SimulatedCounterexample") -> Figure:
    pool, deviation = found.pool, found.deviation
    panels = tuple(
        Panel(pool, reporting(deviation.centers, pool.in_order(hidden)), hidden)
        for hidden in (deviation.reference, deviation.hidden)
    )
    note = f"This is the first period; {pool.caps}. In each later one, {found.world.future.description}."
    return Figure(panels, conclusion=found.reason, notes=(note,))


def market_counterexample_figure(found: "MarketCounterexample") -> Figure:
    figure, who = market_figure(found.market), named(found.center)
    panels = []
    for place, panel in enumerate(figure.panels):
        hidden, reference = (panel.pool.in_order(sets[place]) for sets in (found.hidden, found.reference))
        total = f"{who} hides {named(*hidden)}" if hidden else ""
        if hidden and found.first_pool is not None:
            total += f" in place of {named(*reference)}" * bool(reference) + ", in the first period only"
        panels.append(replace(panel, hidden=frozenset(hidden), total=total))
    course = (
        "exact means over all arrivals and orders" if found.averaged else "one way in which chance can fall"
    )
    notes = (*figure.notes, f"The charts show {course}.")
    return Figure(tuple(panels), conclusion=found.reason, notes=notes, charts=_charts(found))


def _charts(found: "MarketCounterexample") -> tuple[Chart, ...]:
    (first, second), who = found.courses(), named(found.center)

    def both(title: str, reference: tuple[Fraction, ...], deviation: tuple[Fraction, ...]) -> Chart:
        series = Series(first.label, reference, "reference"), Series(second.label, deviation, "deviation")
        return Chart(title, series)

    gain = tuple(b - a for a, b in zip(first.matches, second.matches, strict=True))
    charts = [
        both(f"Matches of {who} so far", first.matches, second.matches),
        Chart("Matches gained by deviating", (Series("their difference", gain, "difference"),)),
    ]
    if first.balances:
        charts.append(both(f"Balance of {who}", first.balances[found.center], second.balances[found.center]))
    return tuple(charts)
