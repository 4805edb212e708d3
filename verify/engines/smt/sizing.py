"""The bounds of a search, and whether its encoding can fit in memory."""

from collections.abc import Callable
from fractions import Fraction
from itertools import count
from math import factorial

from kexcheck.verify.engines.smt.unknowns import Bounds
from kexcheck.verify.engines.tools.z3_query import MEMORY_MB
from kexcheck.verify.spec import Inquiry

MAX_CENTERS = 3
# A matching with its edges takes about this many bytes, times the cube of the seats.
BYTES_PER_CUBE = 1500


def stated_vertices(inquiry: Inquiry) -> int | None:
    return inquiry.bounds.max_vertices if "max_vertices" in inquiry.stated else None


def bounds_for(inquiry: Inquiry, k: Fraction, other_vertices: int | None) -> Bounds:
    """Each other center has up to `other_vertices`, and the pool up to a stated `max_vertices`."""
    model, capacity, total = inquiry.model, int(2 * k), stated_vertices(inquiry)
    others = min(limit for limit in (other_vertices, total) if limit is not None)
    # Where altruists do not count, the capacity does not bound them.
    own = max(capacity, others) if model.count == "patients" and model.caps.chain != 0 else capacity
    seats = (min(own, total or own), *[others] * (model.centers - 1))
    return Bounds(seats, capacity, model.caps, model.count, total)


def too_large(
    bounds_at: Callable[[int], Bounds], asked: int, every_order: bool, advice: Callable[[int], str]
) -> str | None:
    """The error message, unless the bounds at size `asked` fit. `advice` words the largest size that does."""

    def megabytes(size: int) -> int:
        seats = bounds_at(size).seats
        matchings = 2 * (1 + (factorial(len(seats)) if every_order else 1))
        return int(matchings * BYTES_PER_CUBE * sum(seats) ** 3 // 2**20)

    if megabytes(asked) <= MEMORY_MB:
        return None
    fitting = next(size for size in count(1) if megabytes(size + 1) > MEMORY_MB)
    return (
        f"these bounds need about {megabytes(asked):,} MB of memory, and Z3 may use {MEMORY_MB:,}; "
        f"{advice(fitting)} would fit"
    )
