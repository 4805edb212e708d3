"""`gains` from start to end: choose how means are found, search each center's reports, and sum up."""

from collections.abc import Callable, Iterator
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
) -> Gains:
    """Each center's expected matches in one period when it is truthful, and when it hides at best.

    `effort` multiplies the budget of work. `begin` is told of each step, two for a center.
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
                    rows[center] = replace(row, example=small_example(means, center, frozenset(row.hidden)))
        deadline.enforce()
    except LimitError as limit:
        stopped = str(limit)
    scope = tuple(_scope(means, rows, samples, stopped))
    return Gains(
        mechanism=mechanism, pool=pool, recourse=recourse, centers=rows, scope=scope, stopped=stopped
    )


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


def _scope(
    means: Means | None, rows: dict[str, CenterGains], samples: int, stopped: str | None
) -> Iterator[str]:
    if means:
        pool, credits = means.pool, bool(means.mechanism.trial_balances)
        yield (
            f"Expected {'patients matched' if pool.count == 'patients' else 'matches'} in one period, "
            f"private ones included, with the other centers truthful"
            f"{' and every balance positive' * credits}; {pool.caps}{'; with recourse' * means.recourse}."
        )
    if means and means.sampled:
        yield (
            f"Chance falls in too many ways to walk, so the means are estimates from "
            f"{samples * means.orders_a_sample:,} sampled orders (seed {means.seed}); "
            "what a center gets alone and the upper bound on its best are exact."
        )
    elif rows:
        yield "The means are taken over every order and draw."
    if isinstance(means, RunMeans) and (rough := [c for c in rows if not means.tries_every_candidate(c)]):
        yield (
            f"For {', '.join(rough)}, recourse follows one of the last candidates and not the best one, "
            "so the matches are estimates that may be too low."
        )
    if searched := [center for center, row in rows.items() if row.low < row.high]:
        who = "every center" if len(searched) == len(rows) > 1 else ", ".join(searched)
        tried = sum(rows[center].reports_tried for center in searched)
        yield (
            f"For {who}, the best is a range: from the best of {tried:,} reports tried in all, "
            "up to the most that any matching of the pool gives the center."
        )
    elif rows and not any(row.estimated for row in rows.values()):
        yield "Each best is exact: no other report yields more."
    if stopped:
        yield f"The work is unfinished: {stopped}."
