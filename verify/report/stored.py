"""Stored counterexamples that are to be shown. A picture is of what replays, never of what a file asserts."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from kexcheck.mechanism import InputError, Mechanism, Multiplier
from kexcheck.mechanism.formats import read_json
from kexcheck.verify.evidence.replay import counterexample_files, replay
from kexcheck.verify.report.notes import say
from kexcheck.verify.spec import Claim, Counterexample


def holds_counterexample(path: Path) -> bool:
    try:
        data = read_json(path)
    except InputError:
        # It may be a pool in another format, whose reader will say what is wrong with it.
        return False
    return isinstance(data, dict) and "claim" in data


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
    return {
        path: replayed(
            path, own.get(str(cast("dict[str, object]", read_json(path)).get("mechanism"))), claims
        )
        for path in counterexample_files([folder])
    }
