"""Upper bounds on the thresholds, and multipliers that suffice, for every k. n is the capacity ⌊2k⌋."""

from collections.abc import Callable, Sequence

import z3

from kexcheck.mechanism import Multiplier
from kexcheck.verify.engines.proofs.facts import (
    EXTREMES,
    FLOOR,
    HIDDEN_ONLY,
    HIDDEN_PAIR,
    LEFT_OUT,
    MAXIMAL,
    MONOTONE,
    NESTED,
    ONE_EACH,
    ONE_MORE,
    PRIVATE,
    Fact,
)
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Argument, Step, Theorem
from kexcheck.verify.engines.proofs.unknowns import any_deviation
from kexcheck.verify.engines.tools.z3_query import Term
from kexcheck.verify.spec import Compare

_LOSES = {"truth": "hiding loses to the truth", "step": "hiding one more vertex loses"}


def _compare(name: str) -> Compare:
    return "truth" if name.startswith("truth") else "step"


def _larger(first: Term, second: Term) -> Term:
    return z3.If(first >= second, first, second)


def _bound(
    name: str,
    setting: str,
    formula: str,
    bound: Callable[[Term, Term], Term],
    rests_on: tuple[Fact, ...],
    longest: int | None = None,
) -> Theorem:
    """`bound` takes n and L, the most vertices in one exchange. L is unknown unless it is given."""
    compare = _compare(name)

    def argue(terms: RuleTerms, assumed: Sequence[Fact]) -> Argument:
        query = terms.query
        multiplier, cap = query.real("multiplier"), longest or query.integer("longest")
        deviation = any_deviation(terms, compare, assumed, query.real("k"), multiplier, cap)
        highest, loses = bound(deviation.capacity, cap), deviation.advantage < 0
        # Small capacities are special, so a tie there would say little about the formula.
        tie = Step([*deviation.premises, deviation.capacity >= 6, multiplier == highest], loses)
        return Argument([Step([*deviation.premises, multiplier > highest], loses)], tie)

    statement = f"{setting}, {_LOSES[compare]} at every λ > {formula}"
    return Theorem(name, statement, f"the same at λ = {formula}", argue, rests_on)


def _suffices(name: str, setting: str, enough: str, too_low: str, rests_on: tuple[Fact, ...]) -> Theorem:
    compare = _compare(name)

    def argue(terms: RuleTerms, assumed: Sequence[Fact]) -> Argument:
        def at(form: str) -> Step:
            k = terms.query.real("k")
            multiplier = terms.multiplier(Multiplier.parse(form), k)
            deviation = any_deviation(terms, compare, assumed, k, multiplier, None)
            return Step(deviation.premises, deviation.advantage < 0)

        premises, loses = at(too_low)
        return Argument([at(enough)], Step([*premises, terms.query.real("k") >= 1], loses))

    statement = f"{setting}, {_LOSES[compare]} at λ = {enough}, for every k"
    return Theorem(name, statement, f"the same at λ = {too_low}, for k ≥ 1", argue, rests_on)


THRESHOLDS = (
    _bound(
        "truth",
        "without recourse",
        "max(2n−4, n−1)",
        lambda n, _: _larger(2 * n - 4, n - 1),
        (EXTREMES, PRIVATE, HIDDEN_ONLY, MAXIMAL, NESTED),
    ),
    _bound("step", "without recourse", "2n", lambda n, _: 2 * n, (EXTREMES, PRIVATE, HIDDEN_ONLY)),
    _bound(
        "step-capped",
        "without recourse, where no exchange has over L vertices",
        "max(2n−2, 2L)",
        lambda n, longest: _larger(2 * n - 2, 2 * longest),
        (EXTREMES, PRIVATE, HIDDEN_ONLY, NESTED, ONE_MORE),
    ),
    _bound(
        "truth-two-cycles",
        "without recourse, with 2-cycles alone",
        "1",
        lambda n, _: 1,
        (HIDDEN_ONLY, PRIVATE, HIDDEN_PAIR),
    ),
    _bound(
        "step-two-cycles",
        "without recourse, with 2-cycles alone",
        "4",
        lambda n, _: 4,
        (ONE_MORE, MONOTONE),
        longest=2,
    ),
    _bound("truth-recourse", "with recourse", "3n−3", lambda n, _: 3 * n - 3, (EXTREMES, PRIVATE, MAXIMAL)),
    _bound(
        "step-recourse",
        "with recourse",
        "3n−3",
        lambda n, _: 3 * n - 3,
        (EXTREMES, PRIVATE, LEFT_OUT),
    ),
    _bound(
        "truth-recourse-floors",
        "with recourse and floors",
        "max(2n−3, 0)",
        lambda n, _: _larger(2 * n - 3, 0),
        (EXTREMES, PRIVATE, NESTED, FLOOR),
    ),
    _bound(
        "truth-recourse-capped",
        "with recourse, where no exchange has over L ≥ 2 vertices",
        "2n+L−3",
        lambda n, longest: 2 * n + _larger(longest, 2) - 3,
        (EXTREMES, PRIVATE, MAXIMAL, ONE_EACH),
    ),
    _bound(
        "truth-recourse-two-cycles",
        "with recourse, with 2-cycles alone",
        "4",
        lambda n, _: 4,
        (PRIVATE, ONE_EACH, MONOTONE),
        longest=2,
    ),
    _suffices("truth-4k", "without recourse", "4k", "4k-4", (EXTREMES, PRIVATE, HIDDEN_ONLY)),
    _suffices("step-4k+1", "without recourse", "4k+1", "4k", (EXTREMES, PRIVATE, HIDDEN_ONLY)),
    _suffices("truth-6k-2", "with recourse", "6k-2", "6k-3", (EXTREMES, PRIVATE, MAXIMAL)),
    _suffices("step-6k-2", "with recourse", "6k-2", "6k-3", (EXTREMES, PRIVATE, LEFT_OUT)),
)
