"""Results as text."""

from collections.abc import Sequence

from kexcheck.verify.analyses.baseline.compare import Baseline, Change
from kexcheck.verify.analyses.baseline.setting import versions
from kexcheck.verify.analyses.difference import Difference
from kexcheck.verify.analyses.ratio import WorstRatio
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import counted, those
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import VERDICT_STYLES, Terminal
from kexcheck.verify.report.wording import SHRUNK, is_shrunk, why_refuted
from kexcheck.verify.spec import Result, Scope


def show_result(terminal: Terminal, result: Result) -> None:
    aside = " (not claimed by the paper)" if result.claimed is False else ""
    terminal.say(
        f"{result.claim.name} for {result.mechanism}: {result.verdict}{aside}",
        VERDICT_STYLES.get(result.verdict, ""),
    )
    terminal.say(f"Claim: {result.claim.sentence}.", indent=2)
    if result.witness:
        terminal.say(why_refuted(result), indent=2)
    terminal.bullets(conditions(*result.scopes.values()))
    if result.witness:
        show_story(terminal, [*those((is_shrunk(result), SHRUNK)), *story(result.witness)])


def show_conditions(terminal: Terminal, scope: Scope) -> None:
    terminal.say("Conditions:")
    terminal.bullets(conditions(scope))


def show_story(terminal: Terminal, paragraphs: Sequence[str]) -> None:
    for paragraph in paragraphs:
        terminal.say()
        terminal.say(paragraph, indent=4)


def show_difference(terminal: Terminal, difference: Difference) -> None:
    answer = {"refuted": "they differ", "unknown": "unknown"}.get(difference.verdict, "no difference found")
    terminal.say(f"{difference.both.name}: {answer}", "bold")
    scopes = difference.scope.values["said"].values["scopes"]
    terminal.bullets(item.replace("violation", "difference") for item in conditions(*scopes))
    show_story(terminal, story(difference))


def show_ratio(terminal: Terminal, worst: WorstRatio) -> None:
    terminal.say(f"The worst ratio found for {worst.search.mechanism} is {worst.ratio}.", "bold")
    terminal.say(f"That none is lower is {worst.search.verdict}.", indent=2)
    terminal.bullets(conditions(*worst.search.scopes.values()))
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
