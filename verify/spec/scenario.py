"""One situation in which a claim about a period is put to the test."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from typing import Literal, TypeVar

from kexcheck.mechanism import Balances, Center, InputError, Mechanism, Pool
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Points
from kexcheck.mechanism.model.pool import Edge
from kexcheck.verify.spec.past import Past
from kexcheck.verify.spec.scope import Note, covered

Compare = Literal["truth", "step"]
Signs = Literal["auto", "same", "any"]
# A vertex that is hidden, or an edge that is denied.
Withheld = str | Edge
W = TypeVar("W", bound=Withheld)


@dataclass(frozen=True)
class Deviation:
    """`center` hides `hidden` in place of the smaller set `reference`, together with any `partners`."""

    center: str
    hidden: frozenset[str]
    reference: frozenset[str] = frozenset()
    partners: tuple[str, ...] = ()
    # Edges into their own patients that they declare incompatible, on the deviating side alone.
    denied: frozenset[Edge] = frozenset()

    @classmethod
    def of(
        cls, centers: tuple[str, ...], withheld: Collection[Withheld], reference: Collection[Withheld] = ()
    ) -> "Deviation":
        hidden, fewer = (frozenset(v for v in part if isinstance(v, str)) for part in (withheld, reference))
        denied = frozenset(edge for edge in withheld if not isinstance(edge, str))
        return cls(centers[0], hidden, fewer, centers[1:], denied)

    def actions(self, recourse: bool = False) -> tuple[Action, Action]:
        """The two that are compared: the reference, and the deviating one."""
        return (
            Action(self.centers, self.reference, recourse=recourse),
            Action(self.centers, self.hidden, self.denied, recourse=recourse),
        )

    def disclosed(self, pool: Pool, center: str) -> tuple[int, int]:
        """How many arrivals the center discloses under the reference, and when it deviates."""
        own = [v.id for v in pool.vertices if v.center == center and pool.counts(v)]
        return len(set(own) - self.reference), len(set(own) - self.hidden)

    @property
    def withheld(self) -> frozenset[Withheld]:
        return self.hidden | self.denied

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
        for edge in sorted(self.denied):
            if edge not in pool.edges or pool.vertex(edge[1]).center not in self.centers:
                raise InputError(f"{edge[0]} → {edge[1]} is not an edge into a patient of {self.center}")
        if not self.reference < self.withheld:
            raise InputError("the hidden set must hold the reference set and at least one vertex more")

    def compares(self, compare: Compare | None) -> bool:
        """Whether the reference set is the one that this comparison calls for."""
        if not self.reference < self.withheld:
            return False
        return len(self.withheld - self.reference) == 1 if compare == "step" else not self.reference

    def within(self, pool: Pool) -> "Deviation":
        """What is left of it in a part of its pool."""
        present = {*pool.index, *(pool.edges if self.denied else ())}
        return self.of(self.centers, self.withheld & present, self.reference & present)


@dataclass(frozen=True)
class Scenario:
    """`credits` are the opening balances. `draws` pins chance; without it, every way is tried."""

    pool: Pool
    credits: Balances
    deviation: Deviation | None = None
    draws: Points | None = None
    recourse: bool = False
    # Whether the two reports are compared where they leave a deviator with different signs.
    any_signs: bool = False
    # The play that led here, where the balances alone do not give the mechanism's state.
    past: Past | None = None

    def state(self, mechanism: Mechanism) -> Hashable:
        return self.past.state if self.past else mechanism.start(self.pool.centers, self.credits)


def references(withheld: frozenset[W], compare: Compare) -> list[frozenset[W]]:
    return [withheld - {one} for one in sorted(withheld, key=str)] if compare == "step" else [frozenset()]


def own_vertices(pool: Pool, centers: tuple[str, ...]) -> Sequence[Withheld]:
    return pool.owned_by(*centers)


def all_deviations(
    pool: Pool, centers: tuple[str, ...], compare: Compare, own: Sequence[Withheld] | None = None
) -> Iterator[Deviation]:
    """Every way for these centers, acting as one, to withhold some of `own`, the smallest first."""
    own = own_vertices(pool, centers) if own is None else own
    for size in range(1, len(own) + 1):
        for withheld in map(frozenset, combinations(own, size)):
            for reference in references(withheld, compare):
                yield Deviation.of(centers, withheld, reference)


def aimed(mechanism: Mechanism, center: Center, disclosed: int, target: Exact) -> Fraction:
    """The opening balance that the update turns into `target`."""
    change = mechanism.updated_balance(center, disclosed, Fraction(0))
    # A user's update may scale the old balance, as decay or interest do.
    additive = "additive" in mechanism.traits
    scale = 1 if additive else mechanism.updated_balance(center, disclosed, Fraction(1)) - change
    return (target - change) / scale if scale > 0 else target - change


def opening_balance(mechanism: Mechanism, pool: Pool, center: str, target: Exact, deviates: bool) -> Fraction:
    """A deviator's is set so that its sign is the target's under every report, with 0 counted as positive."""
    own, arrivals = pool.center(center), pool.arrivals[center]
    if not deviates:
        return aimed(mechanism, own, arrivals, target)
    moves = len({mechanism.updated_balance(own, n, Fraction(0)) for n in (arrivals, 0)}) > 1
    openings = [aimed(mechanism, own, n, 1 if target == 0 and moves else target) for n in (arrivals, 0)]
    return min(openings) if target < 0 else max(openings)


def opening_credits(
    mechanism: Mechanism, pool: Pool, targets: Mapping[str, Exact], deviators: tuple[str, ...] = ()
) -> Balances:
    """Opening balances under which the centers stand at `targets` after the update."""
    return Balances(
        {c: opening_balance(mechanism, pool, c, targets[c], c in deviators) for c in pool.center_ids}
    )


def all_credits(
    mechanism: Mechanism,
    pool: Pool,
    deviation: Deviation | None = None,
    across: bool = False,
    targets: Mapping[str, Sequence[Exact]] | None = None,
) -> Iterator[Balances]:
    """Opening balances for every combination of each center's targets, by default the trial balances.

    With `across`, a deviator's reference report is also aimed at each target itself, so that hiding takes
    the balance past it, and so is the deviating report where the target is more than a sign.
    """
    if not mechanism.trial_balances:
        yield Balances.of(pool.centers)
        return
    choices = []
    for center in pool.centers:
        aims = targets[center.id] if targets else mechanism.trial_balances
        deviates = deviation is not None and center.id in deviation.centers
        openings = [opening_balance(mechanism, pool, center.id, aim, deviates) for aim in aims]
        if deviation and deviates and across:
            fewer, more = deviation.disclosed(pool, center.id)
            openings += [aimed(mechanism, center, fewer, aim) for aim in aims]
            openings += [aimed(mechanism, center, more, aim) for aim in aims if aim not in (0, -1, 1)]
        choices.append(dict.fromkeys(openings))
    for balances in product(*choices):
        yield Balances(zip(pool.center_ids, balances, strict=True))


def tried_balances(mechanism: Mechanism) -> Note:
    if mechanism.is_algorithm_1 and {0, -1} <= set(mechanism.trial_balances):
        return covered("all-signs")
    if not mechanism.trial_balances:
        return covered("first-state")
    return covered("trial-balances", balances=mechanism.trial_balances)
