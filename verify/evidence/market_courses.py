"""The two runs of a market counterexample over time, as plain series for stories and drawings."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.dynamics import dynamics_of
from kexcheck.verify.engines.over_time.gap import later_play
from kexcheck.verify.engines.over_time.horizon import Spread
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.spec.claims.proof_steps import NEVER_CLOSES

# A series of expectations ends where it would take more states, from zones and by running the mechanism.
MOST_STATES, MOST_RUNNING_STATES = 50_000, 500


class Course(NamedTuple):
    """After 0, 1, 2, ... periods: the center's matches in total, and each center's balance."""

    matches: tuple[Fraction, ...]
    balances: dict[str, tuple[Fraction, ...]]


# The matches of one period, and the balances after it.
Entry = tuple[Fraction, tuple[Fraction, ...]]


def courses_of(witness: Witness, periods: int) -> tuple[Course, Course]:
    case, table = witness.case, witness.case.table()
    if witness.strategy:
        strategies = (Strategy.of(table, table.truth), witness.strategy)
        runs = [_expected(case, table, play, {table.start: Fraction(1)}, periods) for play in strategies]
    else:
        runs = (_traced if witness.trace else _forked)(case, table, witness, periods)
    first, second = (_course(table, run[: min(map(len, runs))]) for run in runs)
    return first, second


def _course(table: Table, run: list[Entry]) -> Course:
    totals = accumulate((matches for matches, _ in run), initial=Fraction(0))
    columns = zip(table.balances(table.start), *(balances for _, balances in run), strict=True)
    return Course(tuple(totals), dict(zip(table.centers, columns, strict=False)))


def _traced(case: Case, table: Table, witness: Witness, periods: int) -> list[list[Entry]]:
    """The witness's own periods. A gap that never closes is shown on seeded periods after them."""
    assert witness.fork is not None
    coupling, random = Coupling(case, table), Random(0)
    last = coupling.follow(witness.fork, witness.trace)
    for _ in range(periods - len(witness.trace) if witness.kind == NEVER_CLOSES else 0):
        (pool,) = random.choices(table.pools, [float(case.market.probabilities[n]) for n in table.pools])
        last = random.choice(coupling.after(last, pool))
    runs = zip(*(pair.steps for pair in last.history()), strict=True)
    return [[(Fraction(step.matches), table.balances(step.state)) for step in run] for run in runs]


def _forked(case: Case, table: Table, witness: Witness, periods: int) -> list[list[Entry]]:
    assert witness.fork is not None
    runs, later = [], Strategy.of(table, later_play(table, case.model.afterwards))
    for hidden in witness.fork.sides:
        paths, chances = table.steps(witness.fork.pool, hidden, table.start), dict[Hashable, Fraction]()
        for chance, _, step in paths:
            chances[step.state] = chances.get(step.state, 0) + chance
        rows = np.array([[step.matches, *table.balances(step.state)] for _, _, step in paths], dtype=object)
        matches, *balances = np.array([path.probability for path in paths], dtype=object) @ rows
        runs.append([(matches, tuple(balances)), *_expected(case, table, later, chances, periods - 1)])
    return runs


def _expected(
    case: Case, table: Table, strategy: Strategy, chances: Mapping[Hashable, Fraction], periods: int
) -> list[Entry]:
    plan = strategy.plan(table)
    menu = table.choosing(case.model.sees) if plan is None else table.following(plan)
    dynamics = dynamics_of(table, menu, list(chances), periods)
    spread, run = Spread.over(dynamics, chances), list[Entry]()
    while len(run) < periods and len(spread.codes) <= (
        MOST_RUNNING_STATES if dynamics.running else MOST_STATES
    ):
        moves, chosen = dynamics.moves(spread.codes), None
        if plan is None:
            rows, scale = dynamics.balances(spread.codes)
            held = [
                {c: Fraction(b, scale) for c, b in zip(table.centers, row, strict=False)}
                for row in rows.tolist()
            ]
            views = list(zip(menu, moves.layout.first_options, strict=False))
            chosen = np.array(
                [
                    [
                        moves.layout.hidden.index(strategy.hidden_in(v.pools[0], h, len(run) + 1), n)
                        for v, n in views
                    ]
                    for h in held
                ]
            )
        matches, spread = spread.after(moves, chosen)
        rows, scale = dynamics.balances(spread.codes)
        totals = spread.mass @ rows.astype(object)
        run.append((matches, tuple(Fraction(total, scale * spread.unit) for total in totals)))
    return run
