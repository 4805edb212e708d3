"""From a failed proof to a pool. Only a violation counts.

The counts that break a proof need not be those of any pool. So the proof's query is asked again, with the
counts as a sum over stars, of which Z3 picks how many there are. Its model is then a pool and a balance.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import z3

from kexcheck.mechanism import CREDIT, CREDIT_IR, SIZE, Balances, CreditMechanism, LimitError, Report, count
from kexcheck.mechanism.matching import all_matchings
from kexcheck.verify.engines.counts.stars import Star, realized, small_stars
from kexcheck.verify.engines.proofs.coverage import Coverage
from kexcheck.verify.engines.proofs.rule import Rule, RuleTerms, read_rule
from kexcheck.verify.engines.proofs.unknowns import ledger_identity
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.scenarios import Tally, scenarios_for
from kexcheck.verify.engines.tools.z3_query import Query, Term
from kexcheck.verify.spec import Compare, Deviation, Finding, Inquiry, Model, PeriodClaim, Verdict, Violation
from kexcheck.verify.spec.scope import Scope, found

BUDGET = 8_000_000
# Small pools are asked for first. Unless one k is asked, larger k are tried too, as the proof was for all.
SIZES = (12, 48)
LARGEST_K = 8
MODELS = 4


class Piece(NamedTuple):
    """A star, and the places in it of what the first center hides in each report."""

    star: Star
    reference: tuple[int, ...]
    hidden: tuple[int, ...]


def _search(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model = inquiry.model
    if model.mechanism.is_algorithm_1:
        return
    query, rule = Query(f"{claim.name}-aim", inquiry.budget.deadline, BUDGET), read_rule(model.mechanism)
    largest = inquiry.defaulting(max_vertices=SIZES[-1]).bounds.max_vertices
    larger = (Fraction(n, 2) for n in range(int(2 * max(model.ks)) + 1, 2 * LARGEST_K + 1))
    with suppress(LimitError):
        for k in [*model.ks, *(k for k in larger if model.k is None and rule.multiplier.at(k) >= 0)]:
            for size in sorted({min(size, largest) for size in SIZES}):
                if violation := _reached(query, claim, replace(model, k=k), rule, size):
                    scope = Scope.of(found("from-failed-proof", k=k), model.rules)
                    yield Finding(Verdict.REFUTED, scope, "counts", violation)
                    return


FROM_FAILED_PROOF = Engine(search=_search, claims={"worth", "ledger"})


def _failure(query: Query, claim: PeriodClaim, model: Model, rule: Rule) -> tuple[list[Term], list[Term]]:
    """That the proof's conclusion fails at the model's k, and its counts in the order of `_pieces`."""
    assert model.k
    k, multiplier = query.number(model.k), query.number(rule.multiplier.at(model.k))
    if claim.compare is None:
        premises, excess = ledger_identity(RuleTerms(query, rule), k, multiplier)
        disclosed, most, least, private = map(query.integer, ("disclosed", "most", "least", "private"))
        return [*premises, disclosed <= 2 * k, private == 0, excess != 0], [disclosed, 0, most, least]
    deviation = Coverage.of(model).deviation(query, claim.compare, k, multiplier)
    premises = deviation.counted if claim.crosses_signs(model.recourse) else deviation.premises
    sides = [n for s in deviation.counts.sides for n in (s.hidden, s.most, s.least, s.private)]
    return [*premises, deviation.advantage >= 0], [deviation.counts.own, *sides]


def _reached(query: Query, claim: PeriodClaim, model: Model, rule: Rule, size: int) -> Violation | None:
    failure, counts = _failure(query, claim, model, rule)
    with query.assuming(*failure):
        if not query.check(label="proof-fails"):
            return None
        plain = Model(
            CREDIT_IR if rule.start.floors else CREDIT, None, model.caps, model.count, min(model.centers, 2)
        )
        assert model.k
        pieces = [item for item in _pieces(plain, claim.compare).items() if item[0][0] <= 2 * model.k]
        copies = [query.integer(f"stars.{number}") for number in range(len(pieces))]

        def total(weights: Sequence[int]) -> Term:
            return z3.Sum(
                query.number(0), *(n * weight for n, weight in zip(copies, weights, strict=True) if weight)
            )

        query.add([n >= 0 for n in copies], total([len(piece.star.owners) for _, piece in pieces]) <= size)
        query.add([wanted == total([has[n] for has, _ in pieces]) for n, wanted in enumerate(counts)])
        for _ in range(MODELS):
            if not query.check(label="pool-of-stars"):
                break
            numbers = [int(query.value(n)) for n in copies]
            chosen = [piece for (_, piece), n in zip(pieces, numbers, strict=True) for _ in range(n)]
            if violation := _run(claim, model, chosen, query.value(query.real("balance")), query):
                return violation
            # Floors bind across stars, so a sum may not have the counts of its parts.
            query.add(query.any(n < number for n, number in zip(copies, numbers, strict=True) if number))
    return None


def _run(
    claim: PeriodClaim, model: Model, pieces: Sequence[Piece], balance: Fraction, query: Query
) -> Violation | None:
    assert model.k
    pool, members, _ = realized([piece.star for piece in pieces], model, model.k)
    center, placed = pool.center_ids[0], list(zip(pieces, members, strict=True))
    hidden = [ids[place] for piece, ids in placed for place in piece.hidden]
    reference = [ids[place] for piece, ids in placed for place in piece.reference]
    deviation = Deviation.of((center,), hidden, reference) if claim.compare else None
    aims = [dict.fromkeys(pool.center_ids, (aim,)) for aim in (0, -1)]
    scenarios = scenarios_for(claim, model.mechanism, pool, [deviation], model.recourse, aims)
    opened = dict.fromkeys(replace(s, credits=Balances({**s.credits, center: balance})) for s in scenarios)
    return Tally(claim, model.mechanism, query.deadline).examine(opened)


@cache
def _pieces(model: Model, compare: Compare | None) -> dict[tuple[int, ...], Piece]:
    """The smallest piece for each set of counts that the first center has when its turn comes first."""
    found: dict[tuple[int, ...], Piece] = {}
    for star in sorted(small_stars(model.centers, model.caps), key=lambda star: len(star.owners)):
        pool, (ids,), _ = realized([star], model, Fraction(1))
        own = tuple(place for place, center in enumerate(star.owners) if center == 0) if compare else ()
        # What is hidden grows from either end of the center's vertices.
        rows = [[row[:length] for length in range(len(own) + 1)] for row in (own, own[::-1])]
        everything = all_matchings(pool)
        sides = {
            h: _side(model, Report(everything, [ids[place] for place in h])) for h in {*rows[0], *rows[1]}
        }
        pairs = [(hidden if compare == "step" else (), hidden) for row in rows for hidden in row]
        pairs += [pair for row in rows for pair in pairwise(row) if compare == "step"]
        for reference, hidden in pairs:
            counts = (pool.arrivals[pool.center_ids[0]], *sides[reference], *sides[hidden])
            found.setdefault(counts, Piece(star, reference, hidden))
    return found


def _side(model: Model, report: Report) -> tuple[int, ...]:
    assert isinstance(model.mechanism, CreditMechanism)
    center = report.pool.center_ids[0]
    candidates, own = model.mechanism.candidates(report.disclosed, report.matchings, {}), count(center)
    return (
        len(report.hidden),
        candidates.most(own),
        candidates.least(own),
        report.private([center]).most(SIZE),
    )
