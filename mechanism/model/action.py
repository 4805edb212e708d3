"""What a center does in a period, as one value."""

from typing import NamedTuple

from kexcheck.mechanism.model.exchange import Exchange, Matching
from kexcheck.mechanism.model.pool import Edge


class Action(NamedTuple):
    """Several `centers` act as one. With the defaults they are truthful, and take what is proposed."""

    centers: tuple[str, ...]
    # Before the proposal: own vertices that they keep back, and edges that they declare incompatible.
    hidden: frozenset[str] = frozenset()
    denied: frozenset[Edge] = frozenset()
    # After it: proposed exchanges that they refuse, and whether their private matching, which always has
    # the hidden vertices, may also use their disclosed ones that are then free.
    rejected: frozenset[Exchange] = frozenset()
    recourse: bool = False
    # Their private matching, where they chose it beforehand. Otherwise it is a largest one.
    private: Matching | None = None
