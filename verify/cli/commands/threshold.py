from pathlib import Path
from typing import Annotated, Literal

import typer

from kexcheck.mechanism.exact import exact_json
from kexcheck.verify.cli.options import MechanismOptions, Recourse, RuleOptions, RunOptions, parse_ids
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.reading import FileOptions


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="POOL")],
    center: Annotated[str, typer.Option()],
    hide: Annotated[str, typer.Option()],
    reference: Annotated[str | None, typer.Option()] = None,
    order: Annotated[Literal["worst", "expected"], typer.Option()] = "worst",
    recourse: Recourse = False,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> None:
    """Find the largest multiplier at which hiding is worth as much as disclosing.

    Example: kexcheck threshold pool.json --center A --hide a6
    """
    from kexcheck.verify.scenario import Deviation
    from kexcheck.verify.threshold import pool_threshold

    mechanism = chosen.load()
    pool = reading.read_pool(file, rules, mechanism)
    deviation = Deviation(center, frozenset(parse_ids(hide)), frozenset(parse_ids(reference)))
    found = pool_threshold(mechanism, pool, deviation, order, recourse, deadline=run.deadline)
    output.emit(
        {"threshold": exact_json(found.value), "status": "exact"}, lambda terminal: terminal.say(found.value)
    )
