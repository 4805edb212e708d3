"""Stored counterexamples that are to be shown. A picture is of what replays, never of what a file asserts."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kexcheck.mechanism import InputError, Mechanism, Multiplier
from kexcheck.mechanism.formats import read_json
from kexcheck.verify.evidence.counterexample import Replay
from kexcheck.verify.evidence.replay import counterexample_files, replay
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import multiplier_of
from kexcheck.verify.report.results import show_story
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.spec import Claim, Counterexample


def holds_counterexample(path: Path) -> bool:
    # A file that is not JSON may be a pool in another format, whose reader will say what is wrong with it.
    with suppress(InputError):
        return isinstance(data := read_json(path), dict) and "claim" in data
    return False


def replayed(
    path: Path, mechanism: Mechanism | None, claims: Sequence[Claim], multiplier: Multiplier | None = None
) -> Counterexample:
    found, mismatch = replay(path, mechanism, multiplier=multiplier, claims=claims)
    if found is None or (mismatch and multiplier is None):
        raise InputError(f"{path}: it does not replay: {say(mismatch or 'the claim holds on it')}")
    return found


def replayed_folder(
    folder: Path, mechanisms: Sequence[Mechanism], claims: Sequence[Claim]
) -> dict[Path, Counterexample]:
    """Each file on the built-in mechanism that it names, or on the one of `mechanisms` with that name."""
    own = {mechanism.name: mechanism for mechanism in mechanisms}
    stored: dict[Path, Any] = {path: read_json(path) for path in counterexample_files([folder])}
    return {
        path: replayed(path, own.get(str(data.get("mechanism"))), claims) for path, data in stored.items()
    }


def replay_entry(path: Path, replayed: Replay, fixed: bool) -> dict[str, Any]:
    found, mismatch = replayed
    if found is None:
        summary = "fixed" if fixed else "does not replay: the claim holds on it"
    elif fixed or not mismatch:
        summary = f"{'still breaks' if fixed else 'refutes'} {found.claim.name} for {found.mechanism.name}"
        summary += f" at {multiplier_of(found.mechanism)}" * (
            found.mechanism.multiplier not in (None, Multiplier())
        )
        summary += " with recourse" * bool(found.evidence_json().get("recourse"))
    else:
        summary = f"does not replay: {say(mismatch)}"
    return {
        "file": str(path),
        "violates": found is not None,
        "replays": found is not None and not mismatch,
        "summary": summary,
        "story": story(found) if found else [],
    }


def show_replays(terminal: Terminal, entries: Sequence[dict[str, Any]]) -> None:
    for entry in entries:
        terminal.line(f"{entry['file']}: {entry['summary']}")
        show_story(terminal, entry["story"])
        terminal.say()
