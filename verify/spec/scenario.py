"""One situation in which a claim about a period is put to the test."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Literal

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Points
from kexcheck.mechanism.model.pool import Pool

Compare = Literal["truth", "step"]


@dataclass(frozen=True)
class Deviation:
    """`center` hides `hidden` in place of the smaller set `reference`, together with any `partners`."""

    center: str
    hidden: frozenset[str]
    reference: frozenset[str] = frozenset()
    partners: tuple[str, ...] = ()

    @property
    def centers(self) -> tuple[str, ...]:
        return (self.center, *self.partners)

    def validate(self, pool: Pool) -> None:
        for center in self.centers:
            pool.center(center)
        for vertex in sorted(self.hidden | self.reference):
            if pool.vertex(vertex).center not in self.centers:
                raise InputError(
                    f"vertex {vertex!r} belongs to {pool.vertex(vertex).center}, not {self.center}"
                )
        if not self.reference < self.hidden:
            raise InputError("the hidden set must hold the reference set and at least one vertex more")

    def compares(self, compare: Compare | None) -> bool:
        """Whether the reference set is the one that this comparison calls for."""
        if not self.reference < self.hidden:
            return False
        return len(self.hidden - self.reference) == 1 if compare == "step" else not self.reference

    def without(self, vertex_ids: frozenset[str]) -> "Deviation":
        return replace(self, hidden=self.hidden - vertex_ids, reference=self.reference - vertex_ids)


@dataclass(frozen=True)
class Scenario:
    """`credits` are the opening balances. `draws` pins chance; without it, every way is tried."""

    pool: Pool
    credits: Balances
    deviation: Deviation | None = None
    draws: Points | None = None
    recourse: bool = False


def references(hidden: frozenset[str], compare: Compare) -> list[frozenset[str]]:
    return [hidden - {vertex} for vertex in sorted(hidden)] if compare == "step" else [frozenset()]


def all_deviations(pool: Pool, centers: tuple[str, ...], compare: Compare) -> Iterator[Deviation]:
    """Every deviation of these centers, acting as one, the smallest first."""
    own = pool.owned_by(*centers)
    for size in range(1, len(own) + 1):
        for hidden in map(frozenset, combinations(own, size)):
            for reference in references(hidden, compare):
                yield Deviation(centers[0], hidden, reference, centers[1:])


def opening_balance(mechanism: Mechanism, pool: Pool, center: str, target: Exact, deviates: bool) -> Fraction:
    """The opening balance that the update turns into `target`.

    A deviator's is set so that its sign is the target's under every report, with 0 counted as positive.
    """
    own, arrivals = pool.center(center), pool.arrivals[center]
    changes = {
        n: mechanism.updated_balance(own, n, Fraction(0)) for n in {arrivals, 0 if deviates else arrivals}
    }
    aim = 1 if target == 0 and len(set(changes.values())) > 1 else target
    openings = []
    for disclosed, change in changes.items():
        # A user's update may scale the old balance, as decay or interest do.
        scale = 1 if mechanism.paper_name else mechanism.updated_balance(own, disclosed, Fraction(1)) - change
        openings.append((aim - change) / scale if scale > 0 else aim - change)
    return min(openings) if target < 0 else max(openings)


def opening_credits(
    mechanism: Mechanism, pool: Pool, targets: Mapping[str, Exact], deviators: tuple[str, ...] = ()
) -> Balances:
    """Opening balances under which the centers stand at `targets` after the update."""
    return Balances(
        {c: opening_balance(mechanism, pool, c, targets[c], c in deviators) for c in pool.center_ids}
    )


def all_credits(mechanism: Mechanism, pool: Pool, deviators: tuple[str, ...] = ()) -> Iterator[Balances]:
    """Opening balances for every combination of the mechanism's trial balances."""
    if not mechanism.trial_balances:
        yield Balances.of(pool.centers)
        return
    choices = [
        dict.fromkeys(
            opening_balance(mechanism, pool, c, target, c in deviators) for target in mechanism.trial_balances
        )
        for c in pool.center_ids
    ]
    for balances in product(*choices):
        yield Balances(zip(pool.center_ids, balances, strict=True))


def describe_balances(mechanism: Mechanism) -> str:
    if mechanism.paper_name and {0, -1} <= set(mechanism.trial_balances):
        return "all signs"
    if not mechanism.trial_balances:
        return "the mechanism's first state"
    return f"balances aimed at {', '.join(map(str, mechanism.trial_balances))} after the update"
