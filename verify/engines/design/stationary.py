"""A rule that goes on for ever: a polygon whose corners are all kept by promises from within it."""

from fractions import Fraction
from math import ceil, floor, inf

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.saved_rule import Play, Rule, State
from kexcheck.verify.engines.design.linear import Floats, Optimum
from kexcheck.verify.engines.design.lower import assembled, state_of
from kexcheck.verify.engines.design.polygons import MARGIN
from kexcheck.verify.engines.design.program import UNIT, Draft, Program
from kexcheck.verify.engines.design.reports import Reports

MAX_ROUNDS = 400
# A corner that keeps falling short gives up this much more each time.
HASTE = 1.05


def stationary_rule(
    reports: Reports, corners: Floats, discount: Fraction, spare: float, deadline: Deadline
) -> Rule | None:
    """Slide the corners along rays from their middle until each can be kept. `None` if that fails.

    In each round a corner stops short of what could be kept, by `spare` at first, so that the rounds end.
    """
    middle = corners.mean(axis=0)
    rays, reach = corners - middle, np.ones(len(corners))
    spared = spare / np.maximum(abs(rays).max(axis=1), spare)
    for _ in range(MAX_ROUNDS if len(corners) > 2 else 0):
        program = Program(reports, (middle + reach[:, None] * rays).tolist(), discount, 10 * MARGIN, deadline)
        opening, columns = program.best((1, 1)), program.aim(middle, rays)
        furthest = [_along(program, column, inf) for column in columns]
        possible = np.array([o.values[c] if o else 0 for o, c in zip(furthest, columns, strict=True)])
        if (possible >= reach).all():
            kept = [_along(program, column, end) for column, end in zip(columns, reach, strict=True)]
            return _evaluated(
                reports, [found and program.draft(found) for found in (*kept, opening)], discount
            )
        spared[possible < reach] *= HASTE
        if (reach := possible - spared).min() <= 0:
            break
    return None


def _along(program: Program, ray: int, end: float) -> Optimum | None:
    program.linear.cap(ray, end)
    optimum = program.linear.maximize({ray: 1})
    program.linear.cap(ray, 0)
    return optimum


def _evaluated(reports: Reports, drafts: list[Draft | None], discount: Fraction) -> Rule | None:
    """The rule that opens with the last draft, if it is truthful in exact arithmetic."""
    plays = [draft.rounded() for draft in drafts if draft]
    if len(plays) < len(drafts):
        return None
    # A period shrinks an error by the discount, so bounds this far out hold again one period earlier.
    slack = ceil(4 / (1 - discount))
    states = [
        State(
            played,
            tuple(Fraction(floor(x * UNIT) - slack, UNIT) for x in value),
            tuple(Fraction(ceil(x * UNIT) + slack, UNIT) for x in value),
            None,
        )
        for played, value in zip(plays, _values(reports, plays, float(discount)).tolist(), strict=True)
    ]
    for state in states:
        found = state_of(reports, state.plays, states, discount, None)
        if not found or not all(map(Fraction.__le__, (*state.low, *found.high), (*found.low, *state.high))):
            return None
    return assembled(reports, states, len(states) - 1, len(states) - 1, discount)


def _values(reports: Reports, plays: list[tuple[Play, ...]], discount: float) -> Floats:
    rewards, moves = np.zeros((len(plays), 2)), np.zeros((len(plays), len(plays)))
    for state, played in enumerate(plays):
        for play, chance, counts in zip(played, reports.chances, reports.counts, strict=True):
            for place, weight in play.matching:
                rewards[state] += float(chance * weight) * np.array(counts[place])
            for place, weight in play.following:
                moves[state, place] += float(chance * weight)
    return np.asarray(np.linalg.solve(np.eye(len(plays)) - discount * moves, rewards), dtype=float)
