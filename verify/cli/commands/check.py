from dataclasses import replace
from typing import Annotated

import typer

from kexcheck.mechanism.base.deadline import gentle_interrupt
from kexcheck.verify.cli.asking import Asking, SubjectFile
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import OutFolder, SmtLib
from kexcheck.verify.cli.output import DONE, REFUTED, UNDECIDED, Output
from kexcheck.verify.spec import Verdict


def command(
    *,
    claim: Annotated[str, typer.Argument(metavar="CLAIM", help="A claim's name, such as truth-pays.")],
    file: SubjectFile = None,
    asking: Asking,
    out: OutFolder = None,
    smtlib: SmtLib = None,
    certifying: Certifying,
    output: Output,
) -> int:
    """Decide one claim. Exits 1 if it is refuted and 3 if it stays undecided.

    Example: kexcheck check truth-pays --multiplier 4k-4
    """
    from kexcheck.verify.analyses.check import check
    from kexcheck.verify.report.results import show_result
    from kexcheck.verify.spec.claims import load_claim

    asked, question = load_claim(claim), asking.question(file)
    with gentle_interrupt(), certifying.exporting(smtlib) as queries:
        result = asking.kept(check(asked, replace(question, keep=out)), out)
    if file and out and result.witness:
        asking.reading.warn_of_saved_ids(file)
    output.emit(result.to_json(), lambda terminal: show_result(terminal, result))
    if certifying:
        certifying.result(result, question.resolve(asked).model, queries)
        certifying.warn_of_ids(asking.reading, file)
    return {Verdict.REFUTED: REFUTED, Verdict.UNKNOWN: UNDECIDED}.get(result.verdict, DONE)
