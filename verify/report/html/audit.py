"""The page of an audit."""

from pathlib import Path
from typing import NamedTuple

from kexcheck.mechanism import Market
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.audit import GROUNDS, departures, headline, repair, thresholds, tie
from kexcheck.verify.report.drawing.excerpt import is_small
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.html.entries import commands_for, entry_of
from kexcheck.verify.report.html.exhibit import Exhibit, exhibit_of, still_exhibit
from kexcheck.verify.report.html.page import write_page
from kexcheck.verify.report.phrases import counted, multiplier_of
from kexcheck.verify.report.threshold import describe_threshold
from kexcheck.verify.spec import Question, Result, Scope, Verdict


class ThresholdEntry(NamedTuple):
    anchor: str
    title: str
    finding: str
    paragraphs: list[str]
    scope: Scope
    exhibit: Exhibit | None
    commands: list[tuple[str, str]]


def write_audit_page(audit: Audit, folder: Path | str, command: str | None = None) -> Path:
    """Write `folder/index.html`. `command` is the command line that made the audit."""
    question, results, folder = audit.question, audit.results, Path(folder)
    subject = question.subject
    drawn = subject is not None and all(map(is_small, subject.pools))
    entries = [entry_of(result, f"claim-{place}", folder) for place, result in enumerate(results, 1)]
    return write_page(
        "audit.html",
        folder,
        command=command,
        mechanism=question.mechanism,
        multiplier=multiplier_of(question.mechanism),
        setting=_setting(question),
        headline=headline(audit),
        caveats=departures(question, results),
        grounds=GROUNDS,
        unchecked=audit.unchecked,
        repair=audit.repairs and repair(audit),
        repairs=[
            entry_of(result, f"repair-{place}", folder) for place, result in enumerate(audit.repairs, 1)
        ],
        given=subject is not None,
        entries=entries,
        groups={kind: [e for e in entries if _kind(e.result) == kind] for kind in map(_kind, results)},
        thresholds=[_threshold_entry(a, a is audit.figure_1, folder) for a in thresholds(audit)],
        subject=subject and drawn and still_exhibit(figure_of(subject)),
    )


def _kind(result: Result) -> str:
    if result.verdict is not Verdict.REFUTED:
        return "stands" if result.verdict.stands else result.verdict.value
    return "unclaimed" if result.claimed is False else "proof" if result.claim.about == "proof" else "refuted"


def _setting(question: Question) -> str:
    subject = question.subject
    if subject is None:
        return "Each verdict holds within its own scope, which is stated with its evidence."
    if isinstance(subject, Market):
        size = f"market of {counted(len(subject.pools), 'pool')}"
    else:
        size = f"pool of {counted(len(subject.vertices), 'vertex', 'vertices')}"
    centers = counted(len(subject.centers), "center")
    return f"The verdicts are about one given {size} and {centers}; {subject.caps}."


def _threshold_entry(answer: ThresholdAnswer, is_figure_1: bool, folder: Path) -> ThresholdEntry:
    witness = answer.witness
    return ThresholdEntry(
        "figure-1" if is_figure_1 else "threshold",
        "The paper's Figure 1" if is_figure_1 else "The multiplier's threshold",
        tie(answer),
        describe_threshold(answer),
        answer.scope,
        exhibit_of(witness) if witness else None,
        commands_for(witness, folder) if witness else [],
    )
