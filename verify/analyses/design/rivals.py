"""What a named mechanism reaches in a market, to be set beside the best truthful rule."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from kexcheck.mechanism import (
    Candidates,
    Center,
    Chance,
    Decision,
    LimitError,
    ListedCandidates,
    Market,
    Mechanism,
    Pool,
    Report,
    run_period,
)
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.analyses.values import Outlook, truthful_value, values_of
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.table import Table


class Rival(NamedTuple):
    """Each center's matches when all are truthful, and what each can add by hiding alone."""

    mechanism: Mechanism
    truthful: dict[str, Bounds]
    gains: dict[str, Bounds]
    limits: tuple[str, ...]

    @property
    def total(self) -> Bounds:
        return reduce(Bounds.plus, self.truthful.values())

    @property
    def gain(self) -> Bounds:
        return Bounds(*map(max, zip(*self.gains.values(), strict=True)))

    def to_json(self) -> dict[str, Any]:
        gains = {center: gain.to_json() for center, gain in self.gains.items()}
        return {"total": self.total.to_json(), "gain": self.gain.to_json(), "gains": gains}


def rival_of(mechanism: Mechanism, market: Market, outlook: Outlook, deadline: Deadline) -> Rival:
    values = {
        center.id: values_of(Table(mechanism, market, center.id, deadline=deadline), outlook, "all")
        for center in market.centers
    }
    truthful = {center: found.truthful for center, found in values.items()}
    if not mechanism.is_algorithm_1:
        truthful = truthful_matches(mechanism, market, outlook, deadline)
    limits = tuple(dict.fromkeys(limit for found in values.values() for limit in found.limits))
    return Rival(mechanism, truthful, {center: found.gain for center, found in values.items()}, limits)


def truthful_matches(
    mechanism: Mechanism, market: Market, outlook: Outlook, deadline: Deadline
) -> dict[str, Bounds]:
    """A center's value counts the last candidate that is best for it, but a total must count one for all."""
    carried = mechanism if mechanism.is_algorithm_1 else _CarriedOut.of(mechanism)
    found = {}
    for center in market.centers:
        table = Table(carried, market, center.id, deadline=deadline)
        try:
            found[center.id] = truthful_value(table, outlook)
        except LimitError:
            found[center.id] = Bounds(Fraction(0), table.ceiling * outlook.weight)
    return found


@dataclass(frozen=True, kw_only=True)
class _CarriedOut(Mechanism):
    """A mechanism with only the last candidate that a run carries out."""

    inner: Mechanism

    @classmethod
    def of(cls, inner: Mechanism) -> "_CarriedOut":
        return cls(name=inner.name, inner=inner)

    def start(self, centers: Sequence[Center], credits: Mapping[str, Exact] | None = None) -> Hashable:
        return self._wrapped(self.inner.start(centers, credits))

    def run(self, pool: Pool, matchings: Candidates, state: Any, chance: Chance) -> Decision:
        opening = state[0] if self.inner.guard else state
        decision = run_period(self.inner, Report(matchings), opening, chance).decision
        return Decision(ListedCandidates(pool, [decision.candidates.take()]), self._wrapped(decision.state))

    def _wrapped(self, state: Hashable) -> Hashable:
        # Bare balances would be replaced by stand-ins, which the guard of a user's code takes for a fault.
        return (state,) if self.inner.guard else state
