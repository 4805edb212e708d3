"""Upper bounds on the thresholds, and multipliers that suffice, for every k. n is the capacity ⌊2k⌋."""

from collections.abc import Callable, Sequence

import z3

from kexcheck.mechanism import Multiplier
from kexcheck.verify.engines.proofs.facts import FACTS, Fact, Setting, is_pairwise
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Argument, Step, Theorem
from kexcheck.verify.engines.proofs.unknowns import any_deviation
from kexcheck.verify.engines.tools.z3_query import Term
from kexcheck.verify.spec import Compare

# A cap other than 2 stands for any cap L.
_ANY, _CAPPED, _PAIRS = Setting(), Setting(longest=3), Setting(longest=2)
_RECOURSE, _RECOURSE_CAPPED, _RECOURSE_PAIRS = (s._replace(recourse=True) for s in (_ANY, _CAPPED, _PAIRS))
_RECOURSE_FLOORS = Setting(floors=True, recourse=True)


def larger(first: Term, second: Term) -> Term:
    return z3.If(first >= second, first, second)


_FORMULAS: dict[str, Callable[[Term, Term], Term]] = {
    "1": lambda n, longest: 1,
    "4": lambda n, longest: 4,
    "2n": lambda n, longest: 2 * n,
    "3n−3": lambda n, longest: 3 * n - 3,
    "2n+max(L, 2)−3": lambda n, longest: 2 * n + larger(longest, 2) - 3,
    "max(2n−4, n−1)": lambda n, longest: larger(2 * n - 4, n - 1),
    "max(2n−3, 0)": lambda n, longest: larger(2 * n - 3, 0),
    "max(2n−2, 2L)": lambda n, longest: larger(2 * n - 2, 2 * longest),
}


def compare_of(name: str) -> Compare:
    return "truth" if name.startswith("truth") else "step"


def _theorem(name: str, setting: Setting, formula: str, rests_on: str, too_low: str | None = None) -> Theorem:
    """Hiding loses above a formula in n and L, or else at a multiplier in k, and not at `too_low`."""
    compare = compare_of(name)

    def above(terms: RuleTerms, assumed: Sequence[Fact]) -> Argument:
        query, multiplier = terms.query, terms.query.real("multiplier")
        cap = 2 if is_pairwise(setting.longest) else query.integer("longest")
        deviation = any_deviation(terms, compare, assumed, query.real("k"), multiplier, cap)
        highest, loses = _FORMULAS[formula](deviation.capacity, cap), deviation.advantage < 0
        # Small capacities are special, so a tie there would say little about the formula.
        tie = Step([*deviation.premises, deviation.capacity >= 6, multiplier == highest], loses)
        return Argument([Step([*deviation.premises, multiplier > highest], loses)], tie)

    def suffices(terms: RuleTerms, assumed: Sequence[Fact]) -> Argument:
        def at(form: str, *more: Term) -> Step:
            multiplier = terms.multiplier(Multiplier.parse(form), k)
            deviation = any_deviation(terms, compare, assumed, k, multiplier, None)
            return Step([*deviation.premises, *more], deviation.advantage < 0)

        k = terms.query.real("k")
        return Argument([at(formula)], at(str(too_low), k >= 1))

    usable = {fact.name: fact for fact in FACTS if fact.applies(setting)}
    told: dict[str, object] = {"compare": compare, "formula": formula, "too_low": too_low}
    told |= {"floors": setting.floors, "recourse": setting.recourse, "longest": setting.longest}
    return Theorem(name, suffices if too_low else above, tuple(usable[f] for f in rests_on.split()), told)


THRESHOLDS = (
    _theorem("truth", _ANY, "max(2n−4, n−1)", "extremes private hidden-only maximal nested"),
    _theorem("step", _ANY, "2n", "extremes private hidden-only"),
    _theorem("step-capped", _CAPPED, "max(2n−2, 2L)", "extremes private hidden-only nested one-more"),
    _theorem("truth-two-cycles", _PAIRS, "1", "hidden-only private hidden-pair"),
    _theorem("step-two-cycles", _PAIRS, "4", "one-more monotone"),
    _theorem("truth-recourse", _RECOURSE, "3n−3", "extremes private maximal"),
    _theorem("step-recourse", _RECOURSE, "3n−3", "extremes private left-out"),
    _theorem("truth-recourse-floors", _RECOURSE_FLOORS, "max(2n−3, 0)", "extremes private nested floor"),
    _theorem(
        "truth-recourse-capped", _RECOURSE_CAPPED, "2n+max(L, 2)−3", "extremes private maximal one-each"
    ),
    _theorem("truth-recourse-two-cycles", _RECOURSE_PAIRS, "4", "private one-each monotone"),
    _theorem("truth-4k", _ANY, "4k", "extremes private hidden-only", too_low="4k-4"),
    _theorem("step-4k+1", _ANY, "4k+1", "extremes private hidden-only", too_low="4k"),
    _theorem("truth-6k-2", _RECOURSE, "6k-2", "extremes private maximal", too_low="6k-3"),
    _theorem("step-6k-2", _RECOURSE, "6k-2", "extremes private left-out", too_low="6k-3"),
)
