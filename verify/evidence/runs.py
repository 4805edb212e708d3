"""The runs that a counterexample shows, as plain values for stories, files and drawings."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from kexcheck.mechanism import SIZE, Matching, Period, Pool, SeededChance, Turn, count
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.chance import ORDER, Points
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.plugins.guard import Infeasible
from kexcheck.verify.spec import Side, Trial, Violation


@dataclass(frozen=True)
class Run:
    """One report and what came of it. `worth` is the deviator's, where the mechanism has a rate."""

    hidden: tuple[str, ...]
    order: tuple[str, ...]
    turns: tuple[Turn, ...]
    matching: Matching
    private: Matching
    matched: dict[str, int]
    closing: dict[str, Fraction]
    private_matches: int = 0
    balance_change: Fraction | None = None
    worth: Fraction | None = None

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


def runs_of(trial: Trial, violation: Violation, compared: bool) -> tuple[Run, ...]:
    """The one run of a claim about outcomes, or the reference and the hiding run of a comparison.

    For a claim about a mean, these are the runs under the draws at which hiding gains most.
    """
    if compared:
        path = max(trial.sides(), key=lambda path: path.value[1].share.total - path.value[0].share.total)
        return tuple(side_run(side, path.points, trial.scenario.recourse) for side in path.value)
    (first, *_), center = trial.periods(), violation.breach.center
    candidates = first.value.decision.candidates
    if candidates.is_empty():
        return (_run(first.value, first.points, (), ()),)
    if isinstance(candidates, Infeasible):
        return (_run(first.value, first.points, candidates.matchings[0], ()),)
    # A claim about outcomes fails on the worst of the last candidates, so that is the one to show.
    if violation.breach.values:
        candidates = candidates.minimize(count(center) if center else SIZE)
    return (_run(first.value, first.points, candidates.take(), ()),)


def side_run(side: Side, draws: Points, recourse: bool) -> Run:
    has_rate = side.period.mechanism.rate is not None
    return _run(
        side.period,
        draws,
        *side.period.best_matchings(*side.centers, recourse=recourse),
        private_matches=side.share.private,
        balance_change=side.balance_change if has_rate else None,
        worth=side.worth if has_rate else None,
    )


def _run(period: Period, draws: Points, matching: Matching, private: Matching, **values: Any) -> Run:
    pool, turns, matched = period.report.pool, period.decision.turns, covered(matching)
    return Run(
        tuple(pool.in_order(period.report.hidden)),
        drawn_order(pool, draws, turns),
        turns,
        matching,
        private,
        {c: pool.among(matched).arrivals[c] for c in pool.center_ids},
        dict(period.mechanism.balances(period.decision.state)),
        **values,
    )
