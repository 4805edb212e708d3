"""The smallest scenario on which two mechanisms differ.

They are compared by the probability of each outcome, so it does not matter how they name their draws.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from kexcheck.mechanism.balances import Balances
from kexcheck.mechanism.chance import Chance, all_paths
from kexcheck.mechanism.errors import InputError
from kexcheck.mechanism.exact import Exact, exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import count
from kexcheck.mechanism.period import Report, run_period
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.mechanism.pool import Center, Pool
from kexcheck.verify.checker import check
from kexcheck.verify.claim import Breach, Observation, PeriodClaim, violated
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.evidence.story import describe_setting, listing
from kexcheck.verify.question import Question
from kexcheck.verify.result import Verdict
from kexcheck.verify.trial import Trial

# A state that is not a set of balances cannot be set, so it is reached by running this many periods.
PERIODS_WITH_STATE = 3
SAMPLES_WITH_THREE_CENTERS = 60


class Fate(NamedTuple):
    """One period for the centers, in the pool's order: their fewest and most matches, and their balances."""

    matches: tuple[tuple[int, int], ...]
    credits: tuple[Fraction, ...]


class Branch(NamedTuple):
    """The probability of a sequence of fates, and the last candidates of each run that ends in it."""

    probability: Fraction
    candidates: list[Candidates]


Outcomes = dict[tuple[Fate, ...], Branch]


@dataclass(frozen=True, kw_only=True)
class _Both(Mechanism):
    """What searches may assume of two mechanisms at once. It opens balances as `lead` does."""

    first: Mechanism
    second: Mechanism

    @classmethod
    def of(cls, first: Mechanism, second: Mechanism) -> "_Both":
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

    found: Outcomes = {}
    for probability, _, (fates, candidates) in all_paths(run):
        known = found.get(fates)
        found[fates] = (
            Branch(known.probability + probability, [*known.candidates, candidates])
            if known
            else Branch(probability, [candidates])
        )
    return found


def _vertex_sets(branch: Branch, pool: Pool) -> set[frozenset[str]]:
    return {cover for candidates in branch.candidates for cover in candidates.covers(pool.index)}


def _disagreement(both: _Both, everything: Candidates, credits: Balances) -> str | None:
    pool, (first, second) = everything.pool, both.outcomes(everything, credits)
    if first.keys() != second.keys() or any(first[f].probability != second[f].probability for f in first):
        return "They differ in the centers' matches or balances."
    for fates in first if len(pool.vertices) <= SMALL_POOL else ():
        if set(first[fates].candidates) == set(second[fates].candidates):
            continue
        for name, one, other in (both.first.name, first, second), (both.second.name, second, first):
            # To pick one of the other's last candidates is only to carry it out.
            if not all(isinstance(candidates, ListedCandidates) for candidates in other[fates].candidates):
                if extra := _vertex_sets(one[fates], pool) - _vertex_sets(other[fates], pool):
                    vertices = listing(min(map(pool.in_order, extra)))
                    return f"The centers get the same numbers, but only {name} may match {vertices}."
    return None


def _observe(both: _Both, trial: Trial) -> Observation:
    if reason := _disagreement(both, trial.bench.everything, trial.scenario.credits):
        return Observation(violated(trial, None, Breach(reason)))
    return Observation()


@dataclass(frozen=True)
class Difference:
    """The verdict is on the claim that the two are the same. `found` is where they are not."""

    both: _Both
    verdict: Verdict
    scope: str
    found: PoolCounterexample | None

    def story(self) -> list[str]:
        if self.found is None:
            return []
        told = [
            f"{name}: {'; '.join(map(_describe_branch, branches))}."
            for name, branches in zip(
                (self.both.first.name, self.both.second.name), self._branches(self.found), strict=True
            )
        ]
        reason, minimal = self.found.violation.breach.reason, self.found.minimality.statement
        setting = describe_setting(replace(self.both, multiplier=None), self.found.scenario)
        return [*setting, *told, reason, minimal.replace("counterexample", "scenario that tells them apart")]

    def to_json(self) -> dict[str, Any]:
        found = self.found
        return {
            "mechanisms": [self.both.first.name, self.both.second.name],
            "differ": None if self.verdict is Verdict.UNKNOWN else found is not None,
            "scope": self.scope,
            "difference": found
            and {
                "pool": pool_to_json(found.scenario.pool),
                "credits": {
                    center: exact_json(balance) for center, balance in found.scenario.credits.items()
                },
                "reason": found.violation.breach.reason,
                "outcomes": self._branches(found),
                "minimal": found.minimality._asdict(),
            },
        }

    def _branches(self, found: PoolCounterexample) -> list[list[dict[str, Any]]]:
        pool = found.scenario.pool
        return [
            [
                {
                    "probability": exact_json(branch.probability),
                    "periods": [_fate_json(fate, pool.center_ids) for fate in fates],
                    "exchanges": [exchange.to_json() for exchange in branch.candidates[0].take()],
                }
                for fates, branch in outcomes.items()
            ]
            for outcomes in self.both.outcomes(Report.of(pool).everything, found.scenario.credits)
        ]


def find_difference(
    first: Mechanism, second: Mechanism, question: Question | None = None, also_three_centers: bool = False
) -> Difference:
    """Search within the question's bounds. Its own mechanism is not used."""
    both = _Both.of(adopt(first), adopt(second))
    claim = PeriodClaim(
        name="same", sentence="the two are the same", in_expectation=True, observe=partial(_observe, both)
    )
    question = replace(question or Question(), mechanism=both)
    for mechanism in (both.first, both.second) if question.subject is None else ():
        vet(mechanism, both.caps or question.caps, question.count, question.centers)
    results = [check(claim, question)]
    if also_three_centers and results[0].verdict.stands:
        samples = question.samples or SAMPLES_WITH_THREE_CENTERS
        results.append(check(claim, question, centers=3, engine="hypothesis", samples=samples))
    last = results[-1]
    assert last.counterexample is None or isinstance(last.counterexample, PoolCounterexample)
    scope = last.scope if last.counterexample else ". Also: ".join(result.scope for result in results)
    return Difference(both, last.verdict, scope.replace("violation", "difference"), last.counterexample)


def _fate_json(fate: Fate, centers: Sequence[str]) -> dict[str, Any]:
    return {
        "matches": {
            c: {"low": low, "high": high} for c, (low, high) in zip(centers, fate.matches, strict=True)
        },
        "credits": {c: exact_json(balance) for c, balance in zip(centers, fate.credits, strict=False)},
    }


def _describe_branch(branch: Mapping[str, Any]) -> str:
    def span(low: Exact, high: Exact) -> str:
        return str(low) if low == high else f"{low} to {high}"

    periods = []
    for period in branch["periods"]:
        matches = listing(f"{center} matches {span(**found)}" for center, found in period["matches"].items())
        balances = ", ".join(f"{center} {balance}" for center, balance in period["credits"].items())
        periods.append(matches + f" (closing balances: {balances})" * bool(balances))
    chance = "" if branch["probability"] == 1 else f"with probability {branch['probability']}, "
    return chance + ", and on the same pool again ".join(periods)
