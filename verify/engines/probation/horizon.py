"""Totals over T periods, by backward induction on all that one center has disclosed.

The induction runs on floats, and its result is widened by a bound on their error.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from kexcheck.mechanism import InputError
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.engines.probation.market import Shape

# A move is one report in one state. A second has about 300 million.
MAX_MOVES = 3 * 10**9
_PLACES = 10**9


class Choice(NamedTuple):
    """A report: how many vertices it discloses, and what it yields off probation and on it."""

    disclosed: int
    off: Fraction
    on: Fraction


# The reports to choose from in each pool.
Choices = Mapping[int, Sequence[Choice]]


class Quotas:
    """For each period, the least that a center must have disclosed in all to stay off probation."""

    def __init__(self, shape: Shape, horizon: int) -> None:
        def of(k: Fraction) -> list[int]:
            edges = (k * period - shape.review.allowed(period, k) for period in range(1, horizon + 1))
            return [floor(edge) + 1 if shape.test(0, 0) else ceil(edge) for edge in edges]

        self.of = cache(of)


def best_total(table: Table, quotas: Sequence[int], choices: Choices) -> Bounds:
    """The highest expected sum of what the reports yield, with a period for each quota."""
    chances, listed = table.market.probabilities, [choice for pool in choices for choice in choices[pool]]
    least, horizon = min(choice.disclosed for choice in listed), len(quotas)
    span = max(choice.disclosed for choice in listed) - least
    if all(quota <= least * period for period, quota in enumerate(quotas, start=1)):
        each = (chances[pool] * max(choice.off for choice in choices[pool]) for pool in choices)
        return Bounds.exactly(horizon * sum(each, Fraction(0)))
    if len(listed) * span * horizon**2 > 2 * MAX_MOVES:
        most = int((2 * MAX_MOVES / (len(listed) * span)) ** 0.5)
        raise InputError(
            f"--horizon: this market can be followed for at most {most:,} periods, not {horizon:,}"
        )
    floats = [
        (float(chances[p]), [(d - least, float(off), float(on)) for d, off, on in choices[p]])
        for p in choices
    ]
    # By how much the center has disclosed beyond the least that it could have.
    ahead = np.zeros(span * horizon + 1)
    for period in range(horizon, 0, -1):
        table.deadline.enforce()
        states, quota = span * (period - 1) + 1, quotas[period - 1] - least * period
        before = np.zeros(states)
        for chance, reports in floats:
            best = None
            for more, off, on in reports:
                totals, short = ahead[more : more + states] + off, min(max(0, quota - more), states)
                totals[:short] = ahead[more : more + short] + on
                best = totals if best is None else np.maximum(best, totals, out=best)
            before += chance * best  # type: ignore[operator]
        ahead = before
    # Each period rounds a few times for each pool, and no number exceeds T times the largest yield.
    largest = max(max(abs(choice.off), abs(choice.on)) for choice in listed)
    error, total = Fraction((len(choices) + 4) * horizon**2, 2**52) * largest, Fraction(float(ahead[0]))
    return Bounds(
        Fraction(floor((total - error) * _PLACES), _PLACES),
        Fraction(ceil((total + error) * _PLACES), _PLACES),
    )
