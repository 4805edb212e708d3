"""The least upper bound on a threshold that the graph facts give, for one k."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.proofs.coverage import Coverage
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.tools.z3_query import Query
from kexcheck.verify.spec import Compare, Model, Scope, covered, found

BUDGET = 3_000_000
MAX_ROUNDS = 200


class ProvedBound(NamedTuple):
    """Above `value`, hiding loses in every pool and order."""

    value: Fraction
    scope: Scope


def threshold_bound(model: Model, compare: Compare, deadline: Deadline = Deadline()) -> ProvedBound | None:
    """A bound for pools of every size, in the worst order and so in the mean. `None` if none is proved.

    >>> from kexcheck.mechanism import CREDIT, Caps
    >>> threshold_bound(Model(CREDIT, caps=Caps(None, 0), k=3), "truth").value
    Fraction(8, 1)
    """
    try:
        coverage = Coverage.of(model)
        scope = coverage.scope(covered("one-k", k=model.k))
        about = Scope.of(found("bound-on", compare=compare, mechanism=model.mechanism.name), scope)
        value = _least_bound(Query(f"{compare}-bound", deadline, BUDGET, about=about), coverage, compare)
    except (Declined, LimitError):
        return None
    return None if value is None else ProvedBound(value, scope)


def _least_bound(query: Query, coverage: Coverage, compare: Compare) -> Fraction | None:
    """Climb from tie to tie at fixed multipliers, which is linear. Only the last check is the proof."""
    assert coverage.model.k
    at = partial(coverage.deviation, query, compare, query.number(coverage.model.k))

    def tie_above(multiplier: Fraction) -> Fraction | None:
        here = at(query.number(multiplier))
        if not query.check(*here.premises, here.advantage > 0, label="climb"):
            return None
        reference, hiding = (
            query.value(next_up.updated - period.updated)
            for next_up, period in zip(at(query.number(multiplier + 1)).accounts, here.accounts, strict=True)
        )
        if reference <= hiding:
            raise LimitError("a larger multiplier does not make hiding cost more")
        return multiplier + query.value(here.advantage) / (reference - hiding)

    bound, stride = Fraction(0), 0
    for _ in range(MAX_ROUNDS):
        if (tie := tie_above(bound + stride)) is not None:
            bound, stride = tie, 2 * stride + 1
        elif stride:
            stride //= 4
        else:
            multiplier = query.real("multiplier")
            above = at(multiplier)
            premises = [*above.premises, multiplier > query.number(bound)]
            return bound if query.proves(premises, above.advantage < 0) else None
    return None
