from typing import Annotated

import typer

from kexcheck.mechanism import InputError
from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.asking import Asking, SubjectFile
from kexcheck.verify.cli.output import DONE, REFUTED, UNDECIDED, Output


def command(
    *,
    first: Annotated[str, typer.Argument(metavar="A", help="A built-in name or file.py:name.")],
    second: Annotated[
        str | None, typer.Argument(metavar="B", help="The other (default: --mechanism, or credit).")
    ] = None,
    file: SubjectFile = None,
    exit_code: Annotated[bool, typer.Option("--exit-code", help="Exit 1 if they differ.")] = False,
    asking: Asking,
    output: Output,
) -> int:
    """Find the smallest scenario on which two mechanisms differ.

    Example: kexcheck diff credit credit-ir
    """
    from kexcheck.verify.analyses.difference import find_difference
    from kexcheck.verify.report.results import show_difference

    chosen = asking.chosen
    if second and chosen.mechanism:
        raise InputError("--mechanism stands in for B, so give one of the two")
    one, other = map(chosen.among_others, (first, second or chosen.mechanism or "credit"))
    unbounded = file is None and asking.reading.centers is None and asking.search.engine == "auto"
    question = asking.question(file, one)
    with gentle_interrupt():
        difference = find_difference(one, other, question, also_three_centers=unbounded)
    document = difference.to_json()
    output.emit(document, lambda terminal: show_difference(terminal, difference))
    return UNDECIDED if document["differ"] is None else REFUTED if exit_code and document["differ"] else DONE
