"""The steps of the induction over turns that carries the graph facts to any number of centers.

Taking the largest matchings, and each earlier turn, keeps the candidates with the best of some score.
Both reports meet the same scores in the same order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import z3

from kexcheck.verify.engines.proofs.facts import Fact
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Argument, Step, Theorem
from kexcheck.verify.engines.tools.z3_query import Query, Term


class _Place(NamedTuple):
    """Any matching, as a candidate of one report before and after one such choice."""

    score: Term
    before: Term
    after: Term
    # No candidate scores above the best.
    bounded: Term


def _place(query: Query, matching: str, report: str) -> _Place:
    score, best = query.integer(f"{matching}.score"), query.integer(f"{report}.best")
    before = query.boolean(f"{matching}.{report}")
    return _Place(score, before, z3.And(before, score == best), z3.Implies(before, score <= best))


def _nesting(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    query, names = terms.query, ("witness", "winner", "any")
    full, part = ({name: _place(query, name, report) for name in names} for report in ("reference", "hiding"))
    avoids = {name: query.boolean(f"{name}.avoids") for name in names}
    premises = [part["winner"].after, full["witness"].before, avoids["witness"]]
    for name in names:
        nested = part[name].before == z3.And(full[name].before, avoids[name])
        premises += [nested, full[name].bounded, part[name].bounded]
    still_nested = part["any"].after == z3.And(full["any"].after, avoids["any"])
    return Argument([Step([*premises, full["witness"].after], still_nested)], Step(premises, still_nested))


def _swap(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    first, second = (
        [_place(terms.query, f"{report}-{name}", report) for report in ("reference", "hiding")]
        for name in ("chosen", "swapped")
    )
    premises = [place.after for place in first] + [z3.And(place.before, place.bounded) for place in second]
    kept_total = first[0].score + first[1].score == second[0].score + second[1].score
    both_stay = z3.And([place.after for place in second])
    return Argument([Step([*premises, kept_total], both_stay)], Step(premises, both_stay))


LEMMAS = (Theorem("nesting", _nesting), Theorem("swap", _swap))
