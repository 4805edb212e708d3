"""What can be added to any policy: floors, credits as the last tie-break, and probation."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.credit import CREDIT, floors
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates, NoCandidateError
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import SIZE, count
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import Matching, covered
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.model.pool import Center, Pool
from kexcheck.mechanism.period import Report, run_period
from kexcheck.mechanism.plugins.fault import MechanismError
from kexcheck.mechanism.tiers.policy import TieredPolicy, tiered_part


def added(add_on: str, base: Mechanism, probation: Any) -> Mechanism:
    """`probation` is the built-in mechanism of that name. It brings floors with it."""
    if has_add_on(base, add_on, probation):
        raise InputError(f"{base.name} has {add_on} already")
    inherited: dict[str, Any] = {"name": f"{base.name}+{add_on}", "ignores_ids": base.ignores_ids}
    if add_on == "probation":
        floored = base if has_add_on(base, "floors", probation) else added("floors", base, probation)
        return cast(Mechanism, replace(probation, base=floored, **inherited))
    inherited |= {"base": base, "caps": base.caps, "uses_weights": base.uses_weights}
    if add_on == "credits":
        inherited["base"] = _without_lots(base)
        return WithCredits(**inherited)
    return WithFloors(
        rate=base.rate, multiplier=base.multiplier, trial_balances=base.trial_balances, **inherited
    )


def has_add_on(policy: Mechanism, add_on: str, probation: Mechanism) -> bool:
    if add_on == "credits":
        return any(layer.trial_balances for layer in policy.layers)
    if add_on == "floors":
        return any(
            isinstance(layer, WithFloors) or "floors" in layer.traits or layer in probation.layers[1:]
            for layer in policy.layers
        )
    return any(isinstance(layer, type(probation)) for layer in policy.layers)


def _without_lots(policy: Any) -> Mechanism:
    """Credits take the place of the lots that a tiered policy draws."""
    if isinstance(policy, TieredPolicy):
        policy = replace(policy, lots=False)
    elif tiered_part(policy) and not policy.guard:
        policy = replace(policy, base=_without_lots(policy.base))
    return cast(Mechanism, policy)


def _decided(base: Mechanism, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
    return run_period(base, Report(matchings), state, chance).decision


@dataclass(frozen=True, kw_only=True)
class WithFloors(Mechanism):
    """The base chooses among the matchings that give every center its floor."""

    base: Mechanism

    def __post_init__(self) -> None:
        if self.multiplier != self.base.multiplier:
            vars(self)["base"] = replace(self.base, multiplier=self.multiplier)

    def run(self, pool: Pool, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
        owed = {center: floor for center, floor in floors(matchings).items() if floor}
        if isinstance(self.base, TieredPolicy):
            # Where floors cost no tier anything they only narrow the ties, and that solve is shared.
            tied = _above(self.base.best(matchings), owed)
            if not tied.is_empty():
                return Decision(self.base.drawn(tied, chance))
        try:
            decision = _decided(self.base, _above(matchings, owed), state, chance)
            decision.candidates.take()
        except (NoCandidateError, MechanismError):
            # A base that looks at a part of the pool finds no matching there that meets all floors.
            decision = _decided(self.base, matchings, state, chance)
        # A base that builds its matching from the pool, as an optimiser does, has seen no floors.
        # A center that it leaves short matches its own vertices, and the base decides again on the rest.
        apart: Matching = ()
        closing = decision.state
        while (met := _above(decision.candidates, owed)).is_empty():
            taken = decision.candidates.take()
            for center in [c for c in owed if count(c).of(taken, pool) < owed[c]]:
                apart += matchings.among(pool.owned_by(center)).maximize(SIZE).take()
                del owed[center]
            decision = _decided(self.base, all_matchings(pool.without(covered(apart))), state, chance)
        return Decision(
            ListedCandidates(pool, [apart + met.take()]) if apart else met, closing, decision.turns
        )

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        return self.base.start(centers, credits)

    def balances(self, state: Any) -> Mapping[str, Fraction]:
        return self.base.balances(state)

    def updated_balance(self, center: Center, disclosed: int, balance: Fraction) -> Fraction:
        return self.base.updated_balance(center, disclosed, balance)


def _above(candidates: Candidates, owed: Mapping[str, int]) -> Candidates:
    for center, floor in owed.items():
        candidates = candidates.bound(count(center), low=floor)
    return candidates


class Accounts(NamedTuple):
    """The state of credits on a base that has a state of its own."""

    balances: Balances
    base: Hashable


@dataclass(frozen=True, kw_only=True)
class WithCredits(Mechanism):
    """Algorithm 1, whose candidates are the matchings that the base leaves equal."""

    base: Mechanism
    rate: Exact | None = CREDIT.rate
    multiplier: Multiplier = CREDIT.multiplier
    trial_balances: tuple[Exact, ...] = CREDIT.trial_balances

    def run(self, pool: Pool, matchings: Candidates, state: Any, chance: Chance) -> Decision:
        balances, own = state if isinstance(state, Accounts) else (state, None)
        tied = _decided(self.base, matchings, own, chance)
        turns = replace(CREDIT, multiplier=self.multiplier, candidates=lambda *_: tied.candidates)
        decision = turns.run(pool, matchings, balances, chance)
        return decision._replace(state=_state(decision.state, tied.state))

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        return _state(Balances.of(centers, credits), self.base.start(centers))

    def balances(self, state: Any) -> Mapping[str, Fraction]:
        return state.balances if isinstance(state, Accounts) else super().balances(state)

    def updated_balance(self, center: Center, disclosed: int, balance: Fraction) -> Fraction:
        k = center.mean_arrivals
        return CREDIT.update(balance, disclosed, k, self.multiplier.at(k))


def _state(balances: Any, base: Hashable) -> Hashable:
    return balances if base is None else Accounts(balances, base)
