from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kexcheck.mechanism import Caps
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.options import OutFolder, RuleOptions, RunOptions, SmtLib
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.terminal import Terminal, notice, progress

if TYPE_CHECKING:
    from kexcheck.verify.engines.impossibility import Impossibility


def command(
    *,
    claims: Annotated[
        list[str],
        typer.Argument(
            metavar="CLAIM...", help="Any of feasible, efficient, immediate-ir, ir-efficient and static-sp."
        ),
    ],
    randomized: Annotated[bool, typer.Option("--randomized", help="Let the rule draw lots.")] = False,
    max_vertices: Annotated[int, typer.Option(metavar="N", help="The largest pool to search.")] = 7,
    file: Annotated[
        Path | None, typer.Option("--pool", metavar="FILE", help="Ask about this pool alone.")
    ] = None,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    smtlib: SmtLib = None,
    output: Output,
) -> int:
    """Find a smallest pool on which no rule at all meets these claims. Exits 3 if it stays undecided.

    Example: kexcheck impossible efficient static-sp --cycle-cap 2
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.verify.engines.impossibility import impossible
    from kexcheck.verify.engines.tools.smtlib import exporting_to

    pool = reading.read_pool(file, rules) if file else None
    with gentle_interrupt(), exporting_to(smtlib), progress(max_vertices) as begin:
        found = impossible(
            claims,
            pool=pool,
            randomized=randomized,
            max_vertices=max_vertices,
            centers=2 if reading.centers is None else reading.centers,
            caps=rules.caps(Caps(chain=0)),
            count=rules.count or "vertices",
            deadline=run.deadline,
            on_progress=begin,
        )
        stopped = interrupted()
    document = found.to_json()
    if out and found.pool:
        write_json(path := out / f"impossible-{'-'.join(found.claims)}.json", document["pool"])
        notice(f"saved {path}")
        if file:
            reading.warn_of_saved_ids(file)
    output.emit(document, lambda terminal: _show(terminal, found))
    return INTERRUPTED if stopped else UNDECIDED if found.impossible is None else DONE


def _show(terminal: Terminal, found: "Impossibility") -> None:
    from kexcheck.verify.report.stories.period import describe_pool

    kind = "randomized" if found.randomized else "deterministic"
    terminal.say(f"{' with '.join(found.claims)} for a {kind} rule: {found.answer}", "bold")
    terminal.say(f"Scope: {found.scope}.", indent=2)
    for paragraph in ([describe_pool(found.pool)] if found.pool else []) + list(found.reason):
        terminal.say()
        terminal.say(paragraph, indent=4)
