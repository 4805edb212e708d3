"""`gains` from start to end: choose how means are found, search each center's reports, and sum up."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import sqrt
from statistics import mean, variance

from kexcheck.mechanism import (
    Balances,
    CreditMechanism,
    InputError,
    LimitError,
    Mechanism,
    Pool,
    all_matchings,
)
from kexcheck.mechanism.base.deadline import Deadline, Work, solving_within
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.verify.analyses.gains.any_mechanism import RunMeans
from kexcheck.verify.analyses.gains.credits import FAR, credits_buy, deterrent, running
from kexcheck.verify.analyses.gains.example import small_example
from kexcheck.verify.analyses.gains.hiding import HidingSearch
from kexcheck.verify.analyses.gains.means import TRUTH, Hidden, Means, Yield
from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.analyses.gains.turn_tree import TurnMeans
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.spec import Scope, assumed, covered, left_out
from kexcheck.verify.spec.inquiry import rules_of

# Questions and solves at an effort of 1: on bitsets, and on OR-Tools for a pool of the typical size.
SMALL_BUDGET = 1_500_000
LARGE_BUDGET, TYPICAL_SIZE = 20_000, 130
# Means are exact if the truthful ones take no more than this part of the budget.
EXACT_SHARE = Fraction(1, 6)
MIN_SAMPLES, MAX_SAMPLES, MIN_ORDERS = 4, 400, 24
# Who bears an estimated cost is found on this many orders and their reverses.
COST_SAMPLES = 12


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
    centers: Sequence[str] = (),
    credits: Mapping[str, Exact] | None = None,
) -> Gains:
    """Each center's expected matches in one period when it is truthful, and when it hides at best.

    `effort` multiplies the budget of work. `begin` is told of each step, two for a center. The examples
    name `command` as the one that finds them again. `centers` are the only ones to ask about, and
    `credits` are opening balances in place of positive ones.
    """
    if effort < 1:
        raise InputError(f"effort must be at least 1, not {effort}")
    mechanism = adopt(mechanism)
    pool = pool.under(mechanism.caps)
    with placed("--center"):
        asked = tuple(dict.fromkeys(pool.center(center).id for center in centers)) or pool.center_ids
    with placed("--credits"):
        if credits and not mechanism.trial_balances:
            raise InputError(f"{mechanism.name} has no credits")
        opening = Balances.of(pool.centers, credits) if credits else None
    budget = effort * _budget(len(pool.vertices))
    share = budget // max(1, len(asked))
    rows: dict[str, CenterGains] = {}
    work, means, samples, stopped = Work(deadline), None, 1, None
    try:
        with solving_within(work):
            deadline.enforce()
            shared = isinstance(mechanism, CreditMechanism) and mechanism.is_algorithm_1
            kind = TurnMeans if shared and not (recourse or opening) else RunMeans
            means = kind(mechanism, all_matchings(pool), recourse, work, seed, opening=opening)  # type: ignore[arg-type]
            means = replace(means, sampled=True) if _too_many_ways(means, asked, budget) else means
            if means.sampled:
                # Half of a center's share goes to three reports on fresh samples, and their solves.
                samples = min(share // (9 * means.work_a_sample), MAX_SAMPLES)
                samples = max(samples, MIN_SAMPLES, MIN_ORDERS // means.orders_a_sample)
            for center in asked:
                begin(f"reports of {center}")
                for row in _ever_better(means, center, samples, share // 2 if means.sampled else share):
                    rows[center] = row
            for center, row in rows.items():
                begin(f"the gain of {center}")
                if row.hidden:
                    row = rows[center] = _with_effects(means, center, row)
                if row.hidden and examples:
                    example = small_example(means, center, frozenset(row.hidden), command)
                    rows[center] = replace(row, example=example)
        deadline.enforce()
    except LimitError as limit:
        stopped = str(limit)
    bare = [center for center, row in rows.items() if examples and row.hidden and not row.example]
    scope = Scope.of(
        means and _scope(means, rows, samples),
        asked != pool.center_ids and left_out("only-centers", centers=asked),
        bare and left_out("no-example", centers=bare),
        stopped and left_out("limit", cause=stopped),
    )
    return Gains(mechanism, pool, recourse, asked, rows, scope, stopped)


def _budget(vertices: int) -> int:
    """A solve's cost grows with the pool, and faster past the typical size."""
    ratio = vertices / TYPICAL_SIZE
    return SMALL_BUDGET if vertices <= SMALL_POOL else int(LARGE_BUDGET / ratio / sqrt(ratio) / max(1, ratio))


