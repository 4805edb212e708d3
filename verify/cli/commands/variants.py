import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kexcheck.mechanism import InputError, Multiplier, load_mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.mechanism.base.errors import placed, unknown_name
from kexcheck.mechanism.plugins.catalog import built_in_mechanisms
from kexcheck.mechanism.plugins.source import is_reference
from kexcheck.verify.cli.asking import SearchOptions, kept
from kexcheck.verify.cli.expecting import Expect, exit_status, show_changes
from kexcheck.verify.cli.options import (
    MechanismOptions,
    OutFolder,
    RuleOptions,
    RunOptions,
    parse_ids,
    this_command,
)
from kexcheck.verify.cli.output import BAD_INPUT, INTERRUPTED, REFUTED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import Terminal, progress
from kexcheck.verify.spec import Question

if TYPE_CHECKING:
    from kexcheck.verify.spec.claims import PortableClaim
    from kexcheck.verify.spec.result import Result

# Each worker loads the solvers, which takes memory and about a second.
MOST_DEFAULT_WORKERS = 4
CELLS_PER_WORKER = 5
WIDTH = 80


@dataclass
class TableOptions(SearchOptions):
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes (default: one a core, at most 4).")
    ] = None  # type: ignore[assignment]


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
    claim: Annotated[
        list[str] | None, typer.Option(metavar="FILE.py:NAME", help="Check a claim of your own too.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--on", metavar="FILE", help="A pool or market in place of generated ones.")
    ] = None,
    expect: Expect = None,
    chosen: MechanismOptions,
    search: TableOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    output: Output,
) -> int:
    """Print the table of mechanisms by claims, or compare it with a stored one.

    Example: kexcheck variants credit mine.py:rule --expect baseline.json
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.mechanism.base.jobs import workers_for
    from kexcheck.mechanism.model.pool import Pool
    from kexcheck.verify.analyses.baseline.compare import read_baseline
    from kexcheck.verify.analyses.table import Table

    baseline = read_baseline(expect) if expect else None
    asked = [*(names or ()), *filter(None, [chosen.mechanism])]
    # A stored run may choose among the built-in mechanisms, but it never makes kexcheck import code.
    asked = asked or [name for name in built_in_mechanisms() if not baseline or name in baseline.results]
    shared = replace(search, jobs=1, cluster=None).question(
        load_mechanism("credit"), file, rules, reading, run
    )
    claims = _claims(parse_ids(only), claim or [], on_a_pool=isinstance(shared.subject, Pool))
    table = Table(_questions(asked, chosen.multiplier, shared), claims)
    cells = len(table.questions) * len(claims)
    default = min(workers_for(None, max(1, cells // CELLS_PER_WORKER)), MOST_DEFAULT_WORKERS)
    with gentle_interrupt(), progress(cells) as advance:

        def on_result(result: "Result") -> "Result":
            advance(f"{result.mechanism}: {result.claim.name}")
            return kept(result, out, reading)

        advance("starting")
        table.fill(default if search.jobs is None else search.jobs, search.cluster, on_result)
        ended = interrupted()
    results = table.results
    changes = baseline.changes(results) if baseline else []
    status = exit_status(changes)
    status = INTERRUPTED if ended else BAD_INPUT if table.errors and status != REFUTED else status
    document = table.to_json() | ({"changes": [change.to_json() for change in changes]} if baseline else {})
    if out:
        from kexcheck.verify.report.html import write_variants_page

        # Were a failing run to replace its own baseline, the next one would pass.
        if not (status and expect and expect.resolve() == (out / "variants.json").resolve()):
            write_json(out / "variants.json", worded(document))
        write_variants_page(results, out, reading.command_to_store(this_command()))
        if file:
            reading.warn_of_saved_ids(file)

    def show(terminal: Terminal) -> None:
        _show_table(terminal, results)
        if baseline:
            show_changes(terminal, baseline, changes)

    output.emit(document, show)
    for error in table.errors.values():
        Terminal(sys.stderr).line(f"error: {error}")
    return status


def _questions(
    names: Sequence[str], multiplier: str | None, shared: Question
) -> dict[str, Question | InputError]:
    with placed("--multiplier"):
        form = None if multiplier is None else Multiplier.parse(multiplier)
    questions: dict[str, Question | InputError] = {}
    for name in names:
        try:
            mechanism = load_mechanism(name)
        except InputError as error:
            if not is_reference(name):
                raise
            questions[name] = error
            continue
        if form is not None and mechanism.multiplier is not None:
            mechanism = mechanism.with_multiplier(form)
        questions[name] = replace(shared, mechanism=mechanism)
    return questions


def _claims(only: Sequence[str], own: Sequence[str], on_a_pool: bool) -> list["PortableClaim"]:
    from kexcheck.verify.spec.claims import PortableClaim, built_in_claims

    built_in = built_in_claims()
    known = [*built_in, *dict.fromkeys(claim.about for claim in built_in.values())]
    for word in only:
        if word not in known:
            raise InputError(f"--only: {unknown_name('claim', word, known)}")
    wanted = only or (["period"] if on_a_pool else known)
    # The claims about one period come first: they are quick, and they find a mechanism's faults.
    ordered = sorted(built_in.values(), key=lambda claim: claim.about != "period")
    names = [claim.name for claim in ordered if claim.name in wanted or claim.about in wanted]
    claims = [PortableClaim.read(reference) for reference in dict.fromkeys([*names, *own])]
    if len({claim.name for claim in claims}) < len(claims):
        raise InputError("--claim: two of the claims have the same name")
    return claims


def _show_table(terminal: Terminal, results: Mapping[str, Sequence["Result"]]) -> None:
    """As many mechanisms side by side as fit, and the rest in further blocks."""
    if not results:
        return
    claims = [result.claim.name for result in next(iter(results.values()))]
    blocks: list[list[str]] = []
    room = 0
    for name in results:
        needed = 3 + max(len(name), len("exhausted"))
        if needed > room:
            blocks.append([])
            room = WIDTH - max(map(len, claims))
        blocks[-1].append(name)
        room -= needed
    for block in blocks:
        columns = [[str(r.verdict).replace("not-applicable", "-") for r in results[name]] for name in block]
        terminal.table(("claim", *block), list(zip(claims, *columns, strict=True)))
        terminal.say()
    terminal.say(
        "proved: for every size. exhausted: within bounds. unrefuted: among samples. -: does not apply. "
        "`kexcheck check CLAIM --mechanism NAME` gives a cell's scope and counterexample, as does --json."
    )
