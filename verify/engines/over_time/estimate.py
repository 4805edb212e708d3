"""Where no bound decides, simulating the truth beside its likeliest rivals. It never changes a verdict."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random
from statistics import fmean, stdev
from typing import Any

from kexcheck.verify.engines.over_time.pieces import parted
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Hidden, Plan, Table, View
from kexcheck.verify.spec import Note, found, left_out
from kexcheck.verify.spec.inquiry import Sees

RUNS, PERIODS = 8, 250
TRIED, TRIAL_PERIODS = 8, 100
# Student's t at 95%, for this many runs.
QUANTILE = 2.365


def estimate(table: Table, rivals: Sequence[Plan]) -> Note:
    """The truth's mean, and the best rival's gain with its margin, from runs that share their draws."""
    truth, *others = ([_mean(table, plan, run) for run in range(RUNS)] for plan in (table.truth, *rivals))
    values: dict[str, Any] = {"truthful": _rounded(fmean(truth)), "made": RUNS, "length": PERIODS}
    if others:
        means, plan = max(zip(others, rivals, strict=True), key=lambda pair: sum(pair[0]))
        gains = [mean - truthful for mean, truthful in zip(means, truth, strict=True)]
        hidden = {rule.pools[0] + 1: rule.hide for rule in Strategy.of(table, plan).rules if rule.hide}
        margin = _rounded(QUANTILE * stdev(gains) / RUNS**0.5)
        values |= {"hidden": hidden, "gain": _rounded(fmean(gains)), "margin": margin}
    return found("estimate", center=table.center, **values)


def likeliest(table: Table, rivals: Sequence[Plan], sees: Sees) -> list[Plan]:
    """The best in a short trial run: of these rivals, and of the reports that match most at the start."""

    def at_once(view: View, hidden: Hidden) -> Fraction:
        steps = (path for pool in view.pools for path in table.steps(pool, hidden, table.start))
        return sum((path.probability * path.value.matches for path in steps), Fraction(0))

    lies = [(view, hidden) for view in table.choosing(sees) for hidden in view.choices if hidden]
    lies.sort(key=lambda lie: at_once(lie[0], Hidden()) - at_once(*lie))
    plans = [*rivals, *(table.plan_of((view,), [hidden]) for view, hidden in lies[:TRIED])]
    return sorted(plans, key=lambda plan: -_mean(table, plan, RUNS, TRIAL_PERIODS))[:1]


def obstacle(table: Table) -> Note:
    """Why the bounds did not meet."""
    means = table.closed_form
    if means and any(means.ends_on_probation(center, table.truth) is None for center in table.centers):
        return left_out("obstacle", cause="on-and-off")
    laws = table.laws
    if not laws.modes:
        return left_out("obstacle", cause="endless-clock" if parted(table.start) else "own-state")
    linear = all(
        laws.in_all_modes((pool, hidden)) for pool in table.pools for hidden in table.hidden_sets(pool)
    )
    return left_out("obstacle", cause="endless-balances" if linear else "not-linear")


def _mean(table: Table, plan: Plan, run: int, periods: int = PERIODS) -> float:
    random, state, total = Random(run), table.start, 0
    weights = [float(table.market.probabilities[pool]) for pool in table.pools]
    for pool in random.choices(table.pools, weights, k=periods):
        table.deadline.enforce()
        paths = table.steps(pool, plan[pool], state)
        matches, state = random.choices(paths, [float(path.probability) for path in paths])[0].value
        total += matches
    return total / periods


def _rounded(value: float) -> Fraction:
    return Fraction(round(value * 1000), 1000)
