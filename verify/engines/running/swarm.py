"""A wide search: more pools than `sampling` draws, larger and with more centers, and few cases on each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random

from kexcheck.mechanism import InputError, LimitError, Mechanism, Pool
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.people import FEATURES
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.given_pool import drawn_deviation, drawn_points
from kexcheck.verify.engines.running.scenarios import (
    FEW_CENTERS,
    Aims,
    Tally,
    coalitions,
    scenarios_for,
    tried_signs,
)
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.engines.running.varied import varied_graph
from kexcheck.verify.spec import (
    Bench,
    Finding,
    Inquiry,
    Model,
    PeriodClaim,
    Scenario,
    Verdict,
    covered,
    left_out,
)
from kexcheck.verify.spec.enumeration import named_centers, named_vertices
from kexcheck.verify.spec.result import nearly_all
from kexcheck.verify.strategies.period import with_features

LARGEST = 14
# Pools for each sample of the budget. A claim about a mean gets half, and one about deviations a quarter.
POOLS_PER_SAMPLE = 4
DEVIATIONS = 3
# Beside the balances that the rule tells apart: amounts at which a cap, a rounding or a scale would show.
_AMOUNTS: tuple[Exact, ...] = (Fraction(1, 2), Fraction(1, 100), 2, 3, 5, 12, 45, 130, 1000, 10**6)
_SHARE_TOLD_APART = 0.7
# A rule may read a feature in a way that was not detected, so some pools have them all.
_SHARE_WITH_FEATURES, _SHARE_WITH_ALL = 0.8, 0.1


def _search(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model, budget = inquiry.model, inquiry.budget
    largest = min(LARGEST, inquiry.defaulting(max_vertices=LARGEST).bounds.max_vertices)
    pools = budget.samples * POOLS_PER_SAMPLE // (4 if claim.compare else 2 if claim.in_expectation else 1)
    most = model.centers if "centers" in inquiry.stated else max(model.centers, FEW_CENTERS)
    tally, undecided, refused = Tally(claim, model.mechanism, budget.deadline), Counter[str](), None
    # A mean over the orders of four centers costs as much as a dozen pools of two.
    more = (0, 0, 0, 0, 0, 1, 1, 1, 1, 2) if claim.in_expectation else (0, 0, 1, 2)
    with tally.until_a_limit():
        for number in range(pools):
            random = Random(f"{budget.seed}/{number}")
            centers = min(most, model.centers + random.choice(more))
            # Sizes grow, so that the first violation is among the smallest.
            size = max(min(3, largest), 1 + (largest * (number + pools // 4)) * 4 // (5 * pools))
            pool, deviator = _pool(random, model, claim, min(size, largest), centers)
            try:
                bench = Bench(model.mechanism, pool)
                if tally.examine(_scenarios(random, claim, model, bench, deviator), bench):
                    break
            except LimitError as limit:
                budget.deadline.enforce()
                undecided[str(limit)] += 1
                if not nearly_all(pools - undecided.total(), pools):
                    raise
            except InputError as fault:
                # A rule may be written for just the centers that the question names.
                if centers == model.centers:
                    raise
                most, refused = centers - 1, left_out("more-centers", centers=centers, fault=_gist(fault))
    if tally.violation or tally.stopped or tally.telling:
        yield tally.finding(
            "swarm",
            Verdict.UNREFUTED,
            "varied pool",
            covered("varied-pools", max_vertices=largest, max_centers=most, samples=pools, seed=budget.seed),
            *(left_out("undecided-pools", undecided=n, cause=cause) for cause, n in undecided.items()),
            refused,
            model.rules,
            tried_signs(claim, model.mechanism, model.recourse),
        )


def _gist(fault: InputError) -> str:
    return str(fault).splitlines()[0]


def _pool(random: Random, model: Model, claim: PeriodClaim, size: int, centers: int) -> tuple[Pool, str]:
    """Each center is as large as its exchanges make it, but a deviator keeps to its capacity."""
    place, k, mechanism = random.randrange(centers), random.choice(model.ks), model.mechanism
    bounded = claim.compare or model.k is not None
    room = [int(2 * k) if bounded and number == place else size for number in range(centers)]
    kinds, edges = varied_graph(random, size, room, model.caps)
    order = sorted(range(len(kinds)), key=lambda vertex: (kinds[vertex][0], random.random()))
    vertices = named_vertices(tuple(kinds[vertex] for vertex in order))
    ids = {old: vertex.id for old, vertex in zip(order, vertices, strict=True)}
    own = Fraction(sum(center == place for center, _ in kinds), 2)
    named = named_centers(vertices, centers, place, max(k, own))
    pool = Pool(named, vertices, tuple(sorted((ids[u], ids[v]) for u, v in edges)), model.caps, model.count)
    share = random.random()
    if mechanism.guard and share < _SHARE_WITH_ALL:
        pool = with_features(pool, FEATURES, random.randrange)
    elif share < _SHARE_WITH_FEATURES:
        pool = with_features(pool, mechanism.features, random.randrange)
    else:
        pool = peopled(pool, mechanism.features)
    return pool, pool.center_ids[place]


def _scenarios(
    random: Random, claim: PeriodClaim, model: Model, bench: Bench, deviator: str
) -> Iterator[Scenario]:
    pool, mechanism = bench.pool, model.mechanism
    groups = [group for group in coalitions(claim, pool, deviator) if claim.withholdable(pool, group)]
    rounds = random.sample(range(4), DEVIATIONS) if claim.compare and groups else []
    deviations = [drawn_deviation(claim, bench, random.choice(groups), number, random) for number in rounds]
    few = len(pool.centers) <= 2
    aims = [_aim(random, mechanism, pool.center_ids) for _ in range(3 if few else 2)]
    chosen = dict.fromkeys(deviations) if claim.compare else [None]
    for scenario in scenarios_for(claim, mechanism, pool, chosen, model.recourse, aims):
        draws = drawn_points(mechanism, pool, random, Fraction(random.randrange(1000), 1000))
        yield scenario if few or claim.in_expectation else replace(scenario, draws=draws)


def _aim(random: Random, mechanism: Mechanism, centers: Sequence[str]) -> Aims:
    def balance() -> Exact:
        if random.random() < _SHARE_TOLD_APART:
            return random.choice(told_apart(mechanism) or (0,))
        return random.choice(_AMOUNTS) * random.choice((-1, 1))

    return {center: [balance()] for center in centers}


SWARM = Engine(search=_search, claims={"period"}, varies=FEATURES)
