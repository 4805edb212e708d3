"""A market: pools with probabilities, drawn independently each period. Valid once built."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from kexcheck.mechanism.base.display import displayed
from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import parse_exact
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool, tuple_of


@dataclass(frozen=True)
class Market:
    """`pools[n]` arrives with `probabilities[n]`. All pools have the same centers and caps."""

    pools: tuple[Pool, ...]
    probabilities: tuple[Fraction, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "pools", tuple_of(Pool, "pools", self.pools))
        object.__setattr__(self, "probabilities", tuple(map(parse_exact, self.probabilities)))
        if not self.pools or len(self.pools) != len(self.probabilities):
            raise InputError("pools: a market needs at least one pool, and a probability for each")
        first = self.pools[0]
        for place, (pool, probability) in enumerate(zip(self.pools, self.probabilities, strict=True)):
            if probability < 0:
                raise InputError(f"pools[{place}].probability: it cannot be negative, but is {probability}")
            if (pool.centers, pool.caps, pool.count) != (first.centers, first.caps, first.count):
                raise InputError(f"pools[{place}]: its centers or caps differ from the first pool's")
        if sum(self.probabilities) != 1:
            raise InputError(f"pools: the probabilities sum to {sum(self.probabilities)}, not 1")

    def _repr_html_(self) -> str | None:
        return displayed(self)

    @property
    def centers(self) -> tuple[Center, ...]:
        return self.pools[0].centers

    @property
    def caps(self) -> Caps:
        return self.pools[0].caps

    @property
    def count(self) -> Count:
        return self.pools[0].count

    def each(self, change: Callable[[Pool], Pool]) -> "Market":
        return replace(self, pools=tuple(map(change, self.pools)))

    def under(self, caps: Caps | None = None, count: Count | None = None) -> "Market":
        return self.each(lambda pool: pool.under(caps, count))


Subject = Pool | Market
