"""One period on a user's own pool, which need not break any claim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from kexcheck.mechanism import (
    SIZE,
    Balances,
    Exchange,
    InputError,
    Mechanism,
    Pool,
    Report,
    SeededChance,
    run_period,
)
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import ORDER, order_points
from kexcheck.mechanism.model.exchange import covered, transplants_in
from kexcheck.mechanism.tiers.policy import tiered_part
from kexcheck.verify.evidence.runs import Run, run_of, side_run
from kexcheck.verify.spec import Scenario, Side


@dataclass(frozen=True)
class OnePeriod:
    mechanism: Mechanism
    scenario: Scenario
    runs: tuple[Run, ...]

    def to_json(self) -> dict[str, Any]:
        pool, run = self.scenario.pool, self.runs[-1]
        turns, private = {turn.center: turn for turn in run.turns}, run.privately(pool)
        busy = covered((*run.matching, *run.private))
        tiered = tiered_part(self.mechanism)
        tiers = {"tiers": list(map(exact_json, tiered.values(run.matching, pool)))} if tiered else {}
        return {
            "mechanism": self.mechanism.name,
            "size": SIZE.of(run.matching, pool),
            "order": list(run.order),
            "score": exact_json(sum(_score(exchange, pool) for exchange in run.matching)),
            "exchanges": [_exchange_json(exchange, pool) for exchange in run.matching],
            "idle_altruists": [v.id for v in pool.vertices if v.altruist and v.id not in busy],
            "centers": {
                center: {
                    "vertices": len(pool.owned_by(center)),
                    "matched": matched,
                    "most": turns[center].most if center in turns else None,
                    "least": turns[center].least if center in turns else None,
                    "private": private[center],
                    "credits": exact_json(run.closing[center]) if run.closing else None,
                }
                for center, matched in run.matched.items()
            },
            "guessed_k": [center.id for center in pool.centers if center.guessed],
            **tiers,
        }


def _score(exchange: Exchange, pool: Pool) -> Fraction:
    if not (pool.weights or pool.transplants):
        return Fraction(len(exchange.edges))
    return sum((way.score for way in transplants_in(exchange, pool)), Fraction())


def _exchange_json(exchange: Exchange, pool: Pool) -> dict[str, Any]:
    """Where donors have ids, it names the one who gives on each edge."""
    if "donors" not in pool.features:
        return exchange.to_json()
    donors = [
        way.donor or giver
        for way, giver in zip(transplants_in(exchange, pool), exchange.vertices, strict=False)
    ]
    return exchange.to_json() | {"donors": donors, "score": exact_json(_score(exchange, pool))}


def one_period(
    mechanism: Mechanism,
    pool: Pool,
    hidden: Sequence[str] = (),
    order: Sequence[str] = (),
    credits: Mapping[str, Fraction] | None = None,
    recourse: bool = False,
    seed: int = 0,
    beside_truth: bool = False,
) -> OnePeriod:
    """The period as it is carried out. Beside the truth, those who hide get their best last candidate."""
    with placed("--order"):
        points = order_points(pool.center_ids, [pool.center(c).id for c in order]) if order else {}
    with placed("--credits"):
        balances = Balances.of(pool.centers, credits)
    with placed("--hide"):
        owners = tuple(dict.fromkeys(pool.vertex(vertex).center for vertex in hidden))
    everything, state = Report.of(pool).everything, mechanism.start(pool.centers, balances)
    drawn = order_points(pool.center_ids, SeededChance(seed, points=points).shuffle(ORDER, pool.center_ids))

    def run(withheld: Sequence[str]) -> Run:
        chance = SeededChance(seed, points=points)
        period = run_period(mechanism, Report(everything, withheld), state, chance)
        draws = drawn if f"{ORDER}/1" in chance.drawn else {}
        if beside_truth and hidden:
            return side_run(Side.of(period, Action(owners, recourse=recourse)), draws, recourse)
        outcome = period.carry_out(recourse)
        return run_of(period, draws, outcome.matching, sum(outcome.private.values(), ()))

    runs = (run(()), run(hidden)) if beside_truth and hidden else (run(hidden),)
    for taken in (one.order for one in runs):
        if order and taken and taken != tuple(order):
            raise InputError(f"--order: {mechanism.name} sets its own order, here {','.join(taken)}")
    return OnePeriod(mechanism, Scenario(pool, balances, None, points, recourse), runs)
