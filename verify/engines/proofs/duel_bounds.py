"""Upper bounds on the thresholds with two centers, for every k. n is the capacity ⌊2k⌋."""

from collections.abc import Callable, Sequence

import z3

from kexcheck.verify.engines.proofs.duel_facts import DUEL_FACTS
from kexcheck.verify.engines.proofs.duel_unknowns import any_duel, charges_the_multiplier
from kexcheck.verify.engines.proofs.facts import Fact, Setting, facts_in
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Argument, Step, Theorem
from kexcheck.verify.engines.proofs.thresholds import compare_of, larger
from kexcheck.verify.engines.tools.z3_query import Term

_FORMULAS: dict[str, Callable[[Term], Term]] = {
    "2n−1": lambda n: 2 * n - 1,
    "2n−3/2": lambda n: (4 * n - 3) / 2,
    "(5n−5)/2": lambda n: (5 * n - 5) / 2,
    "max(2n−2, n+1)": lambda n: larger(2 * n - 2, n + 1),
    "max(2n, n+5)": lambda n: larger(2 * n, n + 5),
    "max(2n−4, 3n/2−1, 4)": lambda n: larger(2 * n - 4, larger(3 * n - 2, 8) / 2),
    "max(2n−1, 15/2)": lambda n: larger(4 * n - 2, 15) / 2,
    "max(3n−5, 2)": lambda n: larger(3 * n - 5, 2),
}


def _theorem(name: str, formula: str, rests_on: str, longest: int | None = None) -> Theorem:
    """Hiding loses above a constant, or a formula in n. The name gives the rest of the setting."""
    words, compare = name.split("-"), compare_of(name)
    setting, mean = Setting("floors" in words, "recourse" in words, longest), "mean" in words

    def above(terms: RuleTerms, assumed: Sequence[Fact]) -> Argument:
        query = terms.query
        duel = any_duel(terms, compare, assumed, query.real("k"), setting, mean)
        if formula in _FORMULAS:
            # Charging for two hidden vertices at the most claims more, and keeps the query linear.
            highest = _FORMULAS[formula](z3.ToReal(duel.capacity))
            cost = z3.If(duel.extra == 1, highest, 2 * highest)
        else:
            highest = z3.RealVal(formula, query.context)
            cost = highest * duel.extra
        covered = Step(duel.premises, z3.And(highest >= 0, duel.gain <= cost))
        # Small capacities are special, so a tie there would say little about the formula.
        tie = Step([*duel.premises, duel.capacity >= 6], duel.gain < cost)
        return Argument([charges_the_multiplier(terms), covered], tie)

    usable = {fact.name: fact for fact in facts_in(setting, DUEL_FACTS)}
    told = {"compare": compare, "formula": formula, "mean": mean, "most_vertices": longest}
    told |= {"floors": setting.floors, "recourse": setting.recourse}
    return Theorem(f"duel-{name}", above, tuple(usable[fact] for fact in rests_on.split()), told)


DUEL_BOUNDS = (
    _theorem("truth-mean-2", "3/4", "ranges put-back paths", 2),
    _theorem("truth-recourse-2", "2", "ranges put-back paths", 2),
    _theorem("step-recourse-2", "5", "paths freed", 2),
    _theorem("step-recourse-mean-2", "9/2", "paths freed", 2),
    _theorem("truth-recourse-3", "max(2n−2, n+1)", "ranges surplus breaks-one put-back", 3),
    _theorem("truth-recourse-mean-3", "max(2n−4, 3n/2−1, 4)", "ranges dropped still-there put-back", 3),
    _theorem("step-recourse-3", "2n−1", "ranges breaks-one dropped put-back", 3),
    _theorem("step-recourse-mean-3", "2n−3/2", "ranges surplus breaks-one", 3),
    _theorem("truth-recourse-5", "max(2n, n+5)", "ranges surplus breaks-one put-back", 5),
    _theorem("truth-recourse-mean-5", "max(2n−1, 15/2)", "ranges surplus breaks-one put-back", 5),
    _theorem("truth-recourse-mean", "(5n−5)/2", "ranges breaks-one"),
    _theorem("step-recourse-mean", "(5n−5)/2", "ranges breaks-one"),
    _theorem("step-recourse-floors", "max(3n−5, 2)", "ranges surplus both-floors breaks-one"),
)
