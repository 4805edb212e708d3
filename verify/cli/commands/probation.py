from typing import Annotated

import typer

from kexcheck.mechanism import InputError, load_mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted, with_grace
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.verify.cli.market_options import MarketFile, check_horizon
from kexcheck.verify.cli.options import Recourse, RuleOptions, RunOptions, parse_ids
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions


def command(
    *,
    file: MarketFile,
    horizon: Annotated[int, typer.Option(metavar="T", help="Count the matches of T periods.")] = 100,
    center: Annotated[str | None, typer.Option(metavar="ID", help="This center alone.")] = None,
    estimates: Annotated[
        str, typer.Option(metavar="LIST", help="Factors by which a center's k is misjudged.")
    ] = "9/10,11/10",
    recourse: Recourse = False,
    mechanism: Annotated[
        str, typer.Option(metavar="NAME", help="A rule of probation's shape, such as probation@dispersion=1.")
    ] = "probation",
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> int:
    """What probation costs in a market: a cheat's gain, the honest centers' loss, and a wrong k.

    Example: kexcheck probation path-market.json --horizon 100
    """
    from kexcheck.verify.analyses.probation import probation_costs
    from kexcheck.verify.report.probation import show_costs
    from kexcheck.verify.report.values import conditions_sentence
    from kexcheck.verify.spec.conditions import Conditions

    check_horizon(horizon)
    with placed("--estimates"):
        factors = [parse_exact(text) for text in parse_ids(estimates)]
        if any(factor <= 0 for factor in factors):
            raise InputError("each factor must be positive")
    rule = load_mechanism(mechanism)
    market = reading.read_market(file, rules, rule)
    centers = market.pools[0].center_ids if center is None else [reading.center_id(center)]
    with gentle_interrupt():
        with with_grace(run.deadline):
            conditions = Conditions.of(market)
        rows = list(probation_costs(rule, market, centers, horizon, factors, recourse, run.deadline))
        status = INTERRUPTED if interrupted() else UNDECIDED if any(row.limits for row in rows) else DONE
    output.emit(
        {"mechanism": rule.name, "horizon": horizon, "rows": [row.to_json() for row in rows]}
        | {"meets": conditions.to_json()},
        lambda out: show_costs(out, rows, rule.name, horizon),
        lambda out: out.say(conditions_sentence(conditions)),
    )
    return status
