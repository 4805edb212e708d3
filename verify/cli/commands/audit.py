from dataclasses import replace

from kexcheck.mechanism.base.deadline import gentle_interrupt, interrupted
from kexcheck.verify.cli.asking import SearchOptions, SubjectFile, kept
from kexcheck.verify.cli.expecting import Expect, exit_status, show_changes
from kexcheck.verify.cli.options import (
    MechanismOptions,
    OutFolder,
    RuleOptions,
    RunOptions,
    SmtLib,
    this_command,
)
from kexcheck.verify.cli.output import INTERRUPTED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.engines.tools.smtlib import exporting_to
from kexcheck.verify.report.notes import worded
from kexcheck.verify.report.terminal import Terminal, notice, progress


def command(
    *,
    file: SubjectFile = None,
    chosen: MechanismOptions,
    search: SearchOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    expect: Expect = None,
    smtlib: SmtLib = None,
    output: Output,
) -> int:
    """Check all of the paper's claims, and find the multiplier's threshold.

    Example: kexcheck audit --out findings
    """
    from kexcheck.mechanism.base.files import write_json
    from kexcheck.verify.analyses.audit import Audit, claims_for
    from kexcheck.verify.analyses.baseline.compare import read_baseline
    from kexcheck.verify.analyses.check import check
    from kexcheck.verify.engines.smt import audit_threshold
    from kexcheck.verify.report.results import show_audit

    baseline = read_baseline(expect) if expect else None
    question = search.question(chosen.load(), file, rules, reading, run)
    claims, results = claims_for(question), []
    with gentle_interrupt(), exporting_to(smtlib), progress(len(claims) + 1) as begin:
        for claim in claims:
            begin(claim.name)
            results.append(kept(check(claim, replace(question, keep=out)), out, reading))
        begin("threshold")
        threshold = None if file else audit_threshold(question)
        cut_short = interrupted()
    audit = Audit(question, tuple(results), threshold)
    changes = baseline.changes_for(results) if baseline else []
    status = INTERRUPTED if cut_short else exit_status(changes)
    if out:
        from kexcheck.verify.report.html import write_audit_page

        record = out / "audit.json"
        # A failed run must not become the baseline that the next one is compared with.
        if not (status and expect and expect.resolve() == record.resolve()):
            write_json(record, worded(audit.to_json()))
        notice(f"wrote {write_audit_page(audit, out, reading.command_to_store(this_command()))}")
        if file:
            reading.warn_of_saved_ids(file)

    def show(terminal: Terminal) -> None:
        show_audit(terminal, audit)
        if baseline:
            show_changes(terminal, baseline, changes)

    output.emit(audit.to_json() | ({"changes": [c.to_json() for c in changes]} if baseline else {}), show)
    return status
