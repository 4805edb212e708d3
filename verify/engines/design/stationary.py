"""A rule that goes on for ever: a polygon whose corners are all kept by promises from within it."""

from fractions import Fraction
from math import ceil, floor

import numpy as np

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.saved_rule import Play, Rule, State
from kexcheck.verify.engines.design.linear import Floats
from kexcheck.verify.engines.design.lower import assembled, state_of
from kexcheck.verify.engines.design.polygons import MARGIN, Corner, Layer, hull
from kexcheck.verify.engines.design.program import UNIT, Draft, Program
from kexcheck.verify.engines.design.reports import Reports

MAX_ROUNDS = 300


def stationary_rule(
    reports: Reports, layer: Layer, discount: Fraction, spare: float, deadline: Deadline
) -> Rule | None:
    """Add period after period until all of the polygon's corners can be kept. `None` if they cannot.

    Each round draws the corners towards their middle, at first by `spare`, so that the rounds come to an end.
    """
    corners = layer.points
    if len(corners) < 3:
        return None
    # Midway between the normals of its two edges, a direction finds its corner again after a small change.
    normals = (np.roll(corners, -1, axis=0) - corners) @ [[0, -1], [1, 0]]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    between = normals + np.roll(normals, 1, axis=0)
    directions = [[1, 1], *(between / abs(between).max(axis=1, keepdims=True)).tolist()]
    haste, failed = 1 + float(1 - discount) / 2, 0
    for done in range(MAX_ROUNDS):
        if len(corners) < 3:
            break
        middle = corners.mean(axis=0)
        rays = (corners - middle) * max(0, 1 - spare * haste**done / abs(corners - middle).max())
        program = Program(reports, (middle + rays).tolist(), discount, 2 * MARGIN, deadline)
        optima = [optimum for optimum in map(program.best, directions) if optimum]
        if len(optima) < len(directions):
            break
        corners = np.array([c.point for c in hull([Corner(program.value(o), None) for o in optima])])
        columns, drafts = program.aim(middle, rays), dict[int, Draft]()
        # The corner that failed last is the likeliest to fail again.
        for ray in np.roll(range(len(rays)), -failed).tolist():
            if (draft := _keeping(program, columns[ray])) is None:
                failed = ray
                break
            drafts[ray] = draft
        else:
            return _evaluated(reports, [*map(drafts.get, sorted(drafts)), program.draft(optima[0])], discount)
    return None


def _keeping(program: Program, ray: int) -> Draft | None:
    """Lotteries whose value is the end of this ray."""
    program.linear.cap(ray, 1)
    optimum = program.linear.maximize({ray: 1})
    program.linear.cap(ray, 0)
    return program.draft(optimum) if optimum and optimum.values[ray] > 1 - 1e-13 else None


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
