"""Checking a claim on a user's own pool: in full where it is small, on samples otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from math import factorial
from random import Random

from kexcheck.mechanism import SIZE, Candidates, InputError, LimitError, Market, Mechanism, Pool
from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.chance import OTHER_DRAWS, Points, order_points
from kexcheck.mechanism.model.exchange import covered as matched
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.scenarios import (
    FEW_CENTERS,
    Tally,
    all_balances,
    all_scenarios,
    coalitions,
    scenarios_for,
    tried_signs,
)
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.spec.claim import PeriodClaim
from kexcheck.verify.spec.inquiry import Inquiry, rules_of
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import (
    Deviation,
    Scenario,
    W,
    references,
)
from kexcheck.verify.spec.scope import Scope, assumed, covered, found
from kexcheck.verify.spec.trial import Bench

# The most periods that are run in full, on bitsets and on OR-Tools.
BITSET_PERIODS = 400_000
SOLVER_PERIODS = 200
# Samples times vertices: a sample costs more on a larger pool.
SAMPLED_VERTICES = 6400
BITSET_SAMPLES = 2000


def search(claim: PeriodClaim, inquiry: Inquiry, pool: Pool) -> Finding:
    mechanism, recourse, budget = inquiry.model.mechanism, inquiry.model.recourse, inquiry.budget
    if budget.engine == "z3":
        raise InputError("--engine z3 searches for a pool, so it takes no file")
    small = len(pool.vertices) <= SMALL_POOL
    affordable = _periods(claim, inquiry, pool) <= (BITSET_PERIODS if small else SOLVER_PERIODS)
    if budget.engine == "exhaustive" and not affordable:
        raise InputError("the pool is too large to try in full; leave out --engine to sample it")
    complete = affordable and budget.engine != "hypothesis"
    usual = BITSET_SAMPLES if small else max(6, SAMPLED_VERTICES // len(pool.vertices))
    samples, tally = (
        inquiry.defaulting(samples=usual).budget.samples,
        Tally(claim, mechanism, budget.deadline),
    )
    with tally.until_a_limit(), solving_within(budget.deadline):
        bench = Bench(mechanism, pool)
        if complete:
            scenarios = all_scenarios(claim, mechanism, pool, pool.center_ids, recourse)
        else:
            scenarios = _sampled(claim, inquiry, bench, samples)
        for _, batch in groupby(
            scenarios, key=lambda s: s.deviation if complete and claim.compare else object()
        ):
            if tally.examine(batch, bench):
                break
            if not small and claim.compare:
                # A large pool's reports are rarely met twice, and each holds a solver's columns.
                bench.forget_reports()
    finding = tally.finding(
        "exhaustive" if complete else "sampling",
        Verdict.EXHAUSTED if complete else Verdict.UNREFUTED,
        "deviation" if claim.compare else "set of balances/sets of balances",
        covered("this-pool", vertices=len(pool.vertices), centers=len(pool.centers)),
        covered("every-case", samples=None)
        if complete
        else covered("sampled-cases", samples=samples, seed=budget.seed),
        rules_of(pool.caps, pool.count, recourse),
        claim.compare is None and covered("truthful-reports"),
        mechanism.multiplier and any(center.guessed for center in pool.centers) and assumed("guessed-k"),
        pool.over_capacity() and found("over-capacity"),
        covered("every-order" if complete or claim.in_expectation else "sampled-order"),
        complete and all_balances(mechanism),
        tried_signs(claim, mechanism, recourse),
    )
    # Where every case of this pool was tried, the claim holds on it even if it had no way to fail.
    settled = complete and not (tally.violation or tally.stopped or tally.skipped)
    return replace(finding, verdict=Verdict.EXHAUSTED) if settled else finding


def _on_subject(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    subject = inquiry.model.subject
    if isinstance(subject, Pool):
        yield search(claim, inquiry, subject)
    elif isinstance(subject, Market):
        for number, (pool, chance) in enumerate(zip(subject.pools, subject.probabilities, strict=True), 1):
            if chance and pool.vertices:
                finding = search(claim, inquiry, pool)
                scope = Scope.of(covered("pool-of-market", number=number), finding.scope)
                yield replace(finding, scope=scope, engine=f"{finding.engine}, pool {number}")


def _on_examples(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    """A violation on one of the claim's own hard pools, if any. A pass on them counts for nothing."""
    model, largest = inquiry.model, inquiry.defaulting(max_vertices=SMALL_POOL).bounds.max_vertices
    for pool in claim.examples:
        fits = len(pool.centers) <= model.centers and len(pool.vertices) <= largest
        if fits and pool.centers[0].mean_arrivals in model.ks:
            finding = search(
                claim, inquiry, peopled(pool.under(model.caps, model.count), model.mechanism.features)
            )
            if finding.violation:
                yield replace(finding, scope=Scope.of(found("hard-pool"), finding.scope))