def _too_many_ways(means: Means, centers: Sequence[str], budget: int) -> bool:
    # With three centers or fewer, sampling the orders would save nothing.
    means.work.limit = None if len(means.pool.centers) <= 3 else int(budget * EXACT_SHARE)
    try:
        for center in centers:
            means.matches(center, TRUTH, 0)
    except LimitError:
        Deadline(means.work.ends).enforce()
        return True
    finally:
        means.work.limit = None
    return False


def _ever_better(means: Means, center: str, samples: int, budget: int) -> Iterator[CenterGains]:
    """The center's row as each stage ends, so that a limit loses nothing that was reached."""
    final = range(samples)
    # A set that won on some samples looks too good on them, so the search has samples of its own.
    own_samples = range(samples, samples + max(2, samples // 4)) if means.sampled else final
    search = HidingSearch(means, center, own_samples)
    try:
        search.run(budget)
        yields = search.chief_yields
        if means.sampled:
            yields = {hidden: [means.matches(center, hidden, n) for n in final] for hidden in yields}
    except LimitError:
        yield replace(_row(search, search.chief_yields), cut_short=True)
        raise
    yield (row := _row(search, yields))
    hidden = frozenset(row.hidden)
    if not row.estimated:
        yield (row := replace(row, costs=_costs(means, center, hidden, 1)))
    if hidden:
        yield replace(row, deterring_multiplier=deterrent(means, center, hidden, final))


def _row(search: HidingSearch, yields: Mapping[Hidden, list[Yield]]) -> CenterGains:
    means, own = search.means, {hidden: mean(y.own for y in listed) for hidden, listed in yields.items()}
    best = max(own, key=own.__getitem__)
    pairs = list(zip(yields[TRUTH], yields[best], strict=True))
    spread = variance(hiding.own - truthful.own for truthful, hiding in pairs) if means.sampled else None
    return CenterGains(
        vertices=len(search.own),
        truthful=own[TRUTH],
        alone=search.alone,
        internal_first=own[search.internal_first],
        low=own[best],
        high=search.high,
        hidden=tuple(means.pool.in_order(best)),
        cost_to_others=mean(truthful.others - hiding.others for truthful, hiding in pairs),
        estimated=not means.is_exact(search.center),
        standard_error=None if spread is None else sqrt(spread / len(pairs)),
        reports_tried=len(search.values),
    )


def _costs(means: Means, center: str, hidden: Hidden, samples: int) -> dict[str, Fraction]:
    before, after = ([means.others_matches(center, h, n) for n in range(samples)] for h in (TRUTH, hidden))
    return {other: mean(b[other] for b in before) - mean(a[other] for a in after) for other in before[0]}


def _with_effects(means: Means, center: str, row: CenterGains) -> CenterGains:
    """With who bears an estimated cost, and whether credits buy anything."""
    if row.estimated:
        runs, samples = running(means, means.sampled, means.opening), COST_SAMPLES if means.sampled else 1
        row = replace(row, estimated_costs=_costs(runs, center, frozenset(row.hidden), samples))
    buy = credits_buy(means, center)
    # The paper's credits are known to buy matches at their rate in other pools. Nothing says so of others.
    deters = buy or means.mechanism.is_algorithm_1
    return replace(row, credits_buy=buy, deterring_multiplier=row.deterring_multiplier if deters else None)


def _scope(means: Means, rows: dict[str, CenterGains], samples: int) -> Scope:
    searched = [center for center, row in rows.items() if row.low < row.high]
    idle = [center for center, row in rows.items() if row.credits_buy is False]
    rough = [c for c in rows if isinstance(means, RunMeans) and not means.tries_every_candidate(c)]
    pool = means.pool
    donors_count = pool.caps.chain != 0 and any(v.altruist and pool.counts(v) for v in pool.vertices)
    return Scope.of(
        covered("one-period-gains"),
        means.opening and assumed("opening-balances", balances=dict(means.opening)),
        means.mechanism.trial_balances and not means.opening and assumed("positive-balances"),
        rules_of(pool.caps, pool.count, means.recourse),
        donors_count and covered("altruists-count"),
        means.sampled and covered("estimated-means", orders=samples * means.orders_a_sample, seed=means.seed),
        rows and not means.sampled and covered("exact-means"),
        means.sampled
        and any(row.estimated_costs for row in rows.values())
        and covered("estimated-costs", orders=2 * COST_SAMPLES),
        idle and covered("idle-credits", centers=idle, balances=(-FAR, *told_apart(means.mechanism), FAR)),
        *(left_out("search-cut-short", center=center) for center, row in rows.items() if row.cut_short),
        rough and left_out("one-candidate", centers=rough),
        searched
        and left_out("best-is-a-range", centers=searched, tried=sum(rows[c].reports_tried for c in searched)),
        rows and not searched and not any(row.estimated for row in rows.values()) and covered("exact-best"),
    )
