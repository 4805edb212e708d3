from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from kexcheck.mechanism import InputError, Multiplier
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.cli.options import Credits, MechanismOptions, Recourse, RuleOptions
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.terminal import Terminal

if TYPE_CHECKING:
    from kexcheck.verify.report.drawing.figure import Figure


@dataclass
class PeriodOptions:
    """Any of these runs a period on the file's pool."""

    match: Annotated[
        bool, typer.Option("--match", help="Run one period on a pool, and draw its outcome.")
    ] = False
    hide: Annotated[
        str | None, typer.Option(metavar="a1,a2", help="Draw the truth beside hiding these vertices.")
    ] = None
    order: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The order of the turns; drawn from the seed if not given."),
    ] = None
    credits: Credits = None
    recourse: Recourse = False
    seed: Annotated[int, typer.Option(help="Fixes every random choice.")] = 0

    @property
    def asked(self) -> bool:
        return any((self.match, self.hide, self.order, self.credits, self.recourse))


def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A counterexample, a pool or a market.")],
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write a .svg, .png, .tex (TikZ) or .dot file. May be repeated."),
    ] = None,
    format: Annotated[
        Literal["svg", "png", "tikz", "dot"] | None,
        typer.Option(help="The format, whatever a file's name says. Standard output gets svg by default."),
    ] = None,
    title: Annotated[bool, typer.Option(help="Leave the title out where a caption takes its place.")] = True,
    period: PeriodOptions,
    claim: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:NAME", help="A claim of your own that the file names."),
    ] = None,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    output: Output,
) -> None:
    """Draw a counterexample, a pool or a market, as SVG, PNG, TikZ or DOT.

    Example: kexcheck draw pool.json --hide a6 --out figure.svg --out figure.tex
    """
    from kexcheck.mechanism.base.files import write_atomically
    from kexcheck.verify.report.drawing.files import format_of, rendered
    from kexcheck.verify.report.stored import holds_counterexample

    formats = {path: format or format_of(path) for path in out or ()}
    if format == "png" and not formats:
        raise InputError("--format png: name a file for it with --out")
    if any(path.resolve() == file.resolve() for path in formats):
        raise InputError(f"--out: {file} is the file being drawn")
    if period.asked or not holds_counterexample(file):
        figure = _of_pool_or_market(file, period, chosen, rules, reading)
    elif rules != RuleOptions() or reading != FileOptions():
        raise InputError(
            f"{file}: a counterexample is drawn as it is stored, with its own caps, centers and ids"
        )
    else:
        figure = _of_counterexample(file, chosen, claim or [])
    if not title:
        figure = replace(figure, title="", subtitle="")
    if not formats:
        drawing = rendered(figure, format or "svg")
        output.emit(
            {"format": format or "svg", "drawing": drawing},
            lambda _: print(drawing, end="", file=output.stream),
        )
        return
    for path, kind in formats.items():
        write_atomically(path, rendered(figure, kind))

    def show(terminal: Terminal) -> None:
        for path in formats:
            terminal.line(f"wrote {path}")

    output.emit({"files": list(map(str, formats))}, show)


def _of_pool_or_market(
    file: Path, period: PeriodOptions, chosen: MechanismOptions, rules: RuleOptions, reading: FileOptions
) -> "Figure":
    from kexcheck.verify.report.drawing.period import period_figure
    from kexcheck.verify.report.drawing.subjects import figure_of

    if not period.asked and chosen == MechanismOptions():
        figure = figure_of(reading.read(file, rules))
    else:
        mechanism = chosen.load()
        pool = reading.read_pool(file, rules, mechanism)
        hidden, order = reading.vertex_ids(period.hide), reading.center_ids(period.order)
        credits = reading.credits(period.credits)
        figure = period_figure(mechanism, pool, hidden, order, credits, period.recourse, period.seed)
    reading.warn_of_saved_ids(file)
    return figure


def _of_counterexample(file: Path, chosen: MechanismOptions, claims: list[str]) -> "Figure":
    from kexcheck.mechanism.plugins.catalog import load_mechanism
    from kexcheck.verify.report.drawing.subjects import figure_of
    from kexcheck.verify.report.stored import replayed
    from kexcheck.verify.spec.claims import load_claim

    mechanism = load_mechanism(chosen.mechanism) if chosen.mechanism else None
    with placed("--multiplier"):
        multiplier = None if chosen.multiplier is None else Multiplier.parse(chosen.multiplier)
    return figure_of(replayed(file, mechanism, list(map(load_claim, claims)), multiplier))
