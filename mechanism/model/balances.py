"""The centers' credit balances, as one immutable value."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.base.exact import Exact, parse_exact
from kexcheck.mechanism.model.frozen import FrozenDict
from kexcheck.mechanism.model.pool import Center

_ZERO = Fraction(0)


class Balances(FrozenDict[str, Fraction]):
    """A read-only, hashable mapping from center ids to exact balances."""

    __slots__ = ()

    @classmethod
    def of(cls, centers: Iterable[Center], given: Mapping[str, Exact] | None = None) -> "Balances":
        """A balance for every center: the one given, else 0."""
        balances = {center.id: _ZERO for center in centers}
        for center, balance in (given or {}).items():
            if center not in balances:
                raise InputError(unknown_name("center", center, balances))
            balances[center] = parse_exact(balance)
        return cls(balances)

    def __hash__(self) -> int:  # type: ignore[override]
        # Hashing a Fraction takes a modular inverse; hashing its two integers does not.
        return hash(frozenset([(center, *value.as_integer_ratio()) for center, value in self.items()]))
