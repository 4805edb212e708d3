"""`gains` from start to end: choose how means are found, search each center's reports, and sum up."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import sqrt
from statistics import mean, variance

from kexcheck.mechanism import SIZE, CreditMechanism, InputError, LimitError, Mechanism, Pool, all_matchings
from kexcheck.mechanism.base.deadline import Deadline, Work, solving_within
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.verify.analyses.gains.any_mechanism import RunMeans
from kexcheck.verify.analyses.gains.example import small_example
from kexcheck.verify.analyses.gains.hiding import HidingSearch
from kexcheck.verify.analyses.gains.means import TRUTH, Hidden, Means
from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.analyses.gains.turn_tree import TurnMeans
from kexcheck.verify.spec import Scope, assumed, covered, left_out
from kexcheck.verify.spec.inquiry import rules_of

# Questions and solves at an effort of 1: on bitsets, and on OR-Tools for a pool of the typical size.
SMALL_BUDGET = 1_500_000
LARGE_BUDGET, TYPICAL_SIZE = 20_000, 130
# Means are exact if the truthful ones take no more than this part of the budget.
EXACT_SHARE = Fraction(1, 6)
MIN_SAMPLES, MAX_SAMPLES, MIN_ORDERS = 4, 400, 24


def find_gains(
    mechanism: Mechanism,
    pool: Pool,
    *,
    recourse: bool = False,
    effort: int = 1,
    examples: bool = True,
    seed: int = 0,
    deadline: Deadline = Deadline(),
    begin: Callable[[str], None] = lambda step: None,
    command: str | None = None,
) -> Gains:
    """Each center's expected matches in one period when it is truthful, and when it hides at best.

    `effort` multiplies the budget of work. `begin` is told of each step, two for a center. The examples
    name `command` as the one that finds them again.
    """
    if effort < 1:
        raise InputError(f"effort must be at least 1, not {effort}")
    mechanism = adopt(mechanism)
    pool = pool.under(mechanism.caps)
    budget = effort * _budget(len(pool.vertices))
    share = budget // max(1, len(pool.centers))
    rows: dict[str, CenterGains] = {}
    work, means, samples, stopped = Work(deadline), None, 1, None
    try:
        with solving_within(work):
            means = _means(mechanism, pool, recourse, work, seed, budget)
            if means.sampled:
                # Half of a center's share goes to three reports on fresh samples, and their solves.
                samples = min(share // (9 * means.work_a_sample), MAX_SAMPLES)
                samples = max(samples, MIN_SAMPLES, MIN_ORDERS // means.orders_a_sample)
            for center in pool.center_ids:
                begin(f"reports of {center}")
                rows[center] = _center_gains(means, center, samples, share // 2 if means.sampled else share)
            for center, row in rows.items():
                begin(f"an example for {center}")
                if examples and row.hidden:
                    example = small_example(means, center, frozenset(row.hidden), command)
                    rows[center] = replace(row, example=example)
        deadline.enforce()
    except LimitError as limit:
        stopped = str(limit)
    scope = Scope.of(means and _scope(means, rows, samples), stopped and left_out("limit", cause=stopped))
    return Gains(mechanism, pool, recourse, rows, scope, stopped)


def _budget(vertices: int) -> int:
    """A solve's cost grows with the pool, and faster past the typical size."""
    ratio = vertices / TYPICAL_SIZE
    return SMALL_BUDGET if vertices <= SMALL_POOL else int(LARGE_BUDGET / ratio / sqrt(ratio) / max(1, ratio))


def _means(mechanism: Mechanism, pool: Pool, recourse: bool, work: Work, seed: int, budget: int) -> Means:
    Deadline(work.ends).enforce()
    means: Means
    if isinstance(mechanism, CreditMechanism) and mechanism.is_algorithm_1 and not recourse:
        means = TurnMeans(mechanism, all_matchings(pool), recourse, work, seed)
    else:
        means = RunMeans(mechanism, all_matchings(pool), recourse, work, seed)
    # With three centers or fewer, sampling the orders would save nothing.
    work.limit = None if len(pool.centers) <= 3 else int(budget * EXACT_SHARE)
    try:
        for center in pool.center_ids:
            means.matches(center, TRUTH, 0)
    except LimitError:
        Deadline(work.ends).enforce()
        means = replace(means, sampled=True)
    work.limit = None
    return means


def _center_gains(means: Means, center: str, samples: int, budget: int) -> CenterGains:
    final = range(samples)
    # A set that won on some samples looks too good on them, so the search has samples of its own.
    search = HidingSearch(
        means, center, range(samples, samples + max(2, samples // 4)) if means.sampled else final
    )
    search.run(budget)
    yields = {
        hidden: [means.matches(center, hidden, sample) for sample in final]
        for hidden in dict.fromkeys((TRUTH, search.best, search.internal_first))
    }
    own = {hidden: mean(found.own for found in listed) for hidden, listed in yields.items()}
    best, exact = max(own, key=own.__getitem__), means.is_exact(center)
    pairs = list(zip(yields[TRUTH], yields[best], strict=True))
    costs = None
    if exact:
        before, after = (means.others_matches(center, hidden) for hidden in (TRUTH, best))
        costs = {other: before[other] - after[other] for other in before}
    spread = variance(hiding.own - truthful.own for truthful, hiding in pairs) if means.sampled else None
    return CenterGains(
        vertices=len(search.own),
        truthful=own[TRUTH],
        alone=search.internal.most(SIZE),
        internal_first=own[search.internal_first],
        low=own[best],
        high=search.high,
        hidden=tuple(means.pool.in_order(best)),
        cost_to_others=mean(truthful.others - hiding.others for truthful, hiding in pairs),
        costs=costs,
        deterring_multiplier=_deterrent(means, center, best, final),
        estimated=not exact,
        standard_error=None if spread is None else sqrt(spread / samples),
        reports_tried=len(search.values),
    )


def _deterrent(means: Means, center: str, hidden: Hidden, samples: range) -> Fraction | None:
    """The multiplier at which hiding ties with the truth, if worth falls along a line to it."""
    if not hidden or means.mechanism.multiplier is None or means.mechanism.rate is None:
        return None

    def advantage(multiplier: Fraction) -> Fraction:
        at = means.at_multiplier(multiplier)
        return mean(at.worth(center, hidden, sample) - at.worth(center, TRUTH, sample) for sample in samples)

    start = advantage(Fraction(0))
    cost = start - advantage(Fraction(1))
    return start / cost if cost > 0 and advantage(start / cost) == 0 else None


def _scope(means: Means, rows: dict[str, CenterGains], samples: int) -> Scope:
    searched = [center for center, row in rows.items() if row.low < row.high]
    rough = [c for c in rows if isinstance(means, RunMeans) and not means.tries_every_candidate(c)]
    return Scope.of(
        covered("one-period-gains"),
        means.mechanism.trial_balances and assumed("positive-balances"),
        rules_of(means.pool.caps, means.pool.count, means.recourse),
        means.sampled and covered("estimated-means", orders=samples * means.orders_a_sample, seed=means.seed),
        rows and not means.sampled and covered("exact-means"),
        rough and left_out("one-candidate", centers=rough),
        searched
        and left_out("best-is-a-range", centers=searched, tried=sum(rows[c].reports_tried for c in searched)),
        rows and not searched and not any(row.estimated for row in rows.values()) and covered("exact-best"),
    )
