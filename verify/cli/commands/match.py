from pathlib import Path
from typing import Annotated, Any

import typer

from kexcheck.mechanism import SIZE, InputError, Period, Report, SeededChance, all_matchings, run_period
from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.chance import ORDER, order_points
from kexcheck.mechanism.period import Outcome
from kexcheck.verify.cli.options import (
    Credits,
    MechanismOptions,
    Recourse,
    RuleOptions,
    RunOptions,
)
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.terminal import Terminal

COLUMNS = ("vertices", "matched", "most", "least", "private", "credits")


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pool.")],
    order: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The order of the turns; drawn from the seed if not given."),
    ] = None,
    credits: Credits = None,
    hide: Annotated[
        str | None, typer.Option(metavar="a1,a2", help="Vertices that their centers hide.")
    ] = None,
    recourse: Recourse = False,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> None:
    """Run one period of the mechanism on a pool.

    Example: kexcheck match pool.json --order A,B --credits A=0,B=-5
    """
    mechanism = chosen.load()
    pool = reading.read_pool(file, rules, mechanism)
    with placed("--order"):
        asked = tuple(pool.center(center).id for center in reading.center_ids(order))
        chance = SeededChance(run.seed, points=order_points(pool.center_ids, asked) if asked else None)
    opening = reading.credits(credits)
    with placed("--credits"):
        state = mechanism.start(pool.centers, {pool.center(center).id: opening[center] for center in opening})
    everything = all_matchings(pool)
    with placed("--hide"):
        report = Report(everything, reading.vertex_ids(hide))
    with solving_within(run.deadline):
        period = run_period(mechanism, report, state, chance)
        outcome = period.carry_out(recourse)
    taken = tuple(turn.center for turn in period.decision.turns)
    if not taken and f"{ORDER}/1" in chance.drawn:
        taken = asked or SeededChance(run.seed).shuffle(ORDER, pool.center_ids)
    if asked and taken and asked != taken:
        raise InputError(f"--order: {mechanism.name} sets its own order, here {','.join(taken)}")
    document = _document(period, outcome, taken)

    def show(terminal: Terminal) -> None:
        terminal.say(
            f"{mechanism.name} matches {document['size']}." + f" Order: {', '.join(taken)}." * bool(taken)
        )
        for exchange in outcome.matching:
            terminal.say(exchange, indent=2)
        for center, matching in outcome.private.items():
            for exchange in matching:
                terminal.say(f"{exchange}, privately at {center}", indent=2)
        terminal.say()
        rows = [
            [c, *("-" if row[key] is None else row[key] for key in COLUMNS)]
            for c, row in document["centers"].items()
        ]
        terminal.table(("center", *COLUMNS), rows)

    output.emit(document, show)


def _document(period: Period, outcome: Outcome, order: tuple[str, ...]) -> dict[str, Any]:
    pool, turns = period.report.pool, {turn.center: turn for turn in period.decision.turns}
    closing = period.mechanism.balances(period.decision.state)
    return {
        "mechanism": period.mechanism.name,
        "size": SIZE.of(outcome.matching, pool),
        "order": list(order),
        "exchanges": [exchange.to_json() for exchange in outcome.matching],
        "centers": {
            center: {
                "vertices": len(pool.owned_by(center)),
                "matched": share.matched,
                "most": turns[center].most if center in turns else None,
                "least": turns[center].least if center in turns else None,
                "private": share.private,
                "credits": exact_json(closing[center]) if closing else None,
            }
            for center, share in outcome.shares.items()
        },
        "guessed_k": [center.id for center in pool.centers if center.guessed],
    }
