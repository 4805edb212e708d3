"""Letting a time limit end a solve, which runs far below the code that holds the limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Limit(Protocol):
    def remaining(self) -> float | None: ...

    def enforce(self) -> None:
        """Called once for each linear program."""


LIMIT: ContextVar[Limit | None] = ContextVar("limit", default=None)


@contextmanager
def solving_within(limit: Limit) -> Iterator[None]:
    """Inside, a solve on OR-Tools raises `LimitError` once the limit has passed."""
    token = LIMIT.set(limit)
    try:
        yield
    finally:
        LIMIT.reset(token)
