"""The ledger identity, and Equations 1 to 8 of the paper with the premises that they need.

Two runs differ in one period, where one discloses a vertex more. The gaps are in favour of that run.
"""

from collections.abc import Sequence
from typing import NamedTuple

import z3

from kexcheck.verify.engines.proofs.facts import EXTREMES, HIDDEN_ONLY, PRIVATE, Fact
from kexcheck.verify.engines.proofs.rule import RuleTerms
from kexcheck.verify.engines.proofs.theorem import Argument, Step, Theorem
from kexcheck.verify.engines.proofs.unknowns import (
    Account,
    AnyDeviation,
    account,
    any_deviation,
    ledger_identity,
)
from kexcheck.verify.engines.tools.z3_query import Term


def _ledger(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    query = terms.query
    premises, excess = ledger_identity(terms, query.real("k"), query.real("multiplier"))
    spread = query.integer("most") - query.integer("least")
    return Argument([Step(premises, excess == 0)], Step(premises, excess == spread))


def _first_period(terms: RuleTerms, facts: Sequence[Fact]) -> tuple[AnyDeviation, Term, Term]:
    """The period of the deviation, and the credit gap and the match gap after it."""
    query = terms.query
    deviation = any_deviation(terms, "step", facts, query.real("k"), query.real("multiplier"), None)
    (reference, hiding), (more, fewer) = deviation.counts.sides, deviation.accounts
    matches = reference.matched + reference.private - hiding.matched - hiding.private
    return deviation, more.closing - fewer.closing, matches


def _equation_1(terms: RuleTerms, facts: Sequence[Fact]) -> Argument:
    deviation, credits, _ = _first_period(terms, facts)
    (more, fewer), multiplier = deviation.accounts, terms.query.real("multiplier")
    return Argument(
        [Step(deviation.counted, more.updated - fewer.updated == multiplier)],
        Step(deviation.premises, credits == multiplier),
    )


def _first_match_gap(terms: RuleTerms, facts: Sequence[Fact]) -> Argument:
    deviation, _, matches = _first_period(terms, facts)
    k, truthful = terms.query.real("k"), deviation.counts.reference.hidden == 0
    as_in_paper = matches >= -2 * k + 1
    return Argument(
        [Step(deviation.counted, matches >= -2 * k), Step([*deviation.counted, truthful], as_in_paper)],
        Step([*deviation.premises, _is_whole(terms, "k", k)], as_in_paper),
    )


class _LaterPeriod(NamedTuple):
    """A period in which both runs disclose the same vertices."""

    k: Term
    more: Account
    fewer: Account
    spread: Term
    premises: list[Term]
    # The paper takes this for granted, though the other centers' signs can differ between the runs.
    same_extremes: Term

    @property
    def credit_gaps(self) -> tuple[Term, Term]:
        return self.more.opening - self.fewer.opening, self.more.closing - self.fewer.closing

    @property
    def match_move(self) -> Term:
        return self.more.matched - self.fewer.matched

    @property
    def assumed(self) -> list[Term]:
        return [*self.premises, self.same_extremes]


def _later_period(terms: RuleTerms) -> _LaterPeriod:
    query = terms.query
    k, multiplier, disclosed = query.real("k"), query.real("multiplier"), query.integer("later.disclosed")
    premises, runs, extremes = [k > 0, disclosed <= 2 * k], [], []
    for run in ("more", "fewer"):
        most, least = query.integer(f"{run}.most"), query.integer(f"{run}.least")
        premises.append(z3.And(least >= 0, least <= most, most <= disclosed))
        runs.append(account(terms, query.real(f"{run}.balance"), disclosed, k, multiplier, most, least))
        extremes.append((most, least))
    same = query.named("same extremes in both runs", z3.And([a == b for a, b in zip(*extremes, strict=True)]))
    return _LaterPeriod(k, runs[0], runs[1], most - least, premises, same)


def _is_whole(terms: RuleTerms, name: str, value: Term) -> Term:
    return value == terms.query.integer(f"whole.{name}")


def _equations_2_3(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    later = _later_period(terms)
    (before, after), ahead = later.credit_gaps, later.more.updated >= 0
    move = z3.If(ahead == (later.fewer.updated >= 0), 0, z3.If(ahead, later.spread, -later.spread))
    lockstep = after - before == -2 * later.match_move
    return Argument(
        [Step(later.assumed, later.match_move == move), Step(later.assumed, lockstep)],
        Step(later.premises, lockstep),
    )


def _credit_gap(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    later = _later_period(terms)
    (before, after), k = later.credit_gaps, later.k

    def stays_above(low: Term, *premises: Term) -> Step:
        within = [z3.And(low <= gap, gap <= 4 * k) for gap in (before, after)]
        return Step([*later.assumed, *premises, within[0]], within[1])

    as_in_paper = (_is_whole(terms, "k", k), _is_whole(terms, "half", before / 2))
    return Argument([stays_above(-4 * k)], stays_above(-4 * k + 4, *as_in_paper))


def _match_gap(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    k, credits, matches = terms.query.real("k"), terms.query.real("credits"), terms.query.integer("matches")
    in_range = z3.And(-4 * k + 4 <= credits, credits <= 4 * k)
    conclusion = z3.And(-2 * k + 1 <= matches, matches <= 2 * k - 1)
    return Argument(
        [Step([in_range, 2 * matches + credits == 2], conclusion)],
        Step([in_range, 2 * matches + credits >= 2], conclusion),
    )


def _keeps_its_lead(terms: RuleTerms, premises: list[Term], credits: Term, matches: Term) -> list[Step]:
    """By induction over periods, 2 × the match gap + the credit gap stays positive."""
    later, gap = _later_period(terms), terms.query.integer("gap")
    before, after = later.credit_gaps
    return [
        Step(premises, 2 * matches + credits > 0),
        Step(later.assumed, 2 * (gap + later.match_move) + after == 2 * gap + before),
        Step([2 * gap + after > 0, after == 0], gap >= 1),
    ]


def _equations_4_8(terms: RuleTerms, _: Sequence[Fact]) -> Argument:
    k, matches = terms.query.real("k"), terms.query.integer("matches")
    steps = _keeps_its_lead(terms, [matches >= -2 * k + 1], 4 * k, matches)
    return Argument(steps, steps[0]._replace(premises=[matches >= -2 * k]))


def _ahead(terms: RuleTerms, facts: Sequence[Fact]) -> Argument:
    deviation, credits, matches = _first_period(terms, facts)
    multiplier, k = terms.query.real("multiplier"), terms.query.real("k")
    steps = _keeps_its_lead(terms, [*deviation.counted, multiplier > 4 * k], credits, matches)
    return Argument(steps, steps[0]._replace(premises=[*deviation.premises, multiplier == 4 * k]))


EQUATIONS = (
    Theorem("ledger", _ledger, (EXTREMES,)),
    Theorem("equation-1", _equation_1, (EXTREMES,)),
    Theorem("first-match-gap", _first_match_gap, (EXTREMES, PRIVATE, HIDDEN_ONLY)),
    Theorem("equations-2-3", _equations_2_3, (EXTREMES,)),
    Theorem("credit-gap", _credit_gap, (EXTREMES,)),
    Theorem("match-gap", _match_gap),
    Theorem("equations-4-8", _equations_4_8, (EXTREMES,)),
    Theorem("ahead", _ahead, (EXTREMES, PRIVATE, HIDDEN_ONLY)),
)
