"""The page of an audit."""

from pathlib import Path
from typing import NamedTuple

from kexcheck.mechanism import Market, Multiplier
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.drawing.excerpt import is_small
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.html.entries import commands_for, entry_of
from kexcheck.verify.report.html.exhibit import Exhibit, exhibit_of, still_exhibit
from kexcheck.verify.report.html.page import write_page
from kexcheck.verify.report.phrases import counted, multiplier_of, those
from kexcheck.verify.report.threshold import describe_threshold
from kexcheck.verify.report.wording import tally
from kexcheck.verify.spec import Question, Result, Verdict


class ThresholdEntry(NamedTuple):
    finding: str
    paragraphs: list[str]
    exhibit: Exhibit | None
    commands: list[tuple[str, str]]


def write_audit_page(audit: Audit, folder: Path | str, command: str | None = None) -> Path:
    """Write `folder/index.html`. `command` is the command line that made the audit."""
    question, results, folder = audit.question, audit.results, Path(folder)
    subject, claimed = question.subject, [result for result in results if result.claimed]
    drawn = subject is not None and all(map(is_small, subject.pools))
    whose = f"the paper's {counted(len(claimed), 'claim')}" if claimed else counted(len(results), "claim")
    entries = [entry_of(result, f"claim-{place}", folder) for place, result in enumerate(results, 1)]
    return write_page(
        "audit.html",
        folder,
        command=command,
        mechanism=question.mechanism,
        multiplier=multiplier_of(question.mechanism),
        setting=_setting(question),
        headline=f"Of {whose}, {tally(claimed or results)}.",
        caveats=_caveats(question) if claimed else [],
        given=subject is not None,
        entries=entries,
        groups={kind: [e for e in entries if _kind(e.result) == kind] for kind in map(_kind, results)},
        threshold=audit.threshold and _threshold_entry(audit.threshold, folder),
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


def _caveats(question: Question) -> list[str]:
    """Where the audit leaves the paper's model, so that no one reads a failure as the paper's error."""
    pools = () if question.subject is None else question.subject.pools
    departures = those(
        (question.mechanism.multiplier != Multiplier(), "the paper's multiplier is 4k"),
        (question.recourse, "the paper has no recourse"),
        ("patients" in {question.count, *(pool.count for pool in pools)}, "the paper counts altruists"),
        (any(pool.over_capacity() for pool in pools), "the paper allows a center at most 2k vertices"),
    )
    return those((departures, f"This audit departs from the paper's model: {'; '.join(departures)}."))


def _threshold_entry(answer: ThresholdAnswer, folder: Path) -> ThresholdEntry:
    witness = answer.witness
    return ThresholdEntry(
        _threshold_finding(answer),
        describe_threshold(answer),
        exhibit_of(witness) if witness else None,
        commands_for(witness, folder) if witness else [],
    )


def _threshold_finding(answer: ThresholdAnswer) -> str:
    if answer.found is None:
        return f"There is no answer: {answer.status}."
    value, who = answer.found.value, "a center" if answer.k is None else f"a center with k = {answer.k}"
    if value < 0:
        return f"In the pools searched, {who} loses by hiding even at λ = 0."
    finding = (
        f"For {who}, λ must be above {value}, or a period of hiding can be worth as much as an honest one."
    )
    if answer.every_size:
        return f"{finding} That bound is proved for pools of every size."
    if answer.status != "exact":
        return f"{finding} The search did not finish, so it may need to be higher."
    ceiling = "" if answer.bound is None else f", but it is proved that none ties above {answer.bound.value}"
    return f"{finding} Larger pools than those searched may tie at a higher λ{ceiling}."
