"""Results as text."""

from collections.abc import Sequence

from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import VERDICT_STYLES, Terminal
from kexcheck.verify.spec import Result


def show_result(terminal: Terminal, result: Result) -> None:
    aside = " (not claimed by the paper)" if result.claimed is False else ""
    terminal.say(
        f"{result.claim.name} for {result.mechanism}: {result.verdict}{aside}",
        VERDICT_STYLES.get(result.verdict, ""),
    )
    terminal.say(f"Claim: {result.claim.sentence}.", indent=2)
    terminal.say(f"Scope: {say(result.whole_scope)}.", indent=2)
    if result.witness:
        show_story(terminal, story(result.witness))


def show_story(terminal: Terminal, paragraphs: Sequence[str]) -> None:
    for paragraph in paragraphs:
        terminal.say()
        terminal.say(paragraph, indent=4)


def show_audit(terminal: Terminal, audit: Audit) -> None:
    """Each claim in full, then the threshold, and last the table, where a terminal leaves it in view."""
    for result in audit.results:
        show_result(terminal, result)
        terminal.say()
    if threshold := audit.threshold:
        headline, *details = threshold.describe()
        terminal.say(headline, "bold")
        show_story(terminal, details)
        terminal.say()
    show_summary(terminal, audit.results)
    if threshold:
        terminal.say()
        terminal.say(headline + _reach(threshold))


def _reach(threshold: ThresholdAnswer) -> str:
    """How far the headline's figure holds, for a reader who sees nothing but the summary."""
    if threshold.found is None or threshold.every_size:
        return ""
    anywhere = f"; at most {threshold.bound.value} beside any" if threshold.bound else ""
    return f" beside a center of up to {threshold.other_vertices} vertices{anywhere}."


def show_summary(terminal: Terminal, results: Sequence[Result]) -> None:
    paper = {True: "claimed", False: "not claimed", None: "-"}
    rows = [(r.claim.name, r.verdict, paper[r.claimed], r.claim.sentence) for r in results]
    terminal.table(("claim", "verdict", "paper", "says"), rows)