GIVEN_POOLS = Engine(search=_on_subject, claims={"period"}, subjects={"pool", "market"})
HARD_POOLS = Engine(search=_on_examples, claims={"period"})


def _periods(claim: PeriodClaim, inquiry: Inquiry, pool: Pool) -> int:
    """About how many periods it takes to try every case."""
    centers = len(pool.centers)
    reports = 1
    if claim.compare:
        groups = [group for center in pool.center_ids for group in coalitions(claim, pool, center)]
        sizes = [len(claim.withholdable(pool, group)) for group in groups]
        reports = sum(2**size * (size // 2 + 1 if claim.compare == "step" else 1) for size in sizes)
    signs: int = max(1, len(inquiry.model.mechanism.trial_balances)) ** centers
    return reports * signs * factorial(centers)


def _sampled(claim: PeriodClaim, inquiry: Inquiry, bench: Bench, samples: int) -> Iterator[Scenario]:
    pool, mechanism, random = bench.pool, inquiry.model.mechanism, Random(inquiry.budget.seed)
    groups = [g for c in pool.center_ids for g in coalitions(claim, pool, c) if claim.withholdable(pool, g)]
    for number in range(samples if groups or not claim.compare else 0):
        deviation = None
        if claim.compare:
            round_number, place = divmod(number, len(groups))
            deviation = drawn_deviation(claim, bench, groups[place], round_number, random)
        aim = {c: [random.choice(told_apart(mechanism))] for c in pool.center_ids if mechanism.trial_balances}
        (scenario,) = scenarios_for(
            claim, mechanism, pool, [deviation], inquiry.model.recourse, [aim], random
        )
        if claim.in_expectation and len(pool.centers) > FEW_CENTERS and len(pool.vertices) > SMALL_POOL:
            raise LimitError(f"a mean over the orders of more than {FEW_CENTERS} centers was out of reach")
        draws = (
            None if claim.in_expectation else drawn_points(mechanism, pool, random, Fraction(number, samples))
        )
        yield replace(scenario, draws=draws)


def drawn_points(mechanism: Mechanism, pool: Pool, random: Random, others: Fraction) -> Points:
    """A random order. `others` seeds whatever else the mechanism draws."""
    points = order_points(pool.center_ids, random.sample(pool.center_ids, len(pool.centers)))
    return points if mechanism.is_algorithm_1 else points | {OTHER_DRAWS: others}


def drawn_deviation(
    claim: PeriodClaim, bench: Bench, centers: tuple[str, ...], round_number: int, random: Random
) -> Deviation:
    assert claim.compare
    withheld = hidden_set(bench.everything, claim.withholdable(bench.pool, centers), round_number, random)
    return Deviation.of(centers, withheld, random.choice(references(withheld, claim.compare)))


def hidden_set(everything: Candidates, own: Sequence[W], round_number: int, random: Random) -> frozenset[W]:
    """In turn: all that the center can match alone, one such exchange, one vertex, and any set."""
    internal = everything.among(v for v in own if isinstance(v, str)).maximize(SIZE).take()
    style = round_number % 4
    if internal and round_number == 0:
        return frozenset(own).intersection(matched(internal))
    if internal and style < 2:
        chosen = random.sample(internal, 1 if style else random.randint(1, len(internal)))
        return frozenset(own).intersection(matched(tuple(chosen)))
    return frozenset(random.sample(own, 1 if style == 2 else random.randint(1, len(own))))
