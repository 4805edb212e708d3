import codecs
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from kexcheck.mechanism import InputError
from kexcheck.verify.cli.options import MechanismOptions, OwnClaims, RuleOptions, Seed, own_claims
from kexcheck.verify.cli.output import Output
from kexcheck.verify.cli.period_options import PeriodOptions
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.own_files import check_destination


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
    match: Annotated[bool, typer.Option("--match", help="Run one period, and draw its outcome.")] = False,
    period: PeriodOptions,
    seed: Seed = 0,
    claim: OwnClaims = None,
    chosen: MechanismOptions,
    rules: RuleOptions,
    reading: FileOptions,
    output: Output,
) -> None:
    """Draw a counterexample, a pool or a market, as SVG, PNG, TikZ or DOT.

    With --hide, the truth is drawn beside it.

    Example: kexcheck draw pool.json --hide a6 --out figure.svg --out figure.tex
    """
    from kexcheck.mechanism.base.files import write_atomically
    from kexcheck.verify.report.drawing.files import format_of, rendered
    from kexcheck.verify.report.drawing.runs import runs_figure
    from kexcheck.verify.report.drawing.subjects import figure_of
    from kexcheck.verify.report.stored import holds_counterexample, replayed

    formats = {path: format or format_of(path) for path in out or ()}
    if format == "png" and not formats:
        raise InputError("--format png: name a file for it with --out")
    if any(path.resolve() == file.resolve() for path in formats):
        raise InputError(f"--out: {file} is the file being drawn")
    for path in formats:
        check_destination(path)
    runs = match or period != PeriodOptions()
    if not runs and holds_counterexample(file):
        if rules != RuleOptions() or reading != FileOptions():
            raise InputError(f"{file}: a counterexample is drawn as it is stored, with its own caps and ids")
        figure = figure_of(replayed(file, chosen.given(), own_claims(claim), chosen.form()))
    else:
        if runs or chosen != MechanismOptions():
            done = period.run(file, chosen, rules, reading, seed, beside_truth=True)
            figure = runs_figure(done.mechanism, done.scenario, done.runs)
            figure = replace(figure, title=f"One period of {done.mechanism.name}")
        else:
            figure = figure_of(reading.read(file, rules))
        reading.warn_of_saved_ids(file)
    if not title:
        figure = replace(figure, title="", subtitle="")
    if not formats:
        drawing = rendered(figure, format or "svg")
        # SVG and DOT are read as UTF-8 whatever the locale, and both take a letter by its number.
        is_utf_8 = codecs.lookup(output.stream.encoding or "utf-8").name == "utf-8"
        printed = drawing if is_utf_8 else str(drawing).encode("ascii", "xmlcharrefreplace").decode()
        document = {"format": format or "svg", "drawing": drawing}
        output.emit(document, lambda _: print(printed, end="", file=output.stream))
        return
    for path, kind in formats.items():
        write_atomically(path, rendered(figure, kind))
    output.emit({"files": list(map(str, formats))}, lambda terminal: terminal.wrote(formats))
