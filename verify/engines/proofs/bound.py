"""The least upper bound on a threshold that the graph facts give, for one k."""

from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import Caps, LimitError, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.model.pool import Count
from kexcheck.verify.engines.proofs.coverage import Coverage
from kexcheck.verify.engines.proofs.rule import RuleTerms, read_rule
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.engines.proofs.unknowns import AnyDeviation
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare

BUDGET = 3_000_000
MAX_ROUNDS = 200


class ProvedBound(NamedTuple):
    """Above `value`, hiding loses in every pool and order."""

    value: Fraction
    scope: str


def threshold_bound(
    mechanism: Mechanism,
    k: Exact,
    caps: Caps,
    compare: Compare,
    recourse: bool = False,
    count: Count = "vertices",
    deadline: Deadline = Deadline(),
) -> ProvedBound | None:
    """A bound for pools of every size, in the worst order and so in the mean. `None` if none is proved.

    >>> from kexcheck.mechanism import CREDIT
    >>> threshold_bound(CREDIT, 3, Caps(None, 0), "truth").value
    Fraction(8, 1)
    """
    try:
        coverage = Coverage.of(read_rule(mechanism), caps, recourse, count)
        if coverage is None:
            return None
        query = Query(f"{compare}-bound", deadline, BUDGET)
        value = _least_bound(RuleTerms(query, coverage.rule), coverage, compare, query.number(k))
    except (NotOnTerms, LimitError):
        return None
    return None if value is None else ProvedBound(value, coverage.describe(f"k = {k}"))


def _least_bound(terms: RuleTerms, coverage: Coverage, compare: Compare, k: Term) -> Fraction | None:
    """Climb from tie to tie at fixed multipliers, which is linear. Only the last check is the proof."""
    query = terms.query

    def at(multiplier: Term) -> AnyDeviation:
        return coverage.deviation(terms, compare, k, multiplier)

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
