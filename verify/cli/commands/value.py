from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted, with_grace
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.market_options import (
    Horizon,
    MarketFile,
    OneCenter,
    Sight,
    check_horizon,
    exactly_one,
    parse_discount,
)
from kexcheck.verify.cli.options import Credits, MechanismOptions, Recourse, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, INTERRUPTED, Output
from kexcheck.verify.cli.reading import FileOptions


def command(
    *,
    file: MarketFile,
    center: OneCenter,
    horizon: Horizon = None,
    discount: Annotated[
        str | None, typer.Option(metavar="9/10", help="Weigh each period by this factor of the one before.")
    ] = None,
    long_run: Annotated[
        bool, typer.Option("--long-run", help="The mean of a period in the long run.")
    ] = False,
    sees: Sight = "all",
    strategy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Also evaluate this strategy: built in, or FILE.py:NAME."),
    ] = None,
    credits: Credits = None,
    recourse: Recourse = False,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    certifying: Certifying,
    output: Output,
) -> int:
    """A center's expected matches in a market: truthful, at best, and alone.

    Example: kexcheck value path-market.json --center A --long-run
    """
    from kexcheck.verify.analyses.values import Outlook, with_totals
    from kexcheck.verify.engines.over_time.table import Table
    from kexcheck.verify.report.values import show_values
    from kexcheck.verify.spec.conditions import Conditions

    exactly_one(horizon=horizon, discount=discount, long_run=long_run)
    check_horizon(horizon)
    outlook = Outlook(horizon, None if discount is None else parse_discount(discount))
    mechanism = chosen.load()
    market, center = reading.read_market(file, rules, mechanism), reading.center_id(center)
    table = Table(
        mechanism, market, center, credits=reading.credits(credits), recourse=recourse, deadline=run.deadline
    )
    with gentle_interrupt():
        with with_grace(run.deadline):
            conditions = Conditions.of(market)
        values = with_totals(table, outlook, sees, strategy)
        status = INTERRUPTED if interrupted() else DONE
    context = {"mechanism": mechanism.name, "center": center, "sees": sees, "meets": conditions.to_json()}
    output.emit(
        values.to_json() | context, lambda out: show_values(out, table, outlook, sees, values, conditions)
    )
    if certifying:
        from kexcheck.verify.evidence.certify.values import Answer, ValueEvidence

        answer = Answer(table, values.truthful, values.best, values.strategy)
        question = table, sees, outlook.horizon, outlook.discount
        certifying.save(values.to_json() | context, lambda: ValueEvidence(*question).of([answer]))
        certifying.warn_of_ids(reading, file)
    return status
