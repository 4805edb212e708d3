"""The figure of one period on a user's own pool, which need not break any claim."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import SeededChance, order_points
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.verify.evidence.runs import Run, side_run
from kexcheck.verify.report.drawing.figure import Figure
from kexcheck.verify.report.drawing.runs import runs_figure
from kexcheck.verify.spec import Deviation, Scenario, Side


def period_figure(
    mechanism: Mechanism,
    pool: Pool,
    hidden: Sequence[str],
    order: Sequence[str],
    credits: Mapping[str, Fraction],
    recourse: bool,
    seed: int,
) -> Figure:
    """The truthful period, and beside it, under the same draws, the one in which `hidden` is withheld."""
    with placed("--order"):
        points = order_points(pool.center_ids, [pool.center(c).id for c in order]) if order else {}
    with placed("--credits"):
        balances = Balances.of(pool.centers, credits)
    with placed("--hide"):
        owners = tuple(dict.fromkeys(pool.vertex(vertex).center for vertex in hidden))
    everything, state = all_matchings(pool), mechanism.start(pool.centers, balances)
    periods = [
        run_period(mechanism, Report(everything, withheld), state, SeededChance(seed, points=points))
        for withheld in ([(), hidden] if hidden else [()])
    ]
    if hidden:
        deviation = Deviation(owners[0], frozenset(hidden), partners=owners[1:])
        sides = [Side.of(period, Action(owners, recourse=recourse)) for period in periods]
        runs = [side_run(side, {}, recourse) for side in sides]
    else:
        deviation, runs = None, [_carried_out(periods[0], recourse)]
    for run in runs:
        if order and run.order and run.order != tuple(order):
            raise InputError(f"--order: {mechanism.name} sets its own order, here {','.join(run.order)}")
    figure = runs_figure(mechanism, Scenario(pool, balances, deviation, points, recourse), runs)
    return replace(figure, title=f"One period of {mechanism.name}")


def _carried_out(period: Period, recourse: bool) -> Run:
    outcome, turns = period.carry_out(recourse), period.decision.turns
    return Run(
        hidden=(),
        order=tuple(turn.center for turn in turns),
        turns=turns,
        matching=outcome.matching,
        private=tuple(exchange for matching in outcome.private.values() for exchange in matching),
        matched={center: share.matched for center, share in outcome.shares.items()},
        closing=dict(period.mechanism.balances(period.decision.state)),
    )
