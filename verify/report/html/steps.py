"""A run as the steps that a reader walks through: the report, the credit update, each turn, the outcome."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from typing import Any, NamedTuple

from kexcheck.mechanism import (
    SIZE,
    Candidates,
    CreditMechanism,
    Mechanism,
    Report,
    Score,
    all_matchings,
    members,
)
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.chance import SeededChance, order_points
from kexcheck.verify.evidence.runs import Run
from kexcheck.verify.report.drawing.excerpt import is_small
from kexcheck.verify.report.drawing.runs import MOST_ROWS
from kexcheck.verify.report.phrases import counted, named, number
from kexcheck.verify.report.stories.run import turn_of
from kexcheck.verify.spec import Scenario

SETTLEMENT = "After the turns"


class Standing(NamedTuple):
    """The candidates left: their size, and the places of the vertices that all or only some match."""

    size: int | None = None
    certain: tuple[int, ...] = ()
    open: tuple[int, ...] = ()


class Step(NamedTuple):
    """`center` is the place of the center whose turn it is."""

    text: str
    balances: str
    center: int | None = None
    standing: Standing = Standing()


def step_names(runs: Sequence[Run]) -> list[str]:
    """The steps that these runs share; none for a mechanism without turns."""
    if not runs[0].turns or len({len(run.turns) for run in runs}) > 1:
        return []
    names = ["Reports", "Credits"]
    for place, turns in enumerate(zip(*(run.turns for run in runs), strict=True), start=1):
        same = len({turn.center for turn in turns}) == 1
        names.append(f"{named(turns[0].center)}'s turn" if same else f"Turn {place}")
    return [*names, *[SETTLEMENT] * any(map(_settles, runs)), "Outcome"]


def _settles(run: Run) -> bool:
    """Whether a balance still moves after the turns."""
    left = {turn.center: turn.balance + turn.payment for turn in run.turns}
    return any(run.closing.get(center, balance) != balance for center, balance in left.items())


def steps_of(mechanism: Mechanism, scenario: Scenario, run: Run, settles: bool = False) -> list[Step]:
    """Every step but the outcome, which the figure itself shows. With `settles`, the last is `SETTLEMENT`."""
    pool, standings = scenario.pool, _standings(mechanism, scenario, run)
    disclosed = pool.without(run.hidden).arrivals
    balances = dict(scenario.credits)
    reports = " ".join(
        f"{named(c.id)} (k = {c.mean_arrivals}) discloses {disclosed[c.id]} of {pool.arrivals[c.id]}."
        for c in pool.centers[:MOST_ROWS]
    )
    steps = [Step(reports, _listed(balances))]
    # A center without a turn has its whole change here.
    balances |= run.closing | {turn.center: turn.balance for turn in reversed(run.turns)}
    changes = {center: balances[center] - scenario.credits[center] for center in pool.center_ids}
    update = f"The reports change the balances: {_listed(changes, signed=True)}."
    if (size := standings[0].size) is not None:
        update += (
            f" The largest candidates match {counted(size, 'vertex', 'vertices')}."
            if size
            else " No candidate matches anyone."
        )
    steps.append(Step(update, _listed(balances), None, standings[0]))
    for turn, standing in zip(run.turns, standings[1:], strict=True):
        balances[turn.center] = turn.balance + turn.payment
        steps.append(
            Step(turn_of(turn, run), _listed(balances), pool.center_ids.index(turn.center), standing)
        )
    if settles:
        moved = {center: run.closing.get(center, held) - held for center, held in balances.items()}
        told = f"The mechanism changes the balances once more: {_listed(moved, signed=True)}."
        told = told if any(moved.values()) else "The balances stay as they are."
        steps.append(Step(told, _listed(balances | run.closing), None, standings[-1]))
    return steps


def _listed(balances: dict[str, Fraction], signed: bool = False) -> str:
    entries = [f"{named(center)} {number(balance, signed)}" for center, balance in balances.items()]
    return ", ".join(entries[:MOST_ROWS] + ["…"] * (len(entries) > MOST_ROWS))


def _standings(mechanism: Mechanism, scenario: Scenario, run: Run) -> list[Standing]:
    """Before the first turn and after each, read off the mechanism's own turns as it runs again."""
    pool, unknown = scenario.pool, [Standing()] * (len(run.turns) + 1)
    if not isinstance(mechanism, CreditMechanism) or len(pool.vertices) > SMALL_POOL or not is_small(pool):
        return unknown
    seen: list[Candidates] = []

    def watched(candidates: Candidates, own: Score, balance: Fraction, most: int, least: int) -> Candidates:
        seen.append(candidates)
        return mechanism.turn(candidates, own, balance, most, least)

    in_order = sorted(run.order) == sorted(pool.center_ids)
    points = scenario.draws or (order_points(pool.center_ids, run.order) if in_order else None)
    state: Any = scenario.state(mechanism)
    report = Report(all_matchings(pool), run.hidden, run.denied)
    spied = copy(mechanism)
    vars(spied)["turn"] = watched
    decision = spied.run(report.disclosed, report.matchings, state, SeededChance(points=points))
    if decision.turns != run.turns or len(seen) != len(run.turns) or decision.candidates.is_empty():
        return unknown
    standings = []
    for candidates in (*seen, decision.candidates):
        scores = {pool.index[vertex]: members([vertex]) for vertex in report.disclosed.index}
        certain = tuple(place for place, score in scores.items() if candidates.least(score))
        undecided = tuple(p for p, score in scores.items() if p not in certain and candidates.most(score))
        standings.append(Standing(candidates.most(SIZE), certain, undecided))
    return standings
