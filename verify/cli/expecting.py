"""`--expect`, for `audit` and `variants`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kexcheck.verify.cli.output import DONE, REFUTED, UNDECIDED
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal

if TYPE_CHECKING:
    from kexcheck.verify.analyses.baseline.compare import Baseline, Change

Expect = Annotated[
    Path | None,
    typer.Option(
        metavar="EARLIER.json",
        help="A stored run. Exit 1 if a guarantee of it is refuted, and 3 if one is missing or weaker.",
    ),
]


def exit_status(changes: Sequence["Change"]) -> int:
    kinds = {change.kind for change in changes}
    return REFUTED if "lost" in kinds else UNDECIDED if kinds - {"gained"} else DONE


def show_changes(terminal: Terminal, baseline: "Baseline", changes: Sequence["Change"]) -> None:
    from kexcheck.verify.analyses.baseline.setting import versions
    from kexcheck.verify.report.results import show_story

    for change in changes:
        terminal.say()
        style = {"lost": "bold red", "gained": "green"}.get(change.kind, "yellow")
        terminal.say(f"{change.kind}: {change.claim} for {change.mechanism}: {say(change.reason)}.", style)
        if change.result and change.result.witness:
            show_story(terminal, story(change.result.witness))
    kept = baseline.guarantees - sum(change.kind != "gained" for change in changes)
    terminal.say()
    terminal.say(f"Kept {kept} of the {baseline.guarantees} guarantees in {baseline.path}.")
    now = versions()
    older = [f"{name} {then}" for name, then in baseline.versions.items() if now.get(name, then) != then]
    if older and kept < baseline.guarantees:
        terminal.say(f"It was stored with other versions: {', '.join(older)}.")
