"""The smallest scenario on which two mechanisms differ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kexcheck.mechanism import Mechanism, Report
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.check import check
from kexcheck.verify.analyses.outcomes import Both, Fate, disagreement
from kexcheck.verify.engines.running.told_apart import tell_apart_like
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.spec.claim import Breach, Observation, PeriodClaim, violated
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Verdict
from kexcheck.verify.spec.scope import Note
from kexcheck.verify.spec.scope import found as note
from kexcheck.verify.spec.trial import Trial

SAMPLES_WITH_THREE_CENTERS = 60


def _observe(both: Both, trial: Trial) -> Observation:
    if reason := disagreement(both, trial.bench.everything, trial.scenario.credits):
        return Observation(violated(trial, None, Breach(reason)))
    return Observation()


@dataclass(frozen=True)
class Difference:
    """The verdict is on the claim that the two are the same. `found` is where they are not."""

    both: Both
    verdict: Verdict
    scope: Note
    found: PoolCounterexample | None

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
                "outcomes": self.branches(found),
                "minimal": found.minimality._asdict(),
            },
        }

    def branches(self, found: PoolCounterexample) -> list[list[dict[str, Any]]]:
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


def sameness(first: Mechanism, second: Mechanism) -> tuple[PeriodClaim, Both]:
    """The claim that the two do the same, and the mechanism of which it is checked."""
    both = Both.of(adopt(first), adopt(second))
    tell_apart_like(both, both.first, both.second)
    observe = partial(_observe, both)
    return PeriodClaim(
        name="same", sentence="the two are the same", in_expectation=True, observe=observe
    ), both


def find_difference(
    first: Mechanism, second: Mechanism, question: Question | None = None, also_three_centers: bool = False
) -> Difference:
    """Search within the question's bounds. Its own mechanism is not used."""
    claim, both = sameness(first, second)
    question = replace(question or Question(), mechanism=both)
    for mechanism in (both.first, both.second) if question.subject is None else ():
        vet(mechanism, both.caps_under(question.caps), question.count, question.centers)
    results = [check(claim, question)]
    if also_three_centers and results[0].verdict.stands:
        samples = question.samples or SAMPLES_WITH_THREE_CENTERS
        results.append(check(claim, replace(question, centers=3, engine="hypothesis", samples=samples)))
    last = results[-1]
    assert last.witness is None or isinstance(last.witness, PoolCounterexample)
    scopes = [scope for result in ([last] if last.witness else results) for scope in result.scopes.values()]
    return Difference(
        both, last.verdict, note("of-differences", said=note("searches", scopes=scopes)), last.witness
    )


def _fate_json(fate: Fate, centers: Sequence[str]) -> dict[str, Any]:
    return {
        "matches": {
            c: {"low": low, "high": high} for c, (low, high) in zip(centers, fate.matches, strict=True)
        },
        "credits": {c: exact_json(balance) for c, balance in zip(centers, fate.credits, strict=False)},
    }
