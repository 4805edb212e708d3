from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from kexcheck.mechanism import Caps, InputError, load_mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.mechanism.base.errors import placed, unknown_name
from kexcheck.verify.cli.options import RuleOptions, RunOptions, SmtLib, parse_ids, parse_k
from kexcheck.verify.cli.output import DONE, UNDECIDED, Output
from kexcheck.verify.engines.tools.smtlib import exporting_to
from kexcheck.verify.report.own_files import reserve
from kexcheck.verify.report.terminal import notice, progress
from kexcheck.verify.spec import Compare

if TYPE_CHECKING:
    from kexcheck.verify.analyses.threshold.atlas import Plan

T = TypeVar("T")

_COMPARES: dict[str, Compare] = {"truth": "truth", "step": "step"}
_ORDERS: dict[str, Literal["worst", "expected"]] = {"worst": "worst", "expected": "expected"}


@dataclass
class AtlasOptions:
    k: Annotated[str, typer.Option("--k", metavar="LIST", help="The deviator's mean arrivals.")] = "1,2,3,4"
    caps: Annotated[
        str, typer.Option(metavar="LIST", help="Cycle caps, with a chain cap after + where chains are on.")
    ] = "2,3,none,3+4"
    compare: Annotated[str, typer.Option(metavar="LIST", help="What hiding is compared with.")] = "truth,step"
    order: Annotated[str, typer.Option(metavar="LIST", help="How the order is taken.")] = "worst,expected"
    mechanism: Annotated[str, typer.Option(metavar="LIST", help="The mechanisms.")] = "credit,credit-ir"
    recourse: Annotated[str, typer.Option(metavar="LIST", help="Without recourse, or with it.")] = "no,yes"
    other_vertices: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, help="Limit the other center to this size (searches stop at 4k+1 by default)."
        ),
    ] = None
    budget: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            help="Millions of Z3's steps for a row; 0 runs only known witnesses and proofs.",
        ),
    ] = 12

    def plan(self) -> "Plan":
        from kexcheck.verify.analyses.threshold.atlas import Plan

        return Plan(
            _each("--mechanism", self.mechanism, load_mechanism),
            _each("--recourse", self.recourse, _one_of("answer", {"no": False, "yes": True})),
            _each("--compare", self.compare, _one_of("comparison", _COMPARES)),
            _each("--caps", self.caps, _caps),
            _each("--order", self.order, _one_of("order", _ORDERS)),
            sorted({parse_k(k) or Fraction(1) for k in _each("--k", self.k, str)}),
            self.other_vertices,
            self.budget * 10**6,
        )


def _each(flag: str, text: str, parse: Callable[[str], T]) -> Sequence[T]:
    with placed(flag):
        if not parse_ids(text):
            raise InputError("give at least one value")
        return [parse(word) for word in dict.fromkeys(parse_ids(text))]


def _one_of(kind: str, meanings: Mapping[str, T]) -> Callable[[str], T]:
    def parse(word: str) -> T:
        if word not in meanings:
            raise InputError(unknown_name(kind, word, meanings))
        return meanings[word]

    return parse


def _caps(word: str) -> Caps:
    cycle, plus, chain = word.partition("+")
    try:
        return RuleOptions(cycle, chain if plus else "0").caps()
    except InputError:
        raise InputError(f"{word!r} is not a cycle cap such as 3 or none, nor two caps such as 3+4") from None


def command(
    *,
    asked: AtlasOptions,
    jobs: Annotated[int, typer.Option(metavar="N", help="Worker processes.")] = 1,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the rows to this Dask scheduler.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep finished rows and atlas.json here, and resume.")
    ] = None,
    run: RunOptions,
    smtlib: SmtLib = None,
    output: Output,
) -> int:
    """Compute the table of thresholds over k, caps, comparison, order, mechanism and recourse.

    Each list is separated by commas. Exits 3 if it was ended before the last row.

    Example: kexcheck atlas --budget 0 --mechanism credit
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.verify.analyses.threshold.atlas import compute_atlas
    from kexcheck.verify.report.atlas import show_atlas

    if smtlib and (jobs > 1 or cluster):
        raise InputError("--smtlib saves the queries of this process alone; leave out --jobs and --cluster")
    reserve(out, "atlas.json")
    plan = asked.plan()
    total = len(plan.rows())
    with gentle_interrupt(), exporting_to(smtlib), progress(total) as begin:
        begin("rows")
        rows = compute_atlas(plan, out, jobs, cluster, run.deadline, lambda: begin("rows"))
    document = {"cells": [cell for row in rows for cell in row], "complete": len(rows) == total}
    document["bounds"] = plan.scope.to_json()
    if out:
        write_json(out / "atlas.json", document)
    if len(rows) < total:
        notice(
            f"ended after {len(rows)} of {total} rows" + "; the same command goes on from there" * bool(out)
        )
    output.emit(document, lambda terminal: show_atlas(terminal, rows))
    return DONE if len(rows) == total else UNDECIDED
