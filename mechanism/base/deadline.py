"""Ending a search early. Without a time limit, budgets count work and results ignore the clock."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import time

from kexcheck.mechanism.base.errors import LimitError

_interrupted = threading.Event()


@dataclass(frozen=True)
class Deadline:
    """Passes at the user's time limit, and at Ctrl-C inside `gentle_interrupt`."""

    # Wall-clock time, so that it means the same in a worker process.
    ends: float | None = None

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(None if seconds is None else time() + seconds)

    def remaining(self) -> float | None:
        if interrupted():
            return 0.0
        return None if self.ends is None else max(0.0, self.ends - time())

    def passed(self) -> bool:
        return self.remaining() == 0

    def enforce(self) -> None:
        if self.passed():
            raise LimitError("Ctrl-C ended the search" if interrupted() else "the time limit was reached")


def interrupted() -> bool:
    return _interrupted.is_set()


@contextmanager
def gentle_interrupt() -> Iterator[None]:
    """A first Ctrl-C passes every deadline, so that searches end with what they have. A second raises."""

    def on_interrupt(*_: object) -> None:
        if interrupted():
            raise KeyboardInterrupt
        _interrupted.set()

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        _interrupted.clear()
