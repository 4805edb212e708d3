from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.options import (
    Credits,
    MechanismOptions,
    OutFolder,
    Recourse,
    RuleOptions,
    RunOptions,
    this_command,
)
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.cli.recording import Recording
from kexcheck.verify.report.terminal import progress


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pool.")],
    center: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Ask about this center alone. May be repeated.")
    ] = None,
    credits: Credits = None,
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
    from kexcheck.verify.analyses.gains.analysis import find_gains
    from kexcheck.verify.report.gains import show_gains

    def write_page(folder: Path, command_line: str) -> Path:
        from kexcheck.verify.report.html import write_gains_page

        return write_gains_page(gains, folder, command_line)

    mechanism, recording = chosen.load(), Recording(out)
    recording.reserve("gains.json")
    pool = reading.read_pool(file, rules, mechanism)
    with gentle_interrupt(), progress(2 * len(center or pool.centers)) as begin:
        gains = find_gains(
            mechanism,
            pool,
            recourse=recourse,
            effort=effort,
            examples=examples,
            seed=run.seed,
            deadline=run.deadline,
            begin=begin,
            centers=list(map(reading.center_id, center or ())),
            credits=reading.credits(credits),
            command=reading.command_to_store(this_command()),
        )
        status = INTERRUPTED if interrupted() else UNDECIDED if gains.stopped else DONE
    recording.save(gains.to_json(), status, write_page, reading, file)
    output.emit(gains.to_json(), lambda terminal: show_gains(terminal, gains))
    return status
