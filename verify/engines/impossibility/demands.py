"""What each claim demands of a rule, and the sets of claims that a plain rule meets on every pool."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import ge
from typing import NamedTuple

from kexcheck.mechanism import Caps, InputError
from kexcheck.verify.engines.impossibility.reports import Outcome
from kexcheck.verify.engines.proofs.facts import is_pairwise, longest_exchange
from kexcheck.verify.spec import Claim
from kexcheck.verify.spec.claims import built_in_claims

Outcomes = frozenset[Outcome]


def _largest(outcomes: Outcomes) -> Outcomes:
    size = max(map(sum, outcomes))
    return frozenset(outcome for outcome in outcomes if sum(outcome) == size)


def _above(outcomes: Outcomes, floors: Outcome) -> Outcomes:
    return frozenset(outcome for outcome in outcomes if all(map(ge, outcome, floors)))


# The form of the claim that ties reports together.
NO_GAIN = "matches"
# By a claim's form: from a report's outcomes and floors to those that the claim allows.
_ALLOWS: dict[str, Callable[[Outcomes, Outcome], Outcomes]] = {
    "feasible": lambda outcomes, floors: outcomes,
    "maximum": lambda outcomes, floors: _largest(outcomes),
    "floors": _above,
    "largest-above-floors": lambda outcomes, floors: _largest(_above(outcomes, floors)),
    NO_GAIN: lambda outcomes, floors: outcomes,
}

# The name of each claim, by its form.
Demands = dict[str, str]


def demands_of(claims: Sequence[Claim]) -> Demands:
    for claim in claims:
        if claim.form not in _ALLOWS:
            raise InputError(
                f"{claim.name} cannot be put to an unknown rule, which has one period and no credits; "
                f"choose from {', '.join(name for name, c in built_in_claims().items() if c.form in _ALLOWS)}"
            )
    return {str(claim.form): claim.name for claim in sorted(claims, key=lambda claim: claim.form == NO_GAIN)}


@lru_cache(maxsize=65_536)
def allowed(forms: tuple[str, ...], outcomes: Outcomes, floors: Outcome) -> tuple[Outcome, ...]:
    return tuple(sorted(outcomes.intersection(*(_ALLOWS[form](outcomes, floors) for form in forms))))


class PlainRule(NamedTuple):
    """A built-in mechanism that meets claims of some forms by its construction, on pools of every size."""

    mechanism: str
    meets: set[str]
    pairwise_only: bool = False


PLAIN_RULES = (
    PlainRule("credit", {"feasible", "maximum"}),
    PlainRule("credit-ir", {"feasible", "floors", "largest-above-floors"}),
    PlainRule("no-exchange", {"feasible", "floors", NO_GAIN}),
    PlainRule("credit-ir", {"feasible", "maximum", "floors", "largest-above-floors"}, pairwise_only=True),
)


def plain_rule(demands: Demands, caps: Caps) -> PlainRule | None:
    at_caps = (rule for rule in PLAIN_RULES if is_pairwise(longest_exchange(caps)) or not rule.pairwise_only)
    return next((rule for rule in at_caps if rule.meets.issuperset(demands)), None)
