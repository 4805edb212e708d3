"""The least upper bound on a threshold that the graph facts give, for one k."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.proofs.coverage import Coverage
from kexcheck.verify.engines.proofs.duel_unknowns import any_duel, charges_the_multiplier
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare, Model, Scope, covered, found

BUDGET = 3_000_000
MAX_ROUNDS = 200


class ProvedBound(NamedTuple):
    """Above `value`, hiding loses in every pool that the scope covers."""

    value: Fraction
    scope: Scope


def threshold_bound(
    model: Model, compare: Compare, deadline: Deadline = Deadline(), mean: bool = False
) -> ProvedBound | None:
    """A bound for pools of every size, in the worst order or the `mean`. `None` if none is proved.

    It holds for any number of centers, unless the model has two and that gives a lower one.

    >>> from kexcheck.mechanism import CREDIT, Caps
    >>> threshold_bound(Model(CREDIT, caps=Caps(None, 0), k=3), "truth").value
    Fraction(8, 1)
    """
    try:
        general = Coverage.of(model)
    except Declined:
        return None
    duel = general._replace(duel=True, mean=mean and "uniform-order" in general.rule.traits)
    bounds = (_bound(each, compare, deadline) for each in [general, *[duel] * (model.centers == 2)])
    return min(filter(None, bounds), key=lambda bound: bound.value, default=None)


def _bound(coverage: Coverage, compare: Compare, deadline: Deadline) -> ProvedBound | None:
    model = coverage.model
    assert model.k
    scope = coverage.scope(covered("one-k", k=model.k))
    about = Scope.of(found("bound-on", compare=compare, mechanism=model.mechanism.name), scope)
    query = Query(f"{compare}-bound", deadline, BUDGET, about=about)
    try:
        value = (_in_a_duel if coverage.duel else _in_any_pool)(
            query, coverage, compare, query.number(model.k)
        )
    except LimitError:
        return None
    return None if value is None else ProvedBound(value, scope)


def _in_any_pool(query: Query, coverage: Coverage, compare: Compare, k: Term) -> Fraction | None:
    """Ties are sought at fixed multipliers, which is linear. Only the last check is the proof."""
    multiplier = query.real("multiplier")
    deviation = coverage.deviation(query, compare, k, multiplier)
    reference, hiding = deviation.accounts

    def at(value: Fraction, term: Term) -> Term:
        return z3.substitute(term, (multiplier, query.number(value)))

    def tie_above(value: Fraction) -> Fraction | None:
        advantage, cost = at(value, deviation.advantage), reference.updated - hiding.updated
        if not query.check(at(value, deviation.same_sign), advantage > 0, label="climb"):
            return None
        if (slope := query.value(at(value + 1, cost) - at(value, cost))) <= 0:
            raise LimitError("a larger multiplier does not make hiding cost more")
        return value + query.value(advantage) / slope

    query.add(deviation.counted)
    bound = _last_tie(tie_above)
    premises = [deviation.same_sign, multiplier > query.number(bound)]
    return bound if query.proves(premises, deviation.advantage < 0) else None


def _in_a_duel(query: Query, coverage: Coverage, compare: Compare, k: Term) -> Fraction | None:
    terms = RuleTerms(query, coverage.rule)
    if not query.proves(*charges_the_multiplier(terms)):
        return None
    duel = any_duel(terms, compare, coverage.facts, k, coverage.setting, coverage.mean)

    def tie_above(value: Fraction) -> Fraction | None:
        wins = query.check(duel.gain > query.number(value) * duel.extra, label="climb")
        return query.value(duel.gain) / query.value(duel.extra) if wins else None

    query.add(duel.premises)
    bound = _last_tie(tie_above)
    return bound if query.proves([], duel.gain <= query.number(bound) * duel.extra) else None


def _last_tie(tie_above: Callable[[Fraction], Fraction | None]) -> Fraction:
    bound, stride = Fraction(0), 0
    for _ in range(MAX_ROUNDS):
        if (tie := tie_above(bound + stride)) is not None:
            bound, stride = tie, 2 * stride + 1
        elif stride:
            stride //= 4
        else:
            return bound
    raise LimitError("the ties do not end")
