"""Checking a claim on a user's own pool: in full where it is small, on samples otherwise."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from math import factorial, inf
from random import Random

from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.patience import solving_within
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import OTHER_DRAWS, order_points
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally, all_scenarios, coalitions
from kexcheck.verify.spec.claim import PeriodClaim
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import Deviation, Scenario, describe_balances, opening_credits, references
from kexcheck.verify.spec.trial import Bench

# The most periods that are run in full, on bitsets and on OR-Tools.
BITSET_PERIODS = 400_000
SOLVER_PERIODS = 200
# Samples times vertices: a sample costs more on a larger pool.
SAMPLED_VERTICES = 6400
BITSET_SAMPLES = 2000


def search(claim: PeriodClaim, question: Question, pool: Pool) -> Finding:
    with solving_within(question.deadline):
        return _search(claim, question, pool)


def _search(claim: PeriodClaim, question: Question, pool: Pool) -> Finding:
    mechanism = question.mechanism
    if question.engine == "z3":
        raise InputError("--engine z3 searches for a pool, so it takes no file")
    small = len(pool.vertices) <= SMALL_POOL
    affordable = _periods(claim, question, pool) <= (BITSET_PERIODS if small else SOLVER_PERIODS)
    if question.engine == "exhaustive" and not affordable:
        raise InputError("the pool is too large to try in full; leave out --engine to sample it")
    complete = affordable and question.engine != "hypothesis"
    samples = question.samples or (
        BITSET_SAMPLES if small else max(6, SAMPLED_VERTICES // len(pool.vertices))
    )
    tally, violation, stopped = Tally(claim, mechanism, question.deadline), None, None
    try:
        bench = Bench(mechanism, pool)
        if complete:
            scenarios = all_scenarios(claim, mechanism, pool, pool.center_ids, question.recourse)
        else:
            scenarios = _sampled(claim, question, bench, samples)
        for _, batch in groupby(
            scenarios, key=lambda s: s.deviation if complete and claim.compare else object()
        ):
            if violation := tally.examine(batch, bench):
                break
            if not small and claim.compare:
                # A large pool's reports are rarely met twice, and each holds a solver's columns.
                bench.forget_reports()
    except LimitError as limit:
        stopped = limit
    unit = ("" if complete else "sampled ") + ("deviations" if claim.compare else "sets of balances")
    verdict, outcome = tally.conclude(
        violation, stopped, Verdict.EXHAUSTED if complete else Verdict.UNREFUTED, unit
    )
    if complete and not (violation or stopped or tally.skipped):
        # Every case of this pool was tried, so the claim holds on it even if it had no way to fail.
        verdict = Verdict.EXHAUSTED
    how = f"every case, with every order and {describe_balances(mechanism)}"
    if not complete:
        orders = "every order" if claim.in_expectation else "a sampled order"
        how = (
            f"too many cases to try all; each sample has sampled balances and {orders}, seed {question.seed}"
        )
    scope = f"{outcome}, on this pool alone ({_describe(pool, claim, question)}); {how}"
    budget = {"samples": None if complete else samples, "tried": tally.tried, "telling": tally.telling}
    return Finding(verdict, scope, "exhaustive" if complete else "sampling", violation, budget)


def on_examples(claim: PeriodClaim, question: Question) -> list[Finding]:
    """A violation on one of the claim's own hard pools, if any. A pass on them counts for nothing."""
    for pool in claim.examples if question.subject is None and question.engine == "auto" else ():
        fits = len(pool.centers) <= question.centers and len(pool.vertices) <= (question.max_vertices or inf)
        if fits and pool.centers[0].mean_arrivals in question.ks:
            finding = search(claim, question, pool.under(question.caps, question.count))
            if finding.violation:
                return [replace(finding, scope=f"a pool known to be hard: {finding.scope}")]
    return []


def _periods(claim: PeriodClaim, question: Question, pool: Pool) -> int:
    """About how many periods it takes to try every case."""
    centers = len(pool.centers)
    reports = 1
    if claim.compare:
        groups = [group for center in pool.center_ids for group in coalitions(claim, pool, center)]
        sizes = [len(pool.owned_by(*group)) for group in groups]
        reports = sum(2**size * (size // 2 + 1 if claim.compare == "step" else 1) for size in sizes)
    signs: int = max(1, len(question.mechanism.trial_balances)) ** centers
    return reports * signs * factorial(centers)


def _describe(pool: Pool, claim: PeriodClaim, question: Question) -> str:
    parts = [f"{len(pool.vertices)} vertices, {len(pool.centers)} centers, {pool.caps}"]
    parts += ["truthful reports"] * (claim.compare is None) + ["with recourse"] * question.recourse
    parts += ["patients counted"] * (pool.count == "patients")
    if question.mechanism.multiplier is not None and any(center.guessed for center in pool.centers):
        parts.append("k guessed from the centers' sizes")
    if pool.over_capacity():
        parts.append("over the capacity of 2k, so no case against the paper")
    return "; ".join(parts)


def _sampled(claim: PeriodClaim, question: Question, bench: Bench, samples: int) -> Iterator[Scenario]:
    pool, mechanism, random = bench.pool, question.mechanism, Random(question.seed)
    groups = [g for c in pool.center_ids for g in coalitions(claim, pool, c) if pool.owned_by(*g)]
    for number in range(samples if groups or not claim.compare else 0):
        deviation = None
        if claim.compare:
            round_number, place = divmod(number, len(groups))
            hidden = hidden_set(bench.everything, pool.owned_by(*groups[place]), round_number, random)
            reference = random.choice(references(hidden, claim.compare))
            deviation = Deviation(groups[place][0], hidden, reference, groups[place][1:])
        credits = Balances.of(pool.centers)
        if mechanism.trial_balances:
            targets = {center: random.choice(mechanism.trial_balances) for center in pool.center_ids}
            credits = opening_credits(mechanism, pool, targets, deviation.centers if deviation else ())
        draws = None
        if not claim.in_expectation:
            draws = order_points(pool.center_ids, random.sample(pool.center_ids, len(pool.centers)))
            if not mechanism.paper_name:
                draws[OTHER_DRAWS] = Fraction(number, samples)
        elif len(pool.centers) > FEW_CENTERS and len(pool.vertices) > SMALL_POOL:
            raise LimitError(f"a mean over the orders of more than {FEW_CENTERS} centers was out of reach")
        yield Scenario(pool, credits, deviation, draws, question.recourse)


def hidden_set(
    everything: Candidates, own: tuple[str, ...], round_number: int, random: Random
) -> frozenset[str]:
    """In turn: all that the center can match alone, one such exchange, one vertex, and any set."""
    internal = everything.among(own).maximize(SIZE).take()
    style = round_number % 4
    if internal and round_number == 0:
        return covered(internal)
    if internal and style < 2:
        return covered(tuple(random.sample(internal, 1 if style else random.randint(1, len(internal)))))
    return frozenset(random.sample(own, 1 if style == 2 else random.randint(1, len(own))))
