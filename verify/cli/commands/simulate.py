from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.cli.simulating import GridOptions, PopulationOptions
from kexcheck.verify.report.simulation_text import (
    describe_setting,
    describe_stop,
    show_simulation,
    timed_progress,
)
from kexcheck.verify.report.terminal import notice

OUTPUTS = ("summary.csv", "runs.csv", "balances.csv", "gain.png", "balances.png")


def command(
    *,
    grid: GridOptions,
    source: PopulationOptions,
    chosen: MechanismOptions,
    rules: RuleOptions,
    run: RunOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the plots and CSV files here, and keep each finished run."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes (default one a core).")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    output: Output,
) -> int:
    """Compare truthful centers with deviating ones over many periods.

    This is the experiment of the paper's Figure 2, on generated pools: its UNOS data is not public. Given a
    market, it draws from that. It runs credit and credit-ir, or those that --mechanism lists. With --out,
    the same command resumes a run that was stopped. Exits 3 if it is stopped early.

    Example: kexcheck simulate --centers 2,3 --arrivals 1-5 --runs 5 --out results
    """
    from kexcheck.mechanism.base.files import write_atomically
    from kexcheck.mechanism.base.jobs import JobFolder, workers_for
    from kexcheck.mechanism.simulation.summary import Summary

    experiment = grid.experiment(chosen, source, rules, run.seed)
    summary, workers = Summary(experiment), workers_for(jobs, experiment.size)
    folder = None if out is None else JobFolder(out, experiment.settings(), OUTPUTS)
    results = experiment.results(workers, cluster, folder, run.deadline)
    with gentle_interrupt(), timed_progress(experiment.size, folder) as advance, closing(results):
        for cell, records in results:
            summary.add(cell, records)
            advance()
    if out is not None:
        from kexcheck.verify.report.simulation_plot import plots

        files: dict[str, str | bytes] = {**summary.tables(), **plots(summary)}
        for name, content in files.items():
            write_atomically(out / name, content)
            notice(f"saved {out / name}")
    if not summary.complete:
        notice(describe_stop(summary, resumable=out is not None))
    document = {
        "cells": summary.cells(),
        "complete": summary.complete,
        "setting": describe_setting(experiment),
    }
    output.emit(document, lambda terminal: show_simulation(terminal, summary))
    return DONE if summary.complete else UNDECIDED
