"""Rules of several periods for three or more centers, from promises in a fixed set of directions.

They only raise the lower bound. Nothing says that these directions are enough.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.saved_rule import Promise, State
from kexcheck.verify.engines.design.lower import state_of
from kexcheck.verify.engines.design.polygons import Corner, Layer
from kexcheck.verify.engines.design.program import Program
from kexcheck.verify.engines.design.reports import Reports

MAX_PERIODS = 8
# Every vertex is solved in fractions, so both the reports of all programs and the digits are limited.
MAX_SOLVED_REPORTS, TOO_LONG = 20_000, 10**40
# What one center counts, and what each of the others does.
TILTS = ((2, 1), (1, 2), (0, 1), (-1, 1), (1, 0), (-1, 0))


def some_layers(
    reports: Reports, horizon: int | None, discount: Fraction, deadline: Deadline
) -> Iterator[Layer]:
    """The last period's promises, then those of the period before it, for as long as that is cheap."""
    centers = range(len(reports.centers))
    directions = [[1] * len(centers), [-1] * len(centers)]
    directions += [
        [own if i == center else rest for i in centers] for own, rest in TILTS for center in centers
    ]
    affordable = MAX_SOLVED_REPORTS // (len(directions) * len(reports))
    later: list[State] = []
    for periods in range(1, min(horizon or MAX_PERIODS, MAX_PERIODS, affordable) + 1):
        program = Program(reports, [state.low for state in later], discount, 0, deadline)
        optima = (program.best(direction) for direction in directions[: 1 if periods == horizon else None])
        found: dict[Promise, State] = {}
        for optimum in {tuple(program.value(o).round(9)): o for o in optima if o}.values():
            if state := state_of(reports, program.exact_plays(optimum), later, discount, periods):
                found[state.low] = state
        if not (later := list(found.values())):
            return
        yield Layer([Corner(np.array(state.low, dtype=float), state) for state in later], [])
        if any(value.denominator > TOO_LONG for promise in found for value in promise):
            return
