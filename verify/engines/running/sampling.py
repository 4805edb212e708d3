"""Looking for a violation among pools that Hypothesis draws and steers."""

from collections.abc import Mapping
from functools import cache
from itertools import islice, product
from random import Random

import hypothesis
from hypothesis import strategies as st

from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.base.exact import Exact, exact_json
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify import strategies
from kexcheck.verify.engines.running.scenarios import Tally, coalitions, scenarios_for
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.spec.claim import PeriodClaim, Violation
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import (
    Deviation,
    Scenario,
    all_deviations,
    describe_balances,
    opening_credits,
    references,
)

DEFAULT_SAMPLES = 500
# Larger centers have rarer worst cases.
SAMPLES_FOR_LARGE_K = 8000
MOST_DEFAULT_VERTICES = 14
MAX_VERTICES = 64
# Up to this many vertices, all of a deviator's hidden sets are tried on each pool.
FEW_VERTICES = 4


def search(claim: PeriodClaim, question: Question) -> Finding:
    capacity = int(2 * max(question.ks))
    largest = question.max_vertices or max(8, min(2 * capacity + 1, MOST_DEFAULT_VERTICES))
    if largest > MAX_VERTICES:
        raise InputError(f"sampling takes at most {MAX_VERTICES} vertices; pass a larger pool as a file")
    samples = question.samples or (SAMPLES_FOR_LARGE_K if claim.compare and capacity > 4 else DEFAULT_SAMPLES)
    tally, stopped = Tally(claim, question.mechanism, question.deadline), None
    violation: Violation | None = None
    places = range(1 if question.mechanism.ignores_ids else question.centers)
    pools = [
        strategies.pools(
            max_vertices=largest,
            centers=question.centers,
            ks=question.ks,
            caps=question.caps,
            count=question.count,
            deviator=place,
        )
        for place in places
    ]

    def examine(data: st.DataObject) -> bool:
        nonlocal violation
        place = data.draw(st.sampled_from(places))
        pool = data.draw(pools[place])
        violation = tally.examine(_scenarios(data, claim, question, pool, pool.center_ids[place]))
        if tally.pressure is not None:
            hypothesis.target(float(tally.pressure))
        return violation is not None

    try:
        sample(examine, samples, question.seed)
    except LimitError as limit:
        stopped = limit
    verdict, outcome = tally.conclude(violation, stopped, Verdict.UNREFUTED, "sampled pools")
    tried = "every order"
    if claim.compare:
        complete = capacity <= FEW_VERTICES and claim.coalition == 1
        tried = "every deviation and order" if complete else "sampled deviations, every order"
    balances = describe_balances(question.mechanism)
    if _reads_amounts(question):
        balances = f"samples of {balances} and at other amounts"
    scope = (
        f"{outcome} (up to {largest} vertices, seed {question.seed}); {question.describe_setting()}; "
        f"{tried}, {balances}"
    )
    budget = {
        "max_vertices": largest,
        "ks": [exact_json(k) for k in question.ks],
        "samples": samples,
        "seed": question.seed,
        "pools": tally.tried,
        "telling": tally.telling,
    }
    return Finding(verdict, scope, "hypothesis", violation, budget)


def _reads_amounts(question: Question) -> bool:
    return bool(question.mechanism.trial_balances) and not question.mechanism.paper_name


def _scenarios(
    data: st.DataObject, claim: PeriodClaim, question: Question, pool: Pool, center: str
) -> list[Scenario]:
    mechanism = question.mechanism
    deviations = _deviations(data, claim, pool, center)
    if not _reads_amounts(question):
        return list(scenarios_for(mechanism, pool, deviations, question.recourse))
    # As many sets of balances as the paper's mechanism has signs, however many the mechanism tells apart.
    listed = list(product(mechanism.trial_balances, repeat=len(pool.centers)))
    picked = Random(data.draw(st.integers(0, 255))).sample(listed, min(len(listed), 2 ** len(pool.centers)))
    aims: list[Mapping[str, Exact]] = [dict(zip(pool.center_ids, each, strict=True)) for each in picked]
    aims.append(data.draw(strategies.balances(pool)))

    @cache
    def openings(deviators: tuple[str, ...]) -> list[Balances]:
        return list(dict.fromkeys(opening_credits(mechanism, pool, aim, deviators) for aim in aims))

    return [
        Scenario(pool, credits, deviation, None, question.recourse)
        for deviation in deviations
        for credits in openings(deviation.centers if deviation else ())
    ]


def _deviations(data: st.DataObject, claim: PeriodClaim, pool: Pool, center: str) -> list[Deviation | None]:
    """All deviations of a small center. Of a larger one: each vertex alone, all, and one drawn set."""
    if claim.compare is None:
        return [None]
    found: list[Deviation | None] = []
    for group in coalitions(claim, pool, center):
        own = pool.owned_by(*group)
        if len(own) <= FEW_VERTICES:
            found += all_deviations(pool, group, claim.compare)
            continue
        found += islice(all_deviations(pool, group, claim.compare), len(own))
        for hidden in (frozenset(own), data.draw(st.frozensets(st.sampled_from(own), min_size=2))):
            reference = data.draw(st.sampled_from(references(hidden, claim.compare)))
            found.append(Deviation(center, hidden, reference, group[1:]))
    return found
