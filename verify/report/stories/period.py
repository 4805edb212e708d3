"""Telling a counterexample about one period in a few short paragraphs."""

from itertools import groupby, islice

from kexcheck.mechanism import Mechanism, Pool, exchanges_of
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import (
    MOST_LISTED,
    MOST_NAMED,
    assignments,
    counted,
    listing,
    named,
    those,
)
from kexcheck.verify.report.stories.run import (
    details_of,
    order_of,
    responding,
    rules,
    total_of,
    turn_of,
    withholding,
)
from kexcheck.verify.spec import Scenario


def tell(found: PoolCounterexample) -> list[str]:
    averaged = found.claim.in_expectation and len(found.runs[0].order) > 1
    return [
        *describe_past(found.scenario),
        *describe_setting(found.mechanism, found.scenario),
        *(_describe_run(found.mechanism, run) for run in found.runs),
        *(
            f"Then {responding(response)}. Privately, that leaves room for {listing(response.private)}."
            for response in filter(None, [found.violation.response])
        ),
        say(found.violation.breach.reason) + " That is the mean over every order." * averaged,
    ]


def describe_past(scenario: Scenario) -> list[str]:
    if not (past := scenario.past):
        return []
    stretches = [
        f"{counted(len(list(alike)), 'period')} in "
        + ("this pool" if pool == scenario.pool else "another pool")
        + (f" with {named(*pool.in_order(hidden))} hidden" if hidden else " with nothing hidden")
        for (pool, hidden), alike in groupby(past.periods, key=lambda period: period[:2])
    ]
    start = f"the balances {assignments(past.credits)}" if any(past.credits.values()) else "its first state"
    how = (
        listing(stretches) if len(stretches) <= MOST_NAMED else "periods that the counterexample's file lists"
    )
    return [f"This is period {len(past.periods) + 1}. From {start}, the mechanism has run for {how}."]


def describe_pool(pool: Pool) -> str:
    """Who has which vertices, and which exchanges are possible."""
    holdings = []
    for center in pool.centers:
        own = [f"{v.id} (altruist)" if v.altruist else v.id for v in pool.vertices if v.center == center.id]
        holdings.append(f"{center.id} (k = {center.mean_arrivals}) has {listing(own, 'no vertex')}.")
    exchanges = list(islice(exchanges_of(pool), MOST_LISTED + 1)) if len(pool.vertices) <= 20 else None
    if exchanges is None or len(exchanges) > MOST_LISTED:
        return f"{' '.join(holdings)} The pool has {counted(len(pool.edges), 'edge')}."
    return f"{' '.join(holdings)} Possible exchanges: {listing(exchanges, 'none')}."


def describe_setting(mechanism: Mechanism, scenario: Scenario) -> list[str]:
    sentences = rules(mechanism, scenario.pool, scenario.recourse)
    sentences += those((mechanism.trial_balances, f"Opening balances: {assignments(scenario.credits)}."))
    return [
        describe_pool(scenario.pool),
        *details_of(scenario.pool),
        *those((sentences, " ".join(sentences))),
    ]


def _describe_run(mechanism: Mechanism, run: Run) -> str:
    sentences = [
        *those((run.deviators, f"If {withholding(run.deviators, run.hidden, run.denied)}:")),
        *order_of(run),
        *(turn_of(turn, run) for turn in run.turns if turn.most != turn.least or turn.payment),
        f"The mechanism picks {listing(run.matching)} (matches: {assignments(run.matched)}).",
        *those((run.private, f"Privately, {listing(run.private)} adds {run.private_matches}.")),
        *those((run.balance_change is not None, f"{total_of(mechanism, run)}.")),
    ]
    return " ".join(sentences)
