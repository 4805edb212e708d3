"""Telling a counterexample about a market in a few short paragraphs."""

from kexcheck.verify.engines.empirical.future import Generated
from kexcheck.verify.engines.over_time.gap import opening
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.evidence.market_counterexample import MarketCounterexample
from kexcheck.verify.evidence.market_courses import courses_of
from kexcheck.verify.evidence.simulated_counterexample import SimulatedCounterexample
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.notes.markets import LATER_PLAY
from kexcheck.verify.report.phrases import MOST_LISTED, assignments, listing
from kexcheck.verify.report.stories.period import describe_pool
from kexcheck.verify.report.values import conditions_sentence, rule_cells
from kexcheck.verify.spec.conditions import Conditions, possible_pools

# Of a long trace, this many periods are told at each end.
TOLD_PERIODS = 3


def tell(found: MarketCounterexample | SimulatedCounterexample) -> list[str]:
    if isinstance(found, SimulatedCounterexample):
        return _simulated(found)
    case, witness, market, mechanism = found.case, found.witness, found.market, found.mechanism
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
    ] * case.model.recourse
    setting += [f"Opening balances: {assignments(case.credits)}."] * bool(case.credits)
    setting.append(conditions_sentence(Conditions.of(market)))
    play = _fork(case, witness) if witness.fork else _strategy(case, witness)
    return [*pools, " ".join(setting), *play, say(witness.breach.reason)]


def _simulated(found: SimulatedCounterexample) -> list[str]:
    multiplier, conditions = found.mechanism.multiplier, found.conditions
    if conditions:
        standing = conditions_sentence(conditions)
    elif crowded := [center.id for center in found.pool.over_capacity()]:
        standing = (
            f"The capacity of 2k is exceeded at {listing(crowded)}, so this is no case against the paper."
        )
    else:
        standing = "The pool is within the capacity of 2k."
    if conditions and conditions.assumption and isinstance(found.world.future, Generated):
        standing = "No sampled pool met the paper's assumption, so this may be no case against the paper."
    return [
        describe_pool(found.pool),
        f"The multiplier λ is {multiplier}, and balances start at 0. " * bool(multiplier)
        + f"In each later period, {say(found.world.future.description)}.",
        f"{say(found.reason)} That holds in the limit: {say(found.limit.reason)}.",
        standing,
    ]


def _strategy(case: Case, witness: Witness) -> list[str]:
    assert witness.strategy is not None
    if case.claim.form == "staying-out":
        return [f"{case.center} compares taking part truthfully with staying out and matching alone."]
    timed = witness.strategy.keeps_time
    rules = [
        f"{listing(rule.hide)} in pool {rule_cells(rule)[0]}"
        + f" {'in' if timed else 'when'} {rule_cells(rule)[1]}" * bool(rule.when)
        for rule in witness.strategy.rules
        if rule.hide
    ]
    more = "" if witness.strategy.complete else " Its choice also rests on the rest of the mechanism's state."
    if timed:
        return [f"{case.center} hides {listing(rules)}, and is truthful otherwise.{more}"]
    return [f"In every period, {case.center} hides {listing(rules)}.{more}"]


def _fork(case: Case, witness: Witness) -> list[str]:
    assert witness.fork is not None
    number, center, table = witness.fork.pool, case.center, case.table()
    fewer, more = (listing(case.market.pools[number].in_order(side)) for side in witness.fork.sides)
    later = LATER_PLAY[case.model.afterwards]
    start = (
        f"The first period draws pool {number + 1}. {center} hides {fewer} in one run and {more} in the "
        f"other, and afterwards {later} in both. A gap is the first run's less the second's."
    )
    if witness.trace:
        return [start, *_periods(case, witness)]
    start += f" After that period the gap in expected matches is {opening(table, witness.fork).gap}."
    spends = case.model.afterwards == "truthful" and table.mechanism.trial_balances
    if spends and table.range_of(table.following(table.truth)).exact:
        start += f" No balance changes what {center} gets when truthful, so its credits buy nothing."
    return [start]


def _periods(case: Case, witness: Witness) -> list[str]:
    first, second = courses_of(witness, len(witness.trace))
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
