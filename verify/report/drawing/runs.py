"""Figures of what a mechanism does in one period."""

from collections.abc import Sequence

from kexcheck.mechanism import SIZE, Matching, Mechanism, Pool, all_matchings, largest_above_floors
from kexcheck.mechanism.model.exchange import covered
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.drawing.figure import Figure, Panel
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import acting, named, number
from kexcheck.verify.report.stories.period import describe_past
from kexcheck.verify.report.stories.run import details_of, order_of, rules, total_of, withholding
from kexcheck.verify.spec import Scenario

MOST_ROWS = 8


def runs_figure(mechanism: Mechanism, scenario: Scenario, runs: Sequence[Run]) -> Figure:
    """One run, or a reference and a hiding run side by side."""
    pool, orders = scenario.pool, {run.order for run in runs}
    order = order_of(runs[0]) if len(orders) == 1 else []
    notes = [*rules(mechanism, pool, scenario.recourse), *order, f"Exchanges: {pool.caps}."]
    if len(pool.centers) > MOST_ROWS:
        notes.append(f"Counts are shown for {MOST_ROWS} of {len(pool.centers)} centers.")
    return Figure(tuple(run_panel(mechanism, scenario, run) for run in runs), notes=tuple(notes))


def run_panel(mechanism: Mechanism, scenario: Scenario, run: Run) -> Panel:
    pool, deviators = scenario.pool, run.deviators
    disclosed, private = pool.without(run.hidden).arrivals, run.privately(pool)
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
        title, total = withholding(deviators, run.hidden, run.denied), total_of(mechanism, run)
    columns = ("disclosed", "matched", *["credits"] * bool(run.closing))
    return Panel(
        pool,
        title,
        frozenset(run.hidden),
        run.matching,
        run.private,
        columns,
        counts,
        total,
        denied=run.denied,
        played=(scenario, run),
    )


def pool_counterexample_figure(found: PoolCounterexample) -> Figure:
    figure = runs_figure(found.mechanism, found.scenario, found.runs)
    mean = "The claim is about a mean over chance. This is one way in which chance can fall."
    return Figure(
        figure.panels + (() if found.runs[1:] else _forgone(found)),
        conclusion=say(found.violation.breach.reason),
        notes=(
            *describe_past(found.scenario),
            *details_of(found.scenario.pool),
            *figure.notes,
            *[mean] * found.claim.in_expectation,
        ),
    )


def _forgone(found: PoolCounterexample) -> tuple[Panel, ...]:
    """The better matching that a breach speaks of, where it speaks of one."""
    pool, breach, hidden = found.scenario.pool, found.violation.breach, frozenset(found.runs[0].hidden)
    if response := found.violation.response:
        kept = tuple(exchange for exchange in response.proposed if exchange not in response.action.rejected)
        counts = _matched(pool, (*kept, *response.private))
        title = f"{acting(response.action.centers, 'refuse')} {'a part of it' if kept else 'it'}"
        return (Panel(pool, title, hidden, kept, response.private, ("matched",), counts),)
    if breach.values.keys().isdisjoint(("floor", "largest", "maximum")):
        return ()
    title, candidates = "A maximum matching", all_matchings(pool).among(pool.index.keys() - hidden)
    if "floor" in breach.values and breach.center:
        title, candidates = f"{named(breach.center)} alone", candidates.among(pool.owned_by(breach.center))
    elif "largest" in breach.values:
        title = "The largest that meets every floor"
        candidates = largest_above_floors(candidates.pool, candidates, {})
    matching = candidates.maximize(SIZE).take()
    return (Panel(pool, title, hidden, matching, columns=("matched",), counts=_matched(pool, matching)),)


def _matched(pool: Pool, matching: Matching) -> dict[str, tuple[str, ...]]:
    matched = pool.among(covered(matching)).arrivals
    return {center: (str(matched[center]),) for center in pool.center_ids[:MOST_ROWS]}
