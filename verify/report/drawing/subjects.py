"""Figures of pools, markets, runs and counterexamples."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from kexcheck.mechanism.credit import largest_above_floors
from kexcheck.mechanism.exact import Exact
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.market import Market
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.exchange import covered
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.evidence.counterexample import Counterexample
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.evidence.story import listing
from kexcheck.verify.report.drawing.figure import Chart, Figure, Panel, Series
from kexcheck.verify.report.drawing.text import counted, number, shortened
from kexcheck.verify.scenario import Scenario

if TYPE_CHECKING:
    from kexcheck.verify.evidence.market_counterexample import MarketCounterexample

MOST_POOLS, MOST_ROWS, MOST_NAMED = 12, 8, 6


def has_figure(subject: Pool | Market | Counterexample) -> bool:
    """A counterexample that rests on simulation has no pool to draw."""
    return isinstance(subject, Pool | Market | PoolCounterexample) or hasattr(subject, "courses")


def figure_of(subject: Pool | Market | Counterexample) -> Figure:
    if isinstance(subject, Pool):
        sizes = (
            f"{counted(len(subject.vertices), 'vertex', 'vertices')}, {counted(len(subject.edges), 'edge')}"
        )
        return Figure((Panel(subject),), notes=(f"{sizes}; {subject.caps}.",))
    if isinstance(subject, Market):
        return market_figure(subject)
    if isinstance(subject, PoolCounterexample):
        figure = _pool_counterexample(subject)
    else:
        figure = _market_counterexample(cast("MarketCounterexample", subject))
    title = f"Counterexample to {subject.claim.name} for {subject.mechanism.name}"
    return replace(figure, title=title, subtitle=f"The claim: {subject.claim.sentence}.")


def market_figure(market: Market) -> Figure:
    draws = enumerate(zip(market.pools[:MOST_POOLS], market.probabilities, strict=False), start=1)
    panels = tuple(
        Panel(pool, f"Pool {place}: " + ("every period" if chance == 1 else f"probability {chance}"))
        for place, (pool, chance) in draws
    )
    notes = [f"Each period draws one pool afresh; {market.caps}."]
    notes += [f"The first {MOST_POOLS} of {len(market.pools)} pools are drawn."] * (
        len(market.pools) > MOST_POOLS
    )
    return Figure(panels, notes=tuple(notes))


def runs_figure(mechanism: Mechanism, scenario: Scenario, runs: Sequence[Run]) -> Figure:
    """One run, or a reference and a hiding run side by side."""
    pool, order = scenario.pool, runs[0].order
    setting = [] if mechanism.multiplier is None else [f"λ = {mechanism.multiplier}".replace("-", "−")]
    if len(order) > 1 and all(run.order == order for run in runs):
        setting.append(f"turns in the order {', '.join(shortened(center, 14) for center in order)}")
    setting += [str(pool.caps), *["with recourse"] * scenario.recourse]
    setting += ["altruists are not counted"] * (pool.count == "patients")
    notes = [f"Setting: {'; '.join(setting)}."]
    notes += [f"Counts are shown for {MOST_ROWS} of {len(pool.centers)} centers."] * (
        len(pool.centers) > MOST_ROWS
    )
    return Figure(tuple(_run_panel(mechanism, scenario, run) for run in runs), notes=tuple(notes))


def named(ids: Sequence[str]) -> str:
    if len(ids) > MOST_NAMED:
        return counted(len(ids), "vertex", "vertices")
    return listing(shortened(name, 24) for name in ids)


def acting(centers: Sequence[str], verb: str) -> str:
    """`A hides`, or `A and B hide`."""
    return f"{listing(shortened(center, 24) for center in centers)} {verb}{'s' * (len(centers) == 1)}"


def worth_sum(rate: Exact | None, matches: Exact, change: Fraction, worth: Fraction) -> str:
    credits = f"{'−' if change < 0 else '+'} {counted(abs(change), 'credit')}"
    return f"{rate} × {counted(matches, 'match', 'matches')} {credits} = {number(worth)}"


def _run_panel(mechanism: Mechanism, scenario: Scenario, run: Run) -> Panel:
    pool, deviators = scenario.pool, scenario.deviation.centers if scenario.deviation else ()
    disclosed = pool.among(pool.index.keys() - set(run.hidden)).arrivals
    private = pool.among(covered(run.private)).arrivals
    shown = sorted(pool.center_ids, key=lambda center: center not in deviators)[:MOST_ROWS]
    counts = {
        center: (
            f"{disclosed[center]} of {pool.arrivals[center]}",
            f"{run.matched[center]}" + f" + {private[center]} private" * bool(private[center]),
            *([f"{number(scenario.credits[center])} → {number(run.closing[center])}"] if run.closing else []),
        )
        for center in pool.center_ids
        if center in shown
    }
    title, total = "What the mechanism does", ""
    if deviators:
        who, matches = named(deviators), sum(run.matched[c] for c in deviators) + run.private_matches
        hides = f"{acting(deviators, 'hide')} {named(run.hidden)}"
        title = hides if run.hidden else f"Truth: {acting(deviators, 'disclose')} everything"
        total = f"{acting(deviators, 'get')} {counted(matches, 'match', 'matches')}"
        if run.worth is not None and run.balance_change is not None:
            total = f"Worth to {who}: {worth_sum(mechanism.rate, matches, run.balance_change, run.worth)}"
    columns = ("disclosed", "matched", *["credits"] * bool(run.closing))
    return Panel(pool, title, frozenset(run.hidden), run.matching, run.private, columns, counts, total)


def _pool_counterexample(found: PoolCounterexample) -> Figure:
    in_the_mean = found.claim.in_expectation
    runs = [replace(run, worth=None) if in_the_mean else run for run in found.runs]
    figure = runs_figure(found.mechanism, found.scenario, runs)
    notes = list(figure.notes)
    if in_the_mean and runs[0].order[1:]:
        notes.append("The claim is about the mean over all orders, of which one is drawn.")
    if crowded := [center.id for center in found.scenario.pool.over_capacity()]:
        notes.append(
            f"The capacity of 2k is exceeded at {listing(crowded)}, so this is no case against the paper."
        )
    panels = figure.panels + (_forgone(found) if len(runs) == 1 else ())
    return Figure(panels, conclusion=found.violation.breach.reason, notes=tuple(notes))


def _forgone(found: PoolCounterexample) -> tuple[Panel, ...]:
    """The better matching that a breach speaks of, where it speaks of one."""
    pool, breach, hidden = found.scenario.pool, found.violation.breach, frozenset(found.runs[0].hidden)
    if breach.values.keys().isdisjoint(("floor", "largest", "maximum")):
        return ()
    candidates = all_matchings(pool).among(pool.index.keys() - hidden)
    if "floor" in breach.values and breach.center:
        title, candidates = f"{named([breach.center])} alone", candidates.among(pool.owned_by(breach.center))
    elif "largest" in breach.values:
        title, candidates = (
            "A larger matching, with every floor met",
            largest_above_floors(candidates.pool, candidates, {}),
        )
    else:
        title = "A maximum matching"
    matching = candidates.maximize(SIZE).take()
    matched = pool.among(covered(matching)).arrivals
    counts = {center: (str(matched[center]),) for center in pool.center_ids[:MOST_ROWS]}
    return (Panel(pool, title, hidden, matching, columns=("matched",), counts=counts),)


def _market_counterexample(found: "MarketCounterexample") -> Figure:
    figure, who = market_figure(found.market), named([found.center])
    panels = []
    for place, panel in enumerate(figure.panels):
        hidden, reference = (panel.pool.in_order(sets[place]) for sets in (found.hidden, found.reference))
        total = f"{who} hides {named(hidden)}" if hidden else ""
        if hidden and found.first_pool is not None:
            total += f" in place of {named(reference)}" * bool(reference) + ", in the first period only"
        panels.append(replace(panel, hidden=frozenset(hidden), total=total))
    first, second = found.courses()

    def both(title: str, reference: tuple[Fraction, ...], deviation: tuple[Fraction, ...]) -> Chart:
        return Chart(
            title, (Series(first.label, reference, "reference"), Series(second.label, deviation, "deviation"))
        )

    gain = tuple(b - a for a, b in zip(first.matches, second.matches, strict=True))
    charts = [
        both(f"Matches of {who} so far", first.matches, second.matches),
        Chart("Matches gained by deviating", (Series("their difference", gain, "difference"),)),
    ]
    if first.balances:
        charts.append(both(f"Balance of {who}", first.balances[found.center], second.balances[found.center]))
    course = (
        "exact means over all arrivals and orders" if found.averaged else "one way in which chance can fall"
    )
    notes = (*figure.notes, f"The charts show {course}.")
    return Figure(tuple(panels), conclusion=found.reason, notes=notes, charts=tuple(charts))
