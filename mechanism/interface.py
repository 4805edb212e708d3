"""What a mechanism is: a pure function from a disclosed pool, a state and chance to a decision."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, wraps
from inspect import isfunction
from typing import Any, Literal, NamedTuple, Self

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.model.pool import Caps, Center, Pool

# The first six are those of Algorithm 1's parts. The last is that of the whole, with nothing else changed.
Trait = Literal["additive", "maximum", "floors", "uniform-order", "turn-by-sign", "spread", "algorithm-1"]

# `plugins/guard.py` adds its maker of guards here, so that this layer need not know the ones above it.
GUARDS: list[Callable[["Mechanism"], Any]] = []


class Turn(NamedTuple):
    """One center's turn in Algorithm 1: its balance before it, its extremes, and its balance's change."""

    center: str
    balance: Fraction
    most: int
    least: int
    payment: Exact


class Decision(NamedTuple):
    """The last candidates, of which one is carried out, and the state for the next period."""

    candidates: Candidates
    state: Hashable = None
    turns: tuple[Turn, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Mechanism(ABC):
    """Subclass it and write `run`. The fields tell the checker what it may ask and assume."""

    name: str
    # Credits per match. Without a rate, claims about worth do not apply.
    rate: Exact | None = None
    multiplier: Multiplier | None = None
    # The balances after the update at which checks try each center. Empty where there are no credits.
    trial_balances: tuple[Exact, ...] = ()
    # True only if renaming or reordering centers and vertices changes nothing. Searches then skip twins.
    ignores_ids: bool = False
    # The caps at which the mechanism is defined, where it is not defined at all caps.
    caps: Caps | None = None
    # Whether it reads `Pool.weights`. Users are told when a file's weights are ignored.
    uses_weights: bool = False
    # Any other optional fields of a pool that it reads.
    reads: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        # Checks call these outside a period too, and they may run a user's code.
        for name in ("start", "balances", "updated_balance"):
            if isfunction(method := vars(cls).get(name)):
                setattr(cls, name, _guarded(method))

    @cached_property
    def guard(self) -> Any:
        """What reports the faults of a user's own code. Built-in mechanisms have none."""
        return next(filter(None, (guard_for(self) for guard_for in GUARDS)), None)

    @abstractmethod
    def run(self, pool: Pool, matchings: Candidates, state: Any, chance: Chance) -> Decision:
        """One period on the disclosed `pool`, all of whose matchings are in `matchings`."""

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        """The state before the first period: the balances where there are credits, else `None`."""
        return Balances.of(centers, credits) if self.trial_balances else None

    def balances(self, state: Any) -> Mapping[str, Fraction]:
        """The credit balances that a state holds."""
        return state if isinstance(state, Balances) else {}

    def updated_balance(self, center: Center, disclosed: int, balance: Fraction) -> Fraction:
        """A balance after the update that opens a period. Checks hold its sign fixed."""
        return balance

    @cached_property
    def traits(self) -> frozenset[Trait]:
        """What its parts are declared to do. Shortcuts rest on these, and never on a name."""
        return frozenset()

    @property
    def is_algorithm_1(self) -> bool:
        """Whether it is `credit` or `credit-ir`, under whatever name and multiplier."""
        return "algorithm-1" in self.traits

    @property
    def declared_features(self) -> frozenset[str]:
        inner = (value.features for value in vars(self).values() if isinstance(value, Mechanism))
        return frozenset([*self.reads, *["weights"] * self.uses_weights]).union(*inner)

    @property
    def features(self) -> frozenset[str]:
        """The optional fields of a pool that it reads. A search must vary them, or say that it did not."""
        return self.declared_features.union(self.guard.features if self.guard else ())

    @property
    def layers(self) -> tuple["Mechanism", ...]:
        """Itself, and then each `base` that it is built on."""
        base = getattr(self, "base", None)
        return (self, *(base.layers if isinstance(base, Mechanism) else ()))

    def caps_under(self, asked: Caps) -> Caps:
        """A mechanism's own caps override those of a file, a flag or a question."""
        return self.caps or asked

    def with_multiplier(self, multiplier: Multiplier | str) -> Self:
        if self.multiplier is None:
            raise InputError(f"the mechanism {self.name} has no multiplier")
        return replace(self, multiplier=Multiplier.parse(str(multiplier)))


def _guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def guarded(self: Mechanism, *given: Any, **named: Any) -> Any:
        guard = self.guard
        return guard.call(self, method, *given, **named) if guard else method(self, *given, **named)

    return guarded
