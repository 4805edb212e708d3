"""Telling a counterexample about one period in a few short paragraphs."""

from collections.abc import Iterable, Mapping
from itertools import islice

from kexcheck.mechanism.interface import Mechanism, Turn
from kexcheck.mechanism.model.exchange import exchanges_of
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.spec.scenario import Scenario

MOST_LISTED = 12


def listing(items: Iterable[object], nothing: str = "nothing") -> str:
    words = [str(item) for item in items]
    if len(words) > MOST_LISTED:
        words[MOST_LISTED:] = [f"{len(words) - MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or nothing


def assignments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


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
