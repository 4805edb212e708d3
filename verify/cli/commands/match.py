from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, RunOptions
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.period_options import PeriodOptions
from kexcheck.verify.cli.reading import FileOptions


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pool.")],
    period: PeriodOptions,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    certifying: Certifying,
    output: Output,
) -> None:
    """Run one period of the mechanism on a pool.

    Example: kexcheck match pool.json --order A,B --credits A=0,B=-5
    """
    from kexcheck.verify.report.periods import show_period

    with solving_within(run.deadline):
        done = period.run(file, chosen, rules, reading, run.seed)
    output.emit(document := done.to_json(), lambda terminal: show_period(terminal, done))
    if certifying:
        from kexcheck.verify.evidence.certify.matching import matching_draft

        disclosed, matching = done.scenario.pool.without(done.runs[-1].hidden), done.runs[-1].matching
        certifying.save(document, lambda: matching_draft(disclosed, matching, run.deadline))
        certifying.warn_of_ids(reading, file)
