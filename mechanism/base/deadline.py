"""The two limits on a search: time and counted work. Without a time limit, results ignore the clock."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import process_time, time

from kexcheck.mechanism.base.errors import LimitError

# Seconds of processor time, in all, that `with_grace` may take past a deadline.
GRACE = 1.0

_interrupted = threading.Event()


@dataclass(unsafe_hash=True)
class Deadline:
    """Passes at the user's time limit, and at Ctrl-C inside `gentle_interrupt`."""

    # Wall-clock time, so that it means the same in a worker process.
    ends: float | None = None
    # How much of the grace is used.
    overtime = 0.0

    @staticmethod
    def after(seconds: float | None) -> "Deadline":
        return Deadline(None if seconds is None else time() + seconds)

    def remaining(self) -> float | None:
        if interrupted():
            return 0.0
        return None if self.ends is None else max(0.0, self.ends - time())

    def passed(self) -> bool:
        return self.remaining() == 0

    def enforce(self) -> None:
        if self.passed():
            raise LimitError("Ctrl-C ended the search" if interrupted() else "the time limit was reached")


class Work(Deadline):
    """A deadline that also passes once more than `limit` steps are spent. Each `enforce` is one step."""

    def __init__(
        self,
        within: Deadline | None = None,
        limit: int | None = None,
        cause: str = "the budget of work ran out",
    ) -> None:
        self.ends, self.limit, self.cause, self.done = (within or Deadline()).ends, limit, cause, 0

    def spend(self, steps: int) -> None:
        super().enforce()
        self.done += steps
        if self.limit is not None and self.done > self.limit:
            raise LimitError(self.cause)

    def enforce(self) -> None:
        self.spend(1)


# Solves run far below the code that holds the limit. A matcher enforces it once for each linear program.
LIMIT: ContextVar[Deadline | None] = ContextVar("limit", default=None)


@contextmanager
def solving_within(limit: Deadline | None) -> Iterator[None]:
    token = LIMIT.set(limit or LIMIT.get())
    try:
        yield
    finally:
        LIMIT.reset(token)


class _Grace(Deadline):
    def __init__(self, within: Deadline) -> None:
        self.ends, self._within = within.ends, within
        self._looked: float | None = None

    def remaining(self) -> float | None:
        within = self._within
        if (left := within.remaining()) != 0:
            within.overtime = 0.0
            return left
        now = process_time()
        within.overtime += 0.0 if self._looked is None else now - self._looked
        self._looked = now
        return max(0.0, GRACE - within.overtime)


@contextmanager
def with_grace(deadline: Deadline) -> Iterator[Deadline]:
    """As `solving_within`, for work without which there is no answer at all. It may end a little late."""
    with solving_within(grace := _Grace(deadline)):
        grace.enforce()
        yield grace
        grace.remaining()


def keep_time() -> None:
    """End a long loop inside `solving_within` once the time is up. This spends no work."""
    if (limit := LIMIT.get()) and limit.passed():
        limit.enforce()


def interrupted() -> bool:
    return _interrupted.is_set()


@contextmanager
def ctrl_c_held() -> Iterator[None]:
    """A Ctrl-C waits until the block ends, unless another thread takes it. No thread that starts here will.

    CLP handles Ctrl-C itself while it solves, and forgets one that comes too late to stop it.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
