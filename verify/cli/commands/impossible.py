from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import Caps, InputError
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import OutFolder, RuleOptions, RunOptions, SmtLib
from kexcheck.verify.cli.output import DONE, INTERRUPTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.own_files import check_destination
from kexcheck.verify.report.terminal import notice, progress
from kexcheck.verify.spec.question import MAX_CENTERS, Question
from kexcheck.verify.spec.scope import found as note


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
    certifying: Certifying,
    output: Output,
) -> int:
    """Find a smallest pool on which no rule at all meets these claims. Exits 3 if it stays undecided.

    Example: kexcheck impossible efficient static-sp --cycle-cap 2
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.verify.engines.impossibility.search import impossible
    from kexcheck.verify.engines.tools.smtlib import exporting_to
    from kexcheck.verify.report.impossibility import show_impossibility
    from kexcheck.verify.spec.claims import load_claim

    centers = 2 if file or reading.centers is None else reading.centers
    if not 2 <= centers <= MAX_CENTERS:
        raise InputError(f"--centers: this search takes 2 to {MAX_CENTERS}, not {centers}")
    inquiry = Question(
        subject=reading.read_pool(file, rules) if file else None,
        max_vertices=max_vertices,
        centers=centers,
        caps=rules.caps(Caps(chain=0)),
        count=rules.count or "vertices",
        deadline=run.deadline,
    ).resolve()
    asked = list(map(load_claim, claims))
    if path := out and out / f"impossible-{'-'.join(claim.name for claim in asked)}.json":
        check_destination(path)
    with gentle_interrupt(), exporting_to(smtlib), progress(max_vertices) as begin:
        found = impossible(asked, inquiry, randomized, lambda size: begin(f"pools of {size} vertices"))
        stopped = interrupted()
    document = found.to_json()
    if path and found.pool:
        write_json(path, document["pool"])
        notice(f"saved {path}")
        if file:
            reading.warn_of_saved_ids(file)
    output.emit(document, lambda terminal: show_impossibility(terminal, found))
    if certifying and found.pool:
        from kexcheck.verify.evidence.certify.rules import impossibility_draft

        certifying.save(
            document, partial(impossibility_draft, found.pool, found.demands, randomized, run.deadline)
        )
        certifying.warn_of_ids(reading, file)
    elif certifying:
        certifying.decline(note("nothing-impossible"))
    return INTERRUPTED if stopped else UNDECIDED if document["impossible"] is None else DONE
