"""How much kexcheck reads. Past a limit it refuses at once instead of filling the memory."""

from kexcheck.mechanism.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 400 * MEGABYTE
NESTING = 50
MOST = {"vertices": 20_000, "edges": 5_000_000, "centers": 1_000}


def within_limit(kind: str, count: int) -> None:
    if count > MOST[kind]:
        raise InputError(f"{count:,} {kind} are more than the limit of {MOST[kind]:,}")
