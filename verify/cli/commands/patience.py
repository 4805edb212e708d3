from typing import Annotated

import typer

from kexcheck.mechanism import InputError, Multiplier
from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.verify.cli.market_options import MarketFile, OneCenter, Sight, parse_discount
from kexcheck.verify.cli.options import MechanismOptions, Recourse, RuleOptions, RunOptions, parse_ids
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.terminal import progress

MULTIPLIERS, ESTIMATES = "0,k,2k,8k", "1/2,3/4,5/4,2"


def command(
    *,
    file: MarketFile,
    center: OneCenter,
    discounts: Annotated[str, typer.Option(metavar="LIST", help="Discounts to try.")] = "1/10,1/2,9/10,19/20",
    multipliers: Annotated[
        str | None, typer.Option(metavar="LIST", help=f"Other multipliers to try (default {MULTIPLIERS}).")
    ] = None,
    estimates: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help=f"Factors by which the center's k is misjudged (default {ESTIMATES})."
        ),
    ] = None,
    sees: Sight = "all",
    recourse: Recourse = False,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> int:
    """At which discounts, multipliers and estimates of k is the truth a best response?

    Example: kexcheck patience tie-market.json --center A
    """
    from kexcheck.verify.analyses.patience import Survey
    from kexcheck.verify.report.values import show_patience

    mechanism, tried = chosen.load(), [parse_discount(text, "--discounts") for text in parse_ids(discounts)]
    has_credits = mechanism.multiplier is not None
    with placed("--multipliers"):
        listed = parse_ids(MULTIPLIERS * has_credits if multipliers is None else multipliers)
        forms = [Multiplier.parse(text) for text in listed]
        for form in forms:
            mechanism.with_multiplier(form)
    with placed("--estimates"):
        factors = [
            parse_exact(text)
            for text in parse_ids(ESTIMATES * has_credits if estimates is None else estimates)
        ]
        if any(factor <= 0 for factor in factors):
            raise InputError("each factor must be positive")
    market, center = reading.read_market(file, rules, mechanism), reading.center_id(center)
    survey, rows = Survey(mechanism, market, center, tried, sees, recourse, run.deadline), []
    with gentle_interrupt(), progress(1 + len(forms) + len(factors)) as begin:
        begin("settings")
        for row in survey.rows(forms, factors):
            rows.append(row)
            begin("settings")
        cut_short = run.deadline.passed()
    document = {"mechanism": mechanism.name, "center": center, "sees": sees, "cut_short": cut_short}
    output.emit(
        document | {"rows": [row.to_json() for row in rows]},
        lambda out: show_patience(out, rows, mechanism.name, center, sees, cut_short),
    )
    return UNDECIDED if cut_short else DONE
