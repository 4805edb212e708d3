"""The bounds of a search, and whether its encoding can fit in memory."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial

from kexcheck.mechanism import InputError
from kexcheck.verify.engines.smt.unknowns import Bounds
from kexcheck.verify.engines.tools.z3_query import MEMORY_MB
from kexcheck.verify.spec import Question

MAX_CENTERS = 3
# A matching with its edges takes about this many bytes, times the cube of the seats.
BYTES_PER_CUBE = 1500


class TooLarge(InputError):
    """The encoding would not fit in memory."""


def bounds_for(question: Question, k: Fraction, other_vertices: int | None) -> Bounds:
    """Each other center has up to `other_vertices`, and the pool up to the question's `max_vertices`."""
    capacity, total = int(2 * k), question.max_vertices
    limits = [limit for limit in (other_vertices, total) if limit is not None]
    # Where altruists do not count, the capacity does not bound them.
    own = (
        max(capacity, min(limits)) if question.count == "patients" and question.caps.chain != 0 else capacity
    )
    seats = (min(own, total or own), *[min(limits)] * (question.centers - 1))
    return Bounds(seats, capacity, question.caps, question.count, total)


def megabytes(bounds: Bounds, every_order: bool) -> int:
    """About what the encoding takes once it holds the edges."""
    matchings = 2 * (1 + (factorial(len(bounds.seats)) if every_order else 1))
    return int(matchings * BYTES_PER_CUBE * sum(bounds.seats) ** 3 // 2**20)


def refuse_too_large(
    bounds_at: Callable[[int], Bounds], asked: int, every_order: bool, advice: Callable[[int], str]
) -> None:
    """Raise `TooLarge` unless the bounds at size `asked` fit. `advice` words the largest size that does."""
    if len(bounds_at(asked).seats) > MAX_CENTERS:
        raise InputError(f"--centers: the search with Z3 takes at most {MAX_CENTERS} centers")
    if (needed := megabytes(bounds_at(asked), every_order)) <= MEMORY_MB:
        return
    fitting = 1
    while megabytes(bounds_at(fitting + 1), every_order) <= MEMORY_MB:
        fitting += 1
    raise TooLarge(
        f"these bounds need about {needed:,} MB of memory, and Z3 may use {MEMORY_MB:,}; "
        f"{advice(fitting)} would fit"
    )
