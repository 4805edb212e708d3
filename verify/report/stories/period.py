"""Telling a counterexample about one period in a few short paragraphs."""

from dataclasses import replace
from itertools import islice

from kexcheck.mechanism import Mechanism, Pool, Turn, exchanges_of
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import MOST_LISTED, assignments, listing
from kexcheck.verify.spec import Scenario


def tell(found: PoolCounterexample) -> list[str]:
    deviators = found.scenario.deviation.centers if found.scenario.deviation else ()
    runs = [replace(run, worth=None) if found.claim.in_expectation else run for run in found.runs]
    averaged = found.claim.in_expectation and len(found.runs[0].order) > 1
    return [
        *describe_setting(found.mechanism, found.scenario),
        *(describe_run(run, deviators, found.mechanism) for run in runs),
        say(found.violation.breach.reason) + " That is the mean over every order." * averaged,
    ]


def describe_pool(pool: Pool) -> str:
    """Who has which vertices, and which exchanges are possible."""
    holdings = []
    for center in pool.centers:
        own = [f"{v.id} (altruist)" if v.altruist else v.id for v in pool.vertices if v.center == center.id]
        holdings.append(f"{center.id} (k = {center.mean_arrivals}) has {listing(own, 'no vertex')}.")
    exchanges = list(islice(exchanges_of(pool), MOST_LISTED + 1)) if len(pool.vertices) <= 20 else None
    if exchanges is None or len(exchanges) > MOST_LISTED:
        return f"{' '.join(holdings)} There are {len(pool.edges)} edges."
    return f"{' '.join(holdings)} Possible exchanges: {listing(exchanges, 'none')}."


def describe_setting(mechanism: Mechanism, scenario: Scenario) -> list[str]:
    pool, sentences = scenario.pool, []
    if mechanism.multiplier is not None:
        sentences.append(f"The multiplier λ is {mechanism.multiplier}.")
    if mechanism.trial_balances:
        sentences.append(f"Opening balances: {assignments(scenario.credits)}.")
    if scenario.recourse:
        sentences.append("With recourse, a center may also match its unmatched disclosed vertices privately.")
    if crowded := [center.id for center in pool.over_capacity()]:
        sentences.append(
            f"The capacity of 2k is exceeded at {listing(crowded)}, so this is no case against the paper."
        )
    return [describe_pool(pool), *([" ".join(sentences)] if sentences else [])]


def describe_run(run: Run, deviators: tuple[str, ...], mechanism: Mechanism) -> str:
    who = listing(deviators)
    if not deviators:
        sentences = []
    elif run.hidden:
        sentences = [f"If {who} {'hide' if deviators[1:] else 'hides'} {listing(run.hidden)}:"]
    else:
        sentences = [f"If {who} {'disclose' if deviators[1:] else 'discloses'} everything:"]
    if len(run.order) > 1:
        sentences.append(f"The order is {', '.join(run.order)}.")
    sentences += [_describe_turn(turn) for turn in run.turns if turn.most != turn.least or turn.payment]
    sentences.append(f"The mechanism picks {listing(run.matching)} (matches: {assignments(run.matched)}).")
    if run.private:
        sentences.append(f"Privately, {listing(run.private)} adds {run.private_matches}.")
    if run.worth is not None and run.balance_change is not None:
        matches = sum(run.matched[center] for center in deviators) + run.private_matches
        change = f"{'+' if run.balance_change >= 0 else '−'} {abs(run.balance_change)}"
        sentences.append(
            f"Worth to {who}: {mechanism.rate} × {matches} matched {change} in credits = {run.worth}."
        )
    return " ".join(sentences)


def _describe_turn(turn: Turn) -> str:
    payment = f"is paid {turn.payment}" if turn.payment > 0 else f"pays {-turn.payment}"
    return (
        f"{turn.center}, at a balance of {turn.balance}, could get {turn.least} to {turn.most} and {payment}."
    )
