"""A number for each state, from which a bound follows by one inequality in each."""

from fractions import Fraction
from math import ceil, log
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.chains import Policy, Process
from kexcheck.verify.evidence.certify.market import Reach

_UNIT, _MAX_SWEEPS = 10**12, 10_000


def long_run_potentials(process: Process) -> tuple[list[dict[str, Fraction]], Policy]:
    """For states that play never leaves. They are tight for the policy, and hold for every choice."""
    (gain, bias), policy = chains.best_long_run(process)
    # A choice that lowers the mean may look better at first. Enough of the mean in the bias outweighs that.
    times = Fraction(0)
    for views, chosen in zip(process, policy, strict=True):
        for options, place in zip(views, chosen, strict=True):
            merits = [(row.mean(gain), row.reward + row.mean(bias)) for row in options]
            mean, lead = merits[place]
            times = max([times, *((ahead - lead) / (mean - less) for less, ahead in merits if less < mean)])
    return [{"mean": g, "bias": b + times * g} for g, b in zip(gain, bias, strict=True)], policy


def discounted_potentials(
    found: Reach, discount: Fraction, sense: int, beyond: Fraction
) -> tuple[list[dict[str, Fraction]], Policy]:
    """The states that were not followed are worth `beyond`. From below, they hold for the policy alone."""
    process, size = found.process, len(found.process)
    if found.closed:
        exact, policy = chains.best_discounted(process, discount)
        return [{"bias": value} for value in exact], policy
    rounded = (Fraction(round(value * _UNIT), _UNIT) for value in _iterated(found, discount, beyond))
    values = [*rounded, *[beyond] * (len(found.states) - size)]
    merits = [[[r.reward + discount * r.mean(values) for r in rows] for rows in views] for views in process]
    # Moving every value by the worst error over 1 − δ makes all inequalities true.
    bests = (sum(max(options) for options in views) for views in merits)
    error = max(sense * (best - value) for best, value in zip(bests, values, strict=False))
    shift = sense * Fraction(ceil(max(error, Fraction(0)) / (1 - discount) * _UNIT), _UNIT)
    policy = [[options.index(max(options)) for options in views] for views in merits]
    return [{"bias": value + shift} for value in values[:size]], policy


def _iterated(found: Reach, discount: Fraction, beyond: Fraction) -> list[float]:
    views = [options for views in found.process for options in views]
    rows, size = [row for options in views for row in options], len(found.process)
    entries = [(float(p), place, later) for place, row in enumerate(rows) for later, p in row.chances.items()]
    chances, *places = zip(*entries, strict=True)
    steps: Any = csr_array((chances, places), shape=(len(rows), len(found.states)))
    rewards, firsts = np.array([float(row.reward) for row in rows]), np.cumsum([0, *map(len, views[:-1])])
    values, near = np.full(len(found.states), float(beyond)), min(max(float(discount), 1e-9), 1 - 1e-9)
    for _ in range(min(ceil(log(1 / _UNIT / 100) / log(near)), _MAX_SWEEPS)):
        merits = rewards + float(discount) * (steps @ values)
        values[:size] = np.maximum.reduceat(merits, firsts).reshape(size, -1).sum(axis=1)
    return list(values[:size].tolist())
