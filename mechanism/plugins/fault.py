"""The error that tells a user what is wrong with their mechanism, where, and on which pool."""

import linecache
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.format import some_of
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.plugins.blame import Place

MOST_LISTED = 24


class MechanismError(InputError):
    """A mechanism's own code is at fault, so nothing can be said about its claims."""

    # The kind of fault, such as "stuck" or "impure", where a run on a pool showed it.
    kind: str | None = None

    def __init__(self, message: str, place: Place | None = None, pool: Pool | None = None) -> None:
        super().__init__(message)
        self.place = place
        self.pool = pool

    @classmethod
    def on_pool(
        cls, name: str, place: Place, kind: str, cause: str, pool: Pool, state: Hashable, smallest: bool
    ) -> "MechanismError":
        lines = [describe_fault(f"the mechanism {name}", place, cause)]
        lines += ["The smallest pool found to trigger it:" if smallest else "A pool that triggers it:"]
        lines += [f"  {line}" for line in describe_pool(pool, state)]
        if "NoneType" in cause and not pool.features:
            lines += ['A generated pool has people only where the mechanism asks, as in reads=("cpra",).']
        error = cls("\n".join(lines), place, pool)
        error.kind = kind
        return error

    def to_json(self) -> dict[str, Any]:
        from kexcheck.mechanism.formats.native import pool_to_json

        return {
            "message": str(self),
            "file": self.place and self.place.file,
            "line": self.place and self.place.line,
            "pool": self.pool and pool_to_json(self.pool),
        }


def describe_fault(subject: str, place: Place, cause: str) -> str:
    """The place, the cause and the line's text, as a compiler would give them."""
    text = linecache.getline(str(Path(place.file).absolute()), place.line or 0).strip()
    return f"{place}: {subject} {cause}" + f"\n    {text}" * bool(text)


def describe_pool(pool: Pool, state: Hashable) -> list[str]:
    lines = []
    for center in pool.centers:
        own = [f"{v.id} (altruist)" if v.altruist else v.id for v in pool.vertices if v.center == center.id]
        lines.append(f"{center.id} (k = {center.mean_arrivals}) discloses {_listing(own)}")
    lines.append(f"edges: {_listing([f'{donor} → {patient}' for donor, patient in pool.edges])}; {pool.caps}")
    if pool.features:
        details = ", ".join(sorted(pool.features)).replace("_", " ").replace("cpra", "cPRA")
        lines.append(f"it also has {details}, which --json shows")
    if isinstance(state, Balances):
        lines.append(f"opening balances: {_listing([f'{c} {balance}' for c, balance in state.items()])}")
    elif state is not None:
        lines.append(f"state: {state!r}")
    return lines


def _listing(words: list[str]) -> str:
    return some_of(words, MOST_LISTED) or "none"
