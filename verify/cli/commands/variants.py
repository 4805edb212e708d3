import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from kexcheck.mechanism import CREDIT
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.mechanism.base.files import write_atomically
from kexcheck.mechanism.plugins.catalog import built_in, built_in_mechanisms
from kexcheck.verify.cli.asking import Asking
from kexcheck.verify.cli.file_notices import notices_of_several
from kexcheck.verify.cli.options import OwnClaims, parse_ids
from kexcheck.verify.cli.output import BAD_INPUT, INTERRUPTED, REFUTED, Output
from kexcheck.verify.cli.recording import Recording
from kexcheck.verify.report.terminal import Terminal, notice, progress
from kexcheck.verify.spec import Result


def command(
    *,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Built-in names or file.py:name (default: all built in)."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="CLAIMS", help="These built-in claims alone: names, or period, proof, market."),
    ] = None,
    claim: OwnClaims = None,
    file: Annotated[
        Path | None, typer.Option("--on", metavar="FILE", help="A pool or market in place of generated ones.")
    ] = None,
    asking: Asking,
    recording: Recording,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")] = None,
    latex: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as LaTeX.")] = None,
    output: Output,
) -> int:
    """Print the table of mechanisms by claims, or compare it with a stored one.

    A parameter with several values is swept, as in credit@multiplier=2k,3k,4k.

    Example: kexcheck variants credit mine.py:rule --expect baseline.json
    """
    from kexcheck.verify.analyses.table import Table
    from kexcheck.verify.report.html import write_variants_page
    from kexcheck.verify.report.results import show_changes
    from kexcheck.verify.report.variants import show_table, table_csv, table_latex

    recording.reserve("variants.json", csv, latex)
    baseline, asked = recording.baseline, [*(names or ()), *filter(None, [asking.chosen.mechanism])]
    # A stored run may choose among the built-in mechanisms, but it never makes kexcheck import code.
    asked = asked or list(filter(built_in, baseline.results if baseline else built_in_mechanisms()))
    asking.chosen.form()
    shared = replace(asking.question(file, CREDIT, stand_in=True), jobs=1, cluster=None)
    table = Table.of(asked, asking.chosen.among_others, shared, parse_ids(only), claim or [])
    if shared.subject is not None:
        named = names or asking.chosen.mechanism
        for text in notices_of_several(shared.subject, table.mechanisms if named else [CREDIT]):
            notice(text)
    with gentle_interrupt(), progress(table.size) as advance:

        def on_result(result: Result) -> Result:
            advance(f"{result.mechanism}: {result.claim.name}")
            return asking.kept(result, recording.out)

        advance("starting")
        table.fill(asking.search.jobs, asking.search.cluster, on_result)
        ended = interrupted()
    results = table.results
    changes = baseline.changes(results) if baseline else []
    document, status = recording.compared(table.to_json(), changes)
    status = INTERRUPTED if ended else BAD_INPUT if table.errors and status != REFUTED else status
    page = partial(write_variants_page, results, mechanisms=table.mechanisms)
    recording.save(document, status, page, asking.reading, file)
    for path, written in ((csv, table_csv), (latex, table_latex)):
        if path:
            write_atomically(path, written(results))
            notice(f"wrote {path}")
    output.emit(document, lambda t: show_table(t, results), lambda t: show_changes(t, baseline, changes))
    for error in table.errors.values():
        Terminal(sys.stderr).line(f"error: {error}")
    return status
