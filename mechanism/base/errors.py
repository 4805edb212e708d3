"""The ways in which kexcheck declines to answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class KexcheckError(Exception):
    """An error whose message is meant for the user."""


class InputError(KexcheckError, ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""


class LimitError(KexcheckError):
    """A limit on time or work was reached before the answer was known."""


class SolverError(KexcheckError):
    """A solver did not prove its answer, or two routes to one answer disagree."""


@contextmanager
def placed(place: object, separator: str = ": ") -> Iterator[None]:
    """Put a file's name, or a place inside it, in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{separator}{error}") from None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a mistyped name that offers the nearest right one."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_folded[nearest[0]]!r}?"
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return f"unknown {kind} {name!r}; " + (f"choose from {listed}" if names else "there are none")
