"""What each claim demands of a rule, and the sets of claims that a plain rule meets on every pool."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import ge
from typing import NamedTuple

from kexcheck.mechanism import Caps, InputError
from kexcheck.verify.engines.impossibility.reports import Outcome
from kexcheck.verify.engines.proofs.facts import is_pairwise, longest_exchange
from kexcheck.verify.spec import Claim
from kexcheck.verify.spec.claims.efficient import EFFICIENT
from kexcheck.verify.spec.claims.feasible import FEASIBLE
from kexcheck.verify.spec.claims.floors import IMMEDIATE_IR, IR_EFFICIENT
from kexcheck.verify.spec.claims.static_sp import STATIC_SP

Outcomes = frozenset[Outcome]


def _largest(outcomes: Outcomes) -> Outcomes:
    size = max(map(sum, outcomes))
    return frozenset(outcome for outcome in outcomes if sum(outcome) == size)


def _above(outcomes: Outcomes, floors: Outcome) -> Outcomes:
    return frozenset(outcome for outcome in outcomes if all(map(ge, outcome, floors)))


# From a report's outcomes and floors to those that the claim allows. static-sp ties reports together instead.
_ALLOWS: dict[str, Callable[[Outcomes, Outcome], Outcomes]] = {
    FEASIBLE.name: lambda outcomes, floors: outcomes,
    EFFICIENT.name: lambda outcomes, floors: _largest(outcomes),
    IMMEDIATE_IR.name: _above,
    IR_EFFICIENT.name: lambda outcomes, floors: _largest(_above(outcomes, floors)),
}
_SUPPORTED = (FEASIBLE, EFFICIENT, IMMEDIATE_IR, IR_EFFICIENT, STATIC_SP)


class Demands(NamedTuple):
    on_outcomes: tuple[str, ...]
    strategy_proof: bool

    @classmethod
    def of(cls, claims: Sequence[Claim]) -> "Demands":
        for claim in claims:
            if claim not in _SUPPORTED:
                raise InputError(
                    f"{claim.name} cannot be put to an unknown rule, which has one period and no credits; "
                    f"choose from {', '.join(supported.name for supported in _SUPPORTED)}"
                )
        names = dict.fromkeys(claim.name for claim in claims)
        return cls(tuple(name for name in names if name in _ALLOWS), STATIC_SP.name in names)

    @property
    def names(self) -> tuple[str, ...]:
        return self.on_outcomes + (STATIC_SP.name,) * self.strategy_proof


@lru_cache(maxsize=65_536)
def allowed(claims: tuple[str, ...], outcomes: Outcomes, floors: Outcome) -> tuple[Outcome, ...]:
    return tuple(sorted(outcomes.intersection(*(_ALLOWS[claim](outcomes, floors) for claim in claims))))


class PlainRule(NamedTuple):
    """A built-in mechanism that meets some claims by its construction, on pools of every size."""

    mechanism: str
    meets: tuple[Claim, ...]
    why: str
    pairwise_only: bool = False


PLAIN_RULES = (
    PlainRule("credit", (FEASIBLE, EFFICIENT), "it takes a maximum matching"),
    PlainRule(
        "credit-ir",
        (FEASIBLE, IMMEDIATE_IR, IR_EFFICIENT),
        "it takes a largest matching that meets the floors",
    ),
    PlainRule(
        "no-exchange",
        (FEASIBLE, IMMEDIATE_IR, STATIC_SP),
        "each center gets a maximum matching among its own vertices, which hiding can only split",
    ),
    PlainRule(
        "credit-ir",
        (FEASIBLE, EFFICIENT, IMMEDIATE_IR, IR_EFFICIENT),
        "where every exchange has two vertices, the centers' own matchings grow into a maximum one "
        "along alternating paths, and no center's count falls",
        pairwise_only=True,
    ),
)


def plain_rule(demands: Demands, caps: Caps) -> PlainRule | None:
    for rule in PLAIN_RULES:
        at_caps = is_pairwise(longest_exchange(caps)) or not rule.pairwise_only
        if at_caps and {claim.name for claim in rule.meets}.issuperset(demands.names):
            return rule
    return None
