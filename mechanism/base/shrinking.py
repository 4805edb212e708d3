"""The one reducer, for violations on pools and markets, thresholds' witnesses and faults in users' code."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from kexcheck.mechanism.base.errors import LimitError

T = TypeVar("T")
C = TypeVar("C")


def shrunk(
    best: T,
    kinds: Sequence[Callable[[T], Iterable[C]]],
    attempt: Callable[[T, C], T | None],
    restart: bool = False,
) -> tuple[T, bool]:
    """Attempt each kind's cuts and keep those that succeed, until a whole pass changes nothing.

    A cut that says what to drop applies to whatever is left by then. Cuts that are whole smaller values go
    stale with each success, and need `restart`. The second result is false where a limit ended the work.
    """
    before = None
    try:
        while best is not before:
            before = best
            for kind in kinds:
                for cut in kind(best):
                    best = attempt(best, cut) or best
                    if restart and best is not before:
                        break
    except LimitError:
        return best, False
    return best, True
