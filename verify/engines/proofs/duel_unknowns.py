"""A deviation in a duel of any size, with the order, the signs and the counts as unknowns.

The multiplier is left out, which keeps every query linear. That is sound for a rule of which
`charges_the_multiplier` holds: hiding then loses exactly where its gain is below λ for each hidden vertex.
"""

from collections.abc import Iterable
from typing import NamedTuple

import z3

from kexcheck.verify.engines.proofs.duel_facts import Duel, Extreme, Outlook
from kexcheck.verify.engines.proofs.facts import Fact, Setting
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Step
from kexcheck.verify.engines.proofs.unknowns import one_sign, within_capacity
from kexcheck.verify.engines.tools.z3_query import Term
from kexcheck.verify.spec import Compare


class AnyDuel(NamedTuple):
    premises: list[Term]
    # ⌊2k⌋, and how many more vertices are hidden than in the reference report.
    capacity: Term
    extra: Term
    # How much more hiding is worth than the reference, but for the update.
    gain: Term


def charges_the_multiplier(terms: RuleTerms) -> Step:
    """That the update gives λ for each disclosed vertex."""
    balance, k, multiplier = map(terms.query.real, ("balance", "k", "multiplier"))
    disclosed = terms.query.integer("disclosed")
    more, fewer = (terms.update(balance, count, k, multiplier) for count in (disclosed + 1, disclosed))
    return Step([k > 0, disclosed >= 0], z3.simplify(more - fewer - multiplier, som=True) == 0)


def any_duel(
    terms: RuleTerms, compare: Compare, facts: Iterable[Fact], k: Term, setting: Setting, mean: bool
) -> AnyDuel:
    """In the order that favours hiding most, or in the `mean` of the two."""
    query = terms.query
    goes_first, other_takes_most = query.boolean("goes_first"), query.boolean("other_takes_most")

    def outlook(name: str) -> Outlook:
        hidden, surplus, floor = (query.integer(f"{name}.{part}") for part in ("hidden", "surplus", "floor"))
        least, most = (
            Extreme(query.integer(f"{name}.{end}"), query.integer(f"{name}.private_after_{end}"))
            for end in ("least", "most")
        )
        return Outlook(hidden, surplus, floor, least, most)

    def turn(balance: Term, least: Extreme, most: Extreme) -> Term:
        matches = terms.matched(balance, most.total, least.total)
        return query.number(terms.rule.rate) * matches + terms.payment(balance, most.matched, least.matched)

    def worth(side: Outlook, balance: Term) -> Term:
        # All candidates have one size, so the other center's turn leaves the deviator one of its extremes.
        left = Extreme(*(z3.If(other_takes_most, *pair) for pair in zip(*side.extremes, strict=True)))
        first, second = turn(balance, *side.extremes), turn(balance, left, left)
        return (first + second) / 2 if mean else z3.If(goes_first, first, second)

    duel = Duel(
        query.integer("own"), query.integer("alone"), outlook("reference"), outlook("hiding"), setting
    )
    before, after = query.real("reference.updated"), query.real("hiding.updated")
    capacity, counted = within_capacity(query, compare, facts, k, duel)
    gain = worth(duel.hiding, after) - worth(duel.reference, before)
    return AnyDuel([*counted, one_sign(query, before, after)], capacity, duel.extra, gain)
