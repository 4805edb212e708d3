from typing import Annotated, Literal

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.market_options import Horizon, MarketFile, OneCenter, check_horizon, exactly_one
from kexcheck.verify.cli.options import Credits, MechanismOptions, Recourse, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions


def command(
    *,
    file: MarketFile,
    center: OneCenter,
    pool: Annotated[int, typer.Option(metavar="N", help="The first period's pool, counted from 1.")],
    hide: Annotated[str, typer.Option(metavar="a1,a2", help="What the center hides in that period.")],
    reference: Annotated[
        str | None, typer.Option(metavar="a1", help="The smaller set to compare with (default nothing).")
    ] = None,
    horizon: Horizon = None,
    limit: Annotated[bool, typer.Option("--limit", help="The gap's limit over the horizon.")] = False,
    afterwards: Annotated[
        Literal["truthful", "stay-out"], typer.Option(help="The center's play in all later periods.")
    ] = "truthful",
    credits: Credits = None,
    recourse: Recourse = False,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    certifying: Certifying,
    output: Output,
) -> int:
    """The matches that a center gains, in all, by hiding less in the first period.

    Example: kexcheck deviate diamond-market.json --center A --pool 1 --hide a2 --limit
    """
    from kexcheck.verify.analyses.values import deviation_gap
    from kexcheck.verify.engines.over_time.bounds import Bounds
    from kexcheck.verify.report.values import show_gap

    exactly_one(horizon=horizon, limit=limit)
    check_horizon(horizon)
    mechanism = chosen.load()
    market, center = reading.read_market(file, rules, mechanism), reading.center_id(center)
    hidden, kept = reading.vertex_ids(hide), reading.vertex_ids(reference)
    with gentle_interrupt():
        gap = deviation_gap(
            market,
            center,
            pool,
            hidden,
            kept,
            horizon=horizon,
            afterwards=afterwards,
            mechanism=mechanism,
            credits=reading.credits(credits),
            recourse=recourse,
            deadline=run.deadline,
        )
    document = {"gap": gap.to_json(), "mechanism": mechanism.name, "afterwards": afterwards}
    output.emit(
        document,
        lambda out: show_gap(out, gap, mechanism.name, center, pool, (kept, hidden), afterwards, horizon),
    )
    if certifying:
        from kexcheck.verify.engines.over_time.gap import Fork
        from kexcheck.verify.engines.over_time.table import Table
        from kexcheck.verify.evidence.certify.forks import gap_draft

        table = Table(
            mechanism,
            market,
            center,
            credits=reading.credits(credits),
            recourse=recourse,
            deadline=run.deadline,
        )
        fork = Fork.checked(table, pool, hidden, kept)
        certifying.save(document, lambda: gap_draft([table], fork, afterwards, horizon))
        certifying.warn_of_ids(reading, file)
    return UNDECIDED if gap == Bounds() else DONE
