from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from kexcheck.mechanism import load_mechanism
from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.asking import Asking, SubjectFile
from kexcheck.verify.cli.certifying import Certifying
from kexcheck.verify.cli.options import SmtLib, this_command
from kexcheck.verify.cli.output import INTERRUPTED, Output
from kexcheck.verify.cli.recording import Recording
from kexcheck.verify.report.terminal import progress


def command(
    *,
    file: SubjectFile = None,
    details: Annotated[
        bool, typer.Option("--details", help="Add each claim's conditions and story.")
    ] = False,
    asking: Asking,
    recording: Recording,
    smtlib: SmtLib = None,
    certifying: Certifying,
    output: Output,
) -> int:
    """Check all of the paper's claims, and find the multiplier's threshold.

    Example: kexcheck audit --out findings
    """
    from kexcheck.verify.analyses.audit import claims_for, run_audit
    from kexcheck.verify.report.audit import show_audit
    from kexcheck.verify.report.html import write_audit_page
    from kexcheck.verify.report.results import show_changes

    recording.reserve("audit.json")
    question, baseline = replace(asking.question(file), keep=recording.out), recording.baseline
    with (
        gentle_interrupt(),
        certifying.exporting(smtlib) as queries,
        progress(len(claims_for(question)) + 2) as begin,
    ):
        audit = run_audit(question, begin, partial(asking.kept, out=recording.out))
        cut_short = interrupted()
    changes = baseline.changes_for(audit.results) if baseline else []
    document, status = recording.compared(audit.to_json(), changes)
    status = INTERRUPTED if cut_short else status
    recording.save(document, status, partial(write_audit_page, audit), asking.reading, file)
    again = asking.reading.command_to_store(this_command())
    output.emit(
        document, lambda t: show_audit(t, audit, details, again), lambda t: show_changes(t, baseline, changes)
    )
    if certifying and not cut_short:
        for result in audit.results:
            certifying.result(result, question.resolve(result.claim).model, queries)
        for result in audit.repairs:
            repaired = replace(question, mechanism=load_mechanism(result.mechanism))
            certifying.result(result, repaired.resolve(result.claim).model, queries)
        for answer in filter(None, (audit.threshold, audit.figure_1)):
            certifying.threshold(answer, queries)
        certifying.warn_of_ids(asking.reading, file)
    return status
