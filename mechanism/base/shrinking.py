"""The one reducer, for violations on pools and markets, thresholds' witnesses and faults in users' code."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from kexcheck.mechanism.base.errors import LimitError

T = TypeVar("T")
C = TypeVar("C")


def shrunk(
    best: T, smaller: Callable[[T], Iterable[C]], attempt: Callable[[T, C], T | None]
) -> tuple[T, bool]:
    """Keep each attempt that succeeds, until none of the `smaller` candidates does, or a limit is reached.

    The second result says that no limit was. After a success the candidates resume at the same place,
    since those before it have just failed; a last pass from the start makes sure of them.
    """
    start = 0
    try:
        while True:
            for place, candidate in islice(enumerate(smaller(best)), start, None):
                if (better := attempt(best, candidate)) is not None:
                    best, start = better, place
                    break
            else:
                if not start:
                    return best, True
                start = 0
    except LimitError:
        return best, False
