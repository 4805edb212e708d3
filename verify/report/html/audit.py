"""The page of an audit."""

from pathlib import Path

from kexcheck.mechanism.market import Market
from kexcheck.mechanism.multiplier import Multiplier
from kexcheck.verify.audit import Audit
from kexcheck.verify.question import Question
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.drawing.text import counted
from kexcheck.verify.report.html.entries import entry_of
from kexcheck.verify.report.html.exhibit import still_exhibit
from kexcheck.verify.report.html.page import write_page
from kexcheck.verify.report.wording import tally


def write_audit_page(audit: Audit, folder: Path | str, command: str | None = None) -> Path:
    """Write `folder/index.html`. `command` is the command line that made the audit."""
    question, results = audit.question, audit.results
    claimed = [result for result in results if result.claimed]
    subject = question.subject
    return write_page(
        "audit.html",
        folder,
        command=command,
        mechanism=question.mechanism,
        off_paper=question.mechanism.multiplier not in (None, Multiplier()) and bool(claimed),
        setting=_setting(question),
        headline=f"Of the {counted(len(claimed), 'claim')} that the paper makes, {tally(claimed)}."
        if claimed
        else f"Of {counted(len(results), 'claim')}, {tally(results)}.",
        entries=[entry_of(result, f"claim-{place}", Path(folder)) for place, result in enumerate(results, 1)],
        threshold=None,
        subject=None if subject is None else still_exhibit(figure_of(subject)),
    )


def _setting(question: Question) -> str:
    subject, recourse = question.subject, "; with recourse" * question.recourse
    if subject is None:
        return "Checked on generated pools and markets. Each claim states its own scope."
    centers = counted(len(subject.centers), "center")
    if isinstance(subject, Market):
        size = f"market: {counted(len(subject.pools), 'pool')}"
    else:
        size = f"pool: {counted(len(subject.vertices), 'vertex', 'vertices')}"
    return f"Checked on one given {size}, {centers}; {subject.caps}{recourse}."
