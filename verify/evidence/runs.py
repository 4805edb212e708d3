"""The runs that a counterexample shows, as plain values for stories, files and drawings."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from kexcheck.mechanism import SIZE, Matching, Period, Pool, SeededChance, Turn, count
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.chance import ORDER, Points
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.pool import Edge
from kexcheck.mechanism.plugins.guard import Infeasible
from kexcheck.verify.spec import PeriodClaim, Side, Trial, Violation


@dataclass(frozen=True)
class Run:
    """One report and what came of it. `balance_change` is the deviators', where their worth counts."""

    hidden: tuple[str, ...]
    order: tuple[str, ...]
    turns: tuple[Turn, ...]
    matching: Matching
    private: Matching
    matched: dict[str, int]
    closing: dict[str, Fraction]
    deviators: tuple[str, ...] = ()
    private_matches: int = 0
    balance_change: Fraction | None = None
    denied: tuple[Edge, ...] = ()

    def privately(self, pool: Pool) -> Mapping[str, int]:
        return pool.among(covered(self.private)).arrivals

    def to_json(self) -> dict[str, Any]:
        return {
            "hidden": list(self.hidden),
            "order": list(self.order),
            "exchanges": [exchange.to_json() for exchange in self.matching],
            "private": [exchange.to_json() for exchange in self.private],
            "matched": self.matched,
            "credits": {center: exact_json(balance) for center, balance in self.closing.items()},
        }


def drawn_order(pool: Pool, draws: Points, turns: tuple[Turn, ...]) -> tuple[str, ...]:
    """The order of the turns, or else the order that the draws gave a mechanism without turns."""
    if turns or f"{ORDER}/1" not in draws:
        return tuple(turn.center for turn in turns)
    return SeededChance(points=draws).shuffle(ORDER, pool.center_ids)


def runs_of(trial: Trial, violation: Violation, claim: PeriodClaim) -> tuple[Run, ...]:
    """The one run of a claim about outcomes, or the reference and the hiding run of a comparison.

    For a claim about a mean, these are the runs under the draws at which hiding gains most.
    """
    if claim.compare:
        path = max(trial.sides(), key=lambda path: path.value[1].share.total - path.value[0].share.total)
        recourse = trial.scenario.recourse
        return tuple(side_run(side, path.points, recourse, not claim.in_expectation) for side in path.value)
    (first, *_), center = trial.periods(), violation.breach.center
    candidates = first.value.decision.candidates
    if violation.response:
        matching = violation.response.proposed
    elif candidates.is_empty():
        matching = ()
    elif isinstance(candidates, Infeasible):
        matching = candidates.matchings[0]
    elif violation.breach.values:
        # A claim about outcomes fails on the worst of the last candidates, so that is the one to show.
        matching = candidates.minimize(count(center) if center else SIZE).take()
    else:
        matching = candidates.take()
    deviators = trial.scenario.deviation.centers if trial.scenario.deviation else ()
    return (run_of(first.value, first.points, matching, (), deviators=deviators),)


def side_run(side: Side, draws: Points, recourse: bool, with_worth: bool = True) -> Run:
    return run_of(
        side.period,
        draws,
        *side.period.best_matchings(*side.centers, recourse=recourse),
        deviators=side.centers,
        private_matches=side.share.private,
        balance_change=side.balance_change if with_worth and side.period.mechanism.rate is not None else None,
    )


def run_of(period: Period, draws: Points, matching: Matching, private: Matching, **values: Any) -> Run:
    pool, turns, matched = period.report.pool, period.decision.turns, covered(matching)
    return Run(
        tuple(pool.in_order(period.report.hidden)),
        drawn_order(pool, draws, turns),
        turns,
        matching,
        private,
        dict(pool.among(matched).arrivals),
        dict(period.mechanism.balances(period.decision.state)),
        denied=tuple(sorted(period.report.denied)),
        **values,
    )
