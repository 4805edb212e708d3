from pathlib import Path
from typing import Annotated, Any

import typer

from kexcheck.mechanism import Multiplier, load_mechanism
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.cli.options import MechanismOptions
from kexcheck.verify.cli.output import DONE, REFUTED, Output
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal


def command(
    *,
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Counterexamples, or folders of them.")
    ],
    fixed: Annotated[
        bool, typer.Option("--fixed", help="The regression test: exit 1 if any still breaks the mechanism.")
    ] = False,
    claim: Annotated[
        list[str] | None, typer.Option(metavar="FILE.py:NAME", help="A claim of your own that a file names.")
    ] = None,
    chosen: MechanismOptions,
    output: Output,
) -> int:
    """Recompute counterexamples and tell their stories. Exits 1 if one does not replay.

    Example: kexcheck replay counterexamples
    """
    from kexcheck.verify.evidence.replay import counterexample_files, replay
    from kexcheck.verify.report.results import show_story
    from kexcheck.verify.spec.claims import load_claim

    mechanism = load_mechanism(chosen.mechanism) if chosen.mechanism else None
    with placed("--multiplier"):
        multiplier = None if chosen.multiplier is None else Multiplier.parse(chosen.multiplier)
    claims = [load_claim(reference) for reference in claim or ()]
    entries: list[dict[str, Any]] = []
    for path in counterexample_files(paths):
        found, mismatch = replay(path, mechanism, multiplier=multiplier, fixed=fixed, claims=claims)
        if found is None:
            summary = "fixed" if fixed else "does not replay: the claim holds on it"
        elif fixed or not mismatch:
            verb, own = "still breaks" if fixed else "refutes", found.mechanism.multiplier
            summary = f"{verb} {found.claim.name} for {found.mechanism.name}"
            summary += "" if own in (None, Multiplier()) else f" at λ = {own}"
            summary += " with recourse" if found.evidence_json().get("recourse") else ""
        else:
            summary = f"does not replay: {say(mismatch)}"
        entries.append(
            {
                "file": str(path),
                "violates": found is not None,
                "replays": found is not None and not mismatch,
                "summary": summary,
                "story": story(found) if found else [],
            }
        )

    def show(terminal: Terminal) -> None:
        for entry in entries:
            terminal.line(f"{entry['file']}: {entry['summary']}")
            show_story(terminal, entry["story"])
            terminal.say()

    output.emit({"replays": entries}, show)
    passed = all(not entry["violates"] if fixed else entry["replays"] for entry in entries)
    return DONE if passed else REFUTED
