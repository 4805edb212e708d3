from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.history_options import ComparisonOptions, ScheduleOptions
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, RunOptions, this_command
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.own_files import reserve
from kexcheck.verify.report.terminal import notice, progress


def command(
    *,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A pool with dates, or one pool for each run.")
    ],
    schedule: ScheduleOptions,
    comparisons: ComparisonOptions,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes (default one a core).")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the page for the board and its numbers here.")
    ] = None,
    output: Output,
) -> int:
    """Replay an exchange's match runs: do its hospitals gain by holding pairs back, and would credits help?

    The policy is uk unless --mechanism names yours. Exits 3 if it is stopped early.

    Example: kexcheck history year.xlsx --every 91 --out board
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.mechanism.base.jobs import workers_for
    from kexcheck.verify.analyses.history.study import run_study
    from kexcheck.verify.report.history.document import document_of
    from kexcheck.verify.report.history.text import show_history

    reserve(out, "index.html", "history.json")
    policies = comparisons.policies(chosen)
    history, k_source = schedule.history(files, reading, rules, policies[0])
    design = comparisons.design(history, k_source, policies, run.seed)
    with gentle_interrupt(), progress(1 + design.samples) as begin:
        begin("replaying")
        study = run_study(
            design, workers_for(jobs, 1 + design.samples), run.deadline, lambda: begin("resampling")
        )
    document = document_of(study)
    if out is not None:
        from kexcheck.verify.report.html.history import write_history_page

        write_json(out / "history.json", document)
        notice(f"saved {write_history_page(study, out, reading.command_to_store(this_command()))}")
    output.emit(document, lambda terminal: show_history(terminal, study))
    return DONE if study.complete else UNDECIDED
