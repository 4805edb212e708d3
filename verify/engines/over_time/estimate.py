"""Where no bound decides, simulating the truth beside its likeliest rivals. It never changes a verdict."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random
from statistics import fmean, stdev
from typing import Any

from kexcheck.verify.engines.over_time.pieces import parted
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Plan, Table
from kexcheck.verify.spec import Note, found, left_out

RUNS, PERIODS = 8, 250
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


def obstacle(table: Table) -> Note:
    """Why the bounds did not meet."""
    laws = table.laws
    if not laws.modes:
        return left_out("obstacle", cause="endless-clock" if parted(table.start) else "own-state")
    linear = all(
        laws.in_all_modes((pool, hidden)) for pool in table.pools for hidden in table.hidden_sets(pool)
    )
    return left_out("obstacle", cause="endless-balances" if linear else "not-linear")


def _mean(table: Table, plan: Plan, run: int) -> float:
    random, state, total = Random(run), table.start, 0
    weights = [float(table.market.probabilities[pool]) for pool in table.pools]
    for pool in random.choices(table.pools, weights, k=PERIODS):
        table.deadline.enforce()
        paths = table.steps(pool, plan[pool], state)
        matches, state = random.choices(paths, [float(path.probability) for path in paths])[0].value
        total += matches
    return total / PERIODS


def _rounded(value: float) -> Fraction:
    return Fraction(round(value * 1000), 1000)
