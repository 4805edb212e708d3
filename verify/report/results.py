"""Results as text."""

from collections.abc import Sequence

from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.baseline.compare import Baseline, Change
from kexcheck.verify.analyses.baseline.setting import versions
from kexcheck.verify.analyses.difference import Difference
from kexcheck.verify.analyses.ratio import WorstRatio
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import counted
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import VERDICT_STYLES, Terminal
from kexcheck.verify.report.threshold import describe_threshold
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
        headline, *details = describe_threshold(threshold)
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


def show_difference(terminal: Terminal, difference: Difference) -> None:
    answer = {"refuted": "they differ", "unknown": "unknown"}.get(difference.verdict, "no difference found")
    terminal.say(f"{difference.both.name}: {answer}", "bold")
    terminal.say(f"Scope: {say(difference.scope)}.", indent=2)
    show_story(terminal, story(difference))


def show_ratio(terminal: Terminal, worst: WorstRatio) -> None:
    terminal.say(f"The worst ratio found for {worst.search.mechanism} is {worst.ratio}.", "bold")
    terminal.say(f"That none is lower is {worst.search.verdict}: {say(worst.search.whole_scope)}.", indent=2)
    show_story(terminal, story(worst.witness)[:-1] if worst.witness else [])


def show_changes(terminal: Terminal, baseline: Baseline | None, changes: Sequence[Change]) -> None:
    if baseline is None:
        return
    for change in changes:
        terminal.say()
        style = {"lost": "bold red", "gained": "green"}.get(change.kind, "yellow")
        terminal.say(f"{change.kind}: {change.claim} for {change.mechanism}: {say(change.reason)}.", style)
        if change.result and change.result.witness:
            show_story(terminal, story(change.result.witness))
    kept = baseline.guarantees - sum(change.kind != "gained" for change in changes)
    terminal.say()
    terminal.say(f"Kept {kept} of the {counted(baseline.guarantees, 'guarantee')} in {baseline.path}.")
    now = versions()
    older = [f"{name} {then}" for name, then in baseline.versions.items() if now.get(name, then) != then]
    if older and kept < baseline.guarantees:
        terminal.say(f"It was stored with other versions: {', '.join(older)}.")
