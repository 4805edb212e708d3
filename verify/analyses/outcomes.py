"""Whether two mechanisms do the same on one pool.

They are compared by the probability of each outcome, so it does not matter how they name their draws.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import count
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Chance, all_paths
from kexcheck.mechanism.model.pool import Center, Pool
from kexcheck.mechanism.period import Report, run_period
from kexcheck.verify.spec import Note, found

# A state that is not a set of balances cannot be set, so it is reached by running this many periods.
PERIODS_WITH_STATE = 3


class Fate(NamedTuple):
    """One period for the centers, in the pool's order: their fewest and most matches, and their balances."""

    matches: tuple[tuple[int, int], ...]
    credits: tuple[Fraction, ...]


class Branch(NamedTuple):
    """The probability of a sequence of fates, and the last candidates of each run that ends in it."""

    probability: Fraction
    candidates: list[Candidates]

    @property
    def is_listed(self) -> bool:
        return all(isinstance(candidates, ListedCandidates) for candidates in self.candidates)


Outcomes = dict[tuple[Fate, ...], Branch]


@dataclass(frozen=True, kw_only=True)
class Both(Mechanism):
    """What searches may assume of two mechanisms at once. It opens balances as `lead` does."""

    first: Mechanism
    second: Mechanism

    @classmethod
    def of(cls, first: Mechanism, second: Mechanism) -> "Both":
        if first.caps and second.caps and first.caps != second.caps:
            raise InputError(f"{first.name} is defined for {first.caps}, but {second.name} for {second.caps}")
        return cls(
            name=f"{first.name} and {second.name}",
            first=first,
            second=second,
            multiplier=first.multiplier or second.multiplier,
            trial_balances=tuple(dict.fromkeys((*first.trial_balances, *second.trial_balances))),
            ignores_ids=first.ignores_ids and second.ignores_ids,
            caps=first.caps or second.caps,
        )

    @property
    def lead(self) -> Mechanism:
        return self.first if self.first.multiplier or not self.second.multiplier else self.second

    def run(self, pool: Pool, matchings: Candidates, state: Any, chance: Chance) -> Decision:
        return run_period(self.lead, Report(matchings), self.lead.start(pool.centers, state), chance).decision

    def updated_balance(self, center: Center, disclosed: int, balance: Fraction) -> Fraction:
        return self.lead.updated_balance(center, disclosed, balance)

    def outcomes(self, everything: Candidates, credits: Balances) -> tuple[Outcomes, Outcomes]:
        pair, report = (self.first, self.second), Report(everything)
        states = [mechanism.start(everything.pool.centers, credits) for mechanism in pair]
        periods = (
            1 if all(state is None or isinstance(state, Balances) for state in states) else PERIODS_WITH_STATE
        )
        with_credits = all(mechanism.trial_balances for mechanism in pair)
        first, second = (
            _outcomes(m, report, s, periods, with_credits) for m, s in zip(pair, states, strict=True)
        )
        return first, second


def _outcomes(
    mechanism: Mechanism, report: Report, opening: Hashable, periods: int, with_credits: bool
) -> Outcomes:
    centers = report.pool.center_ids

    def run(chance: Chance) -> tuple[tuple[Fate, ...], Candidates]:
        state, fates = opening, []
        for _ in range(periods):
            candidates, state, _ = run_period(mechanism, report, state, chance).decision
            closing = mechanism.balances(state) if with_credits else {}
            matches = tuple((candidates.least(count(c)), candidates.most(count(c))) for c in centers)
            fates.append(Fate(matches, tuple(closing[c] for c in centers if closing)))
        return tuple(fates), candidates

    branches: Outcomes = {}
    for probability, _, (fates, candidates) in all_paths(run):
        known = branches.get(fates)
        branches[fates] = (
            Branch(known.probability + probability, [*known.candidates, candidates])
            if known
            else Branch(probability, [candidates])
        )
    return branches


def _vertex_sets(branch: Branch, pool: Pool) -> set[frozenset[str]]:
    return {cover for candidates in branch.candidates for cover in candidates.covers(pool.index)}


def disagreement(both: Both, everything: Candidates, credits: Balances) -> Note | None:
    pool, (first, second) = everything.pool, both.outcomes(everything, credits)
    if first.keys() != second.keys() or any(first[f].probability != second[f].probability for f in first):
        return found("outcomes-differ")
    for fates in first if len(pool.vertices) <= SMALL_POOL else ():
        if set(first[fates].candidates) == set(second[fates].candidates):
            continue
        for name, one, other in (both.first.name, first, second), (both.second.name, second, first):
            # To pick one of the other's last candidates is only to carry it out.
            picks = other[fates].is_listed and not one[fates].is_listed
            if not picks and (extra := _vertex_sets(one[fates], pool) - _vertex_sets(other[fates], pool)):
                return found("vertices-differ", name=name, vertices=min(map(pool.in_order, extra)))
    return None
