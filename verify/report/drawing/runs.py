"""Figures of what a mechanism does in one period."""

from collections.abc import Sequence
from dataclasses import replace

from kexcheck.mechanism import SIZE, Mechanism, all_matchings, largest_above_floors
from kexcheck.mechanism.model.exchange import covered
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import (
    acting,
    counted,
    listing,
    multiplier_of,
    named,
    number,
    reporting,
    shortened,
    worth_sum,
)
from kexcheck.verify.spec import Scenario

MOST_ROWS = 8


def runs_figure(mechanism: Mechanism, scenario: Scenario, runs: Sequence[Run]) -> Figure:
    """One run, or a reference and a hiding run side by side."""
    pool, order = scenario.pool, runs[0].order
    setting = [] if mechanism.multiplier is None else [multiplier_of(mechanism)]
    if len(order) > 1 and all(run.order == order for run in runs):
        setting.append(f"turns in the order {', '.join(shortened(center, 20) for center in order)}")
    setting += [str(pool.caps), *["with recourse"] * scenario.recourse]
    setting += ["altruists are not counted"] * (pool.count == "patients")
    notes = [f"Setting: {'; '.join(setting)}."]
    if len(pool.centers) > MOST_ROWS:
        notes.append(f"Counts are shown for {MOST_ROWS} of {len(pool.centers)} centers.")
    return Figure(tuple(run_panel(mechanism, scenario, run) for run in runs), notes=tuple(notes))


def run_panel(mechanism: Mechanism, scenario: Scenario, run: Run) -> Panel:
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
        title = reporting(deviators, run.hidden)
        matches = sum(run.matched[center] for center in deviators) + run.private_matches
        total = f"{acting(deviators, 'get')} {counted(matches, 'match', 'matches')}"
        if run.worth is not None and run.balance_change is not None:
            worth = worth_sum(mechanism.rate, matches, run.balance_change, run.worth)
            total = f"Worth to {named(*deviators)}: {worth}"
    columns = ("disclosed", "matched", *["credits"] * bool(run.closing))
    return Panel(pool, title, frozenset(run.hidden), run.matching, run.private, columns, counts, total)


def pool_counterexample_figure(found: PoolCounterexample) -> Figure:
    in_the_mean = found.claim.in_expectation
    runs = [replace(run, worth=None) if in_the_mean else run for run in found.runs]
    figure = runs_figure(found.mechanism, found.scenario, runs)
    notes = list(figure.notes)
    if in_the_mean:
        notes.append("The claim is about a mean over chance. This is one way in which chance can fall.")
    crowded = [center.id for center in found.scenario.pool.over_capacity()]
    if crowded and found.mechanism.is_algorithm_1:
        notes.append(
            f"The capacity of 2k is exceeded at {listing(crowded)}, so this is no case against the paper."
        )
    panels = figure.panels + (_forgone(found) if len(runs) == 1 else ())
    return Figure(panels, conclusion=say(found.violation.breach.reason), notes=tuple(notes))


def _forgone(found: PoolCounterexample) -> tuple[Panel, ...]:
    """The better matching that a breach speaks of, where it speaks of one."""
    pool, breach, hidden = found.scenario.pool, found.violation.breach, frozenset(found.runs[0].hidden)
    if breach.values.keys().isdisjoint(("floor", "largest", "maximum")):
        return ()
    title, candidates = "A maximum matching", all_matchings(pool).among(pool.index.keys() - hidden)
    if "floor" in breach.values and breach.center:
        title, candidates = f"{named(breach.center)} alone", candidates.among(pool.owned_by(breach.center))
    elif "largest" in breach.values:
        title = "The largest that meets every floor"
        candidates = largest_above_floors(candidates.pool, candidates, {})
    matching = candidates.maximize(SIZE).take()
    matched = pool.among(covered(matching)).arrivals
    counts = {center: (str(matched[center]),) for center in pool.center_ids[:MOST_ROWS]}
    return (Panel(pool, title, hidden, matching, columns=("matched",), counts=counts),)
