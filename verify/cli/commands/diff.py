from typing import Annotated

import typer

from kexcheck.mechanism import InputError, load_mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.cli.asking import SearchOptions, SubjectFile
from kexcheck.verify.cli.options import MechanismOptions, RuleOptions, RunOptions
from kexcheck.verify.cli.output import DONE, REFUTED, UNDECIDED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal


def command(
    *,
    first: Annotated[str, typer.Argument(metavar="A", help="A built-in name or file.py:name.")],
    second: Annotated[
        str | None, typer.Argument(metavar="B", help="The other (default: --mechanism, or credit).")
    ] = None,
    file: SubjectFile = None,
    exit_code: Annotated[bool, typer.Option("--exit-code", help="Exit 1 if they differ.")] = False,
    chosen: MechanismOptions,
    search: SearchOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    output: Output,
) -> int:
    """Find the smallest scenario on which two mechanisms differ.

    Example: kexcheck diff credit credit-ir
    """
    from kexcheck.verify.analyses.difference import find_difference
    from kexcheck.verify.report.results import show_story

    if second and chosen.mechanism:
        raise InputError("--mechanism stands in for B, so give one of the two")
    pair = [load_mechanism(first), load_mechanism(second or chosen.mechanism or "credit")]
    if chosen.multiplier is not None:
        with placed("--multiplier"):
            pair = [m.with_multiplier(chosen.multiplier) if m.multiplier else m for m in pair]
    question = search.question(pair[0], file, rules, reading, run)
    with gentle_interrupt():
        unbounded = file is None and reading.centers is None and search.engine == "auto"
        difference = find_difference(pair[0], pair[1], question, also_three_centers=unbounded)
    document = difference.to_json()

    def show(terminal: Terminal) -> None:
        answer = {True: "they differ", False: "no difference found", None: "unknown"}[document["differ"]]
        terminal.say(f"{pair[0].name} and {pair[1].name}: {answer}", "bold")
        terminal.say(f"Scope: {say(difference.scope)}.", indent=2)
        show_story(terminal, story(difference))

    output.emit(document, show)
    return UNDECIDED if document["differ"] is None else REFUTED if exit_code and document["differ"] else DONE
