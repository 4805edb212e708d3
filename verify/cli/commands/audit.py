from kexcheck.verify.cli.asking import SearchOptions, SubjectFile, kept
from kexcheck.verify.cli.options import MechanismOptions, OutFolder, RuleOptions, RunOptions, SmtLib
from kexcheck.verify.cli.output import DONE, INTERRUPTED, Output
from kexcheck.verify.cli.reading import FileOptions
from kexcheck.verify.deadline import gentle_interrupt, interrupted
from kexcheck.verify.engines.smtlib import exporting_to
from kexcheck.verify.report.terminal import Terminal, progress


def command(
    *,
    file: SubjectFile = None,
    chosen: MechanismOptions,
    search: SearchOptions,
    rules: RuleOptions,
    reading: FileOptions,
    run: RunOptions,
    out: OutFolder = None,
    smtlib: SmtLib = None,
    output: Output,
) -> int:
    """Check all of the paper's claims, and find the multiplier's threshold.

    Example: kexcheck audit --out findings
    """
    from kexcheck.mechanism.files import write_json
    from kexcheck.verify.audit import Audit, claims_for
    from kexcheck.verify.checker import check
    from kexcheck.verify.report.results import show_result, show_summary

    question = search.question(chosen.load(), file, rules, reading, run)
    claims, results = claims_for(question), []
    with gentle_interrupt(), exporting_to(smtlib), progress(len(claims)) as begin:
        for claim in claims:
            begin(claim.name)
            results.append(kept(check(claim, question, keep=out), out, reading))
        status = INTERRUPTED if interrupted() else DONE
    audit = Audit(question, tuple(results))
    if out:
        write_json(out / "audit.json", audit.to_json())
        if file and any(result.counterexample for result in results):
            reading.warn_of_saved_ids(file)

    def show(terminal: Terminal) -> None:
        for result in results:
            show_result(terminal, result)
            terminal.say()
        show_summary(terminal, results)

    output.emit(audit.to_json(), show)
    return status
