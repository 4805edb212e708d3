"""Rules of probation's shape: reading one from its code, its proof, and its long-run means in a market."""

from contextlib import suppress
from inspect import getattr_static
from typing import TYPE_CHECKING

from kexcheck.mechanism import Mechanism

if TYPE_CHECKING:
    from kexcheck.verify.engines.over_time.table import Table
    from kexcheck.verify.engines.probation.means import Means
    from kexcheck.verify.engines.probation.memory import Memory


def has_parts(mechanism: Mechanism) -> bool:
    """Whether its code is worth reading, which loads a solver."""
    base, allowance = (getattr_static(mechanism, name, None) for name in ("base", "allowance"))
    return isinstance(base, Mechanism) and callable(allowance) and "allowance" in vars(mechanism)


def means_in(table: "Table") -> "Means | None":
    """The long run in closed form, where the table's mechanism has probation's shape."""
    if has_parts(table.mechanism):
        from kexcheck.verify.engines.probation.market import Periods
        from kexcheck.verify.engines.probation.means import Means
        from kexcheck.verify.engines.proofs.sealing import NotOnTerms

        with suppress(NotOnTerms):
            return Means(Periods(table))
    return None


def memory_in(table: "Table") -> "Memory | None":
    """Bounds on the long run, where the mechanism has probation's shape and its base a few states."""
    if has_parts(table.mechanism):
        from kexcheck.verify.engines.probation.memory import Memory
        from kexcheck.verify.engines.proofs.sealing import NotOnTerms

        with suppress(NotOnTerms):
            return Memory(table)
    return None
