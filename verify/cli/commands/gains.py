from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.options import (
    MechanismOptions,
    OutFolder,
    Recourse,
    RuleOptions,
    RunOptions,
    this_command,
)
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import notice, progress


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pool.")],
    recourse: Recourse = False,
    effort: Annotated[
        int, typer.Option(metavar="N", min=1, help="Do N times the work: more reports and more orders.")
    ] = 1,
    examples: Annotated[
        bool, typer.Option(help="Shrink each gain to the few vertices that cause it.")
    ] = True,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    output: Output,
) -> int:
    """Find which centers gain by hiding in a pool, how much, and at whose cost.

    Example: kexcheck gains pool.json --out findings
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.verify.analyses.gains.analysis import find_gains
    from kexcheck.verify.report.gains import show_gains
    from kexcheck.verify.spec.counterexample import Origin

    mechanism = chosen.load()
    pool = reading.read_pool(file, rules, mechanism)
    origin = Origin("gains", reading.command_to_store(this_command()))
    with gentle_interrupt(), progress(2 * len(pool.centers)) as begin:
        gains = find_gains(
            mechanism,
            pool,
            recourse=recourse,
            effort=effort,
            examples=examples,
            seed=run.seed,
            deadline=run.deadline,
            begin=begin,
        )
        status = INTERRUPTED if interrupted() else UNDECIDED if gains.stopped else DONE
    rows = {
        center: replace(row, example=row.example and replace(row.example, origin=origin))
        for center, row in gains.centers.items()
    }
    gains = replace(gains, centers=rows)
    if out:
        from kexcheck.verify.report.html import write_gains_page

        write_json(out / "gains.json", worded(gains.to_json()))
        notice(f"saved {write_gains_page(gains, out, origin.command)}")
        reading.warn_of_saved_ids(file)
    output.emit(gains.to_json(), lambda terminal: show_gains(terminal, gains))
    return status
