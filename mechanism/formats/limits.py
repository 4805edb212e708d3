"""How much kexcheck reads. Past a limit it refuses at once instead of filling the memory."""

from kexcheck.mechanism.base.errors import InputError

FILE_BYTES = 300_000_000
UNPACKED_BYTES = 300_000_000
NESTING = 50
DIGITS = 200
MOST = {
    "vertices": 20_000,
    "edges": 10_000_000,
    "centers": 1_000,
    "lines": 25_000_000,
    # Blank cells count too, and so does each use of a YAML alias, in full.
    "cells": 25_000_000,
    "values": 25_000_000,
}


def within_limit(kind: str, count: int) -> None:
    if count > MOST[kind]:
        raise InputError(f"there are more {kind} than the limit of {MOST[kind]:,}")


def within_size(does: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(f"the file {does} than the limit of {most / 1_000_000:g} MB")


def too_deep() -> InputError:
    return InputError(f"the nesting is deeper than the limit of {NESTING} levels")
