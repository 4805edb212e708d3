"""Telling a counterexample about a market in a few short paragraphs."""

from kexcheck.verify.engines.over_time.gap import opening
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.evidence.market_courses import courses_of
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import MOST_LISTED, listing
from kexcheck.verify.report.stories.period import describe_pool
from kexcheck.verify.spec.claims.over_time import LONG_TERM_IR
from kexcheck.verify.spec.conditions import Conditions, possible_pools

# Of a long trace, this many periods are told at each end.
TOLD_PERIODS = 3


def tell(case: Case, witness: Witness) -> list[str]:
    market, mechanism = case.market, case.mechanism
    numbers = possible_pools(market)
    pools = [
        f"Pool {n + 1}, with probability {market.probabilities[n]}: "
        + (describe_pool(market.pools[n]) if market.pools[n].vertices else "nobody arrives.")
        for n in numbers[:MOST_LISTED]
    ]
    setting = [f"There are {len(numbers) - MOST_LISTED} more pools."] * (len(numbers) > MOST_LISTED)
    setting += [f"The multiplier λ is {mechanism.multiplier}."] * (mechanism.multiplier is not None)
    setting += [
        "With recourse, a center may also match its unmatched disclosed vertices privately."
    ] * case.recourse
    setting.append(Conditions.of(market).sentence())
    play = _fork(case, witness) if witness.fork else _strategy(case, witness)
    return [*pools, " ".join(setting), *play, say(witness.breach.reason)]


def _strategy(case: Case, witness: Witness) -> list[str]:
    assert witness.strategy is not None
    if case.claim is LONG_TERM_IR:
        return [f"{case.center} compares taking part truthfully with staying out and matching alone."]
    rules = [
        f"{listing(rule.hide)} in pool {rule.cells()[0]}" + f" when {rule.cells()[1]}" * bool(rule.when)
        for rule in witness.strategy.rules
        if rule.hide
    ]
    more = "" if witness.strategy.complete else " Its choice also rests on the rest of the mechanism's state."
    return [f"In every period, {case.center} hides {listing(rules)}.{more}"]


def _fork(case: Case, witness: Witness) -> list[str]:
    assert witness.fork is not None
    (number, hidden, reference), center, table = witness.fork, case.center, case.table()
    fewer, more = (listing(case.market.pools[number].in_order(side)) for side in (reference, hidden))
    later = "is truthful" if case.afterwards == "truthful" else "stays out"
    start = (
        f"The first period draws pool {number + 1}. {center} hides {fewer} in one run and {more} in the "
        f"other, and afterwards {later} in both. A gap is the first run's less the second's."
    )
    if witness.trace:
        return [start, *_periods(case, witness)]
    start += f" After that period the gap in expected matches is {opening(table, witness.fork).gap}."
    if (
        case.afterwards == "truthful"
        and table.mechanism.trial_balances
        and table.range_of(table.following(table.truth)).exact
    ):
        start += f" No balance changes what {center} gets when truthful, so its credits buy nothing."
    return [start]


def _periods(case: Case, witness: Witness) -> list[str]:
    first, second = courses_of(case, witness, len(witness.trace))
    told = []
    for period, moment in enumerate(witness.trace, start=1):
        if TOLD_PERIODS < period <= len(witness.trace) - TOLD_PERIODS:
            told += ["..."] * (period == TOLD_PERIODS + 1)
            continue
        matches = " and ".join(str(run.matches[period] - run.matches[period - 1]) for run in (first, second))
        balances = ", ".join(
            f"{c} {held[period]} and {second.balances[c][period]}" for c, held in first.balances.items()
        )
        told.append(
            f"Period {period}, pool {moment.pool + 1}: {case.center} gets {matches}. Balances: {balances}."
        )
    before = len(witness.trace) - 1
    apart = [
        c
        for c, held in first.balances.items()
        if c != case.center and held[before] != second.balances[c][before]
    ]
    if apart:
        told.append(f"The runs differ in the balance of {listing(apart)} too, which the proof passes over.")
    return told
