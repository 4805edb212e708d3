"""Certificates for what a center gets in a market. Each bound is argued afresh, in the checker's terms."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from kexcheck.mechanism import LimitError
from kexcheck.verify.engines.over_time.bounds import Bounds, Extended
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Menu, Plan, Table
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.market import MarketEvidence, Reach, reach, reports_of
from kexcheck.verify.evidence.certify.potentials import discounted_potentials, long_run_potentials
from kexcheck.verify.evidence.certify.slopes import Cells
from kexcheck.verify.spec.conditions import mean_arrivals
from kexcheck.verify.spec.inquiry import Sees


class Answer(NamedTuple):
    """The engines' bounds for one center, and a strategy that reaches `best.low`. Infinite ends are left."""

    table: Table
    truthful: Bounds
    best: Bounds = Bounds()
    strategy: Strategy | None = None


class Goal(NamedTuple):
    """One end of a value. `strategy` is what the center plays; without one it has every choice."""

    table: Table
    of: str
    sense: int
    value: Extended
    strategy: Strategy | None

    @property
    def plan(self) -> Plan | None:
        return self.strategy.plan(self.table) if self.strategy else None

    @property
    def names_play(self) -> bool:
        return self.of == "best" and self.sense < 0


# A bound's JSON, and what notes the decisions that it needs once it is chosen.
Argument = tuple[dict[str, Any], Callable[[], object]]


class ValueEvidence(MarketEvidence):
    def __init__(
        self, table: Table, sees: Sees, horizon: int | None = None, discount: Fraction | None = None
    ) -> None:
        super().__init__(table)
        self.sees, self.horizon, self.discount = sees, horizon, discount
        self._cells, self._reach = cache(Cells), cache(self._reached)

    def of(self, answers: Sequence[Answer], claim: str | None = None) -> Draft:
        """With as many of the bounds as can be argued. For a claim, the checker says if they suffice."""
        if self.horizon and not all(answer.truthful.exact for answer in answers):
            raise NoCertificate("the states are too many to follow through every period")
        bounds, obstacles = [], []
        for goal in (goal for answer in answers for goal in _goals(answer)):
            try:
                bounds.append(self._bound(goal))
            except LimitError as obstacle:
                obstacles.append(obstacle)
        if not bounds:
            raise obstacles[0] if obstacles else NoCertificate("no bound is known")
        question = {"claim": claim, "sees": self.sees, "horizon": self.horizon, "discount": self.discount}
        return self.draft(claim or "value", "value", question | {"bounds": bounds})

    def _bound(self, goal: Goal) -> dict[str, Any]:
        """The first argument that reaches the engines' value, or else the closest."""
        found: list[Argument] = []
        obstacle: LimitError | None = None
        for method in self._methods():
            try:
                found.append(method(goal))
            except LimitError as limit:
                obstacle = limit
            if found and goal.sense * found[-1][0]["value"] <= goal.sense * goal.value:
                break
        if not found:
            raise obstacle or NoCertificate("no argument applies")
        argument, note_needs = min(found, key=lambda pair: goal.sense * pair[0]["value"])
        note_needs()
        return {"center": goal.table.center, "of": goal.of, "side": _SIDES[goal.sense]} | argument

    def _methods(self) -> list[Callable[[Goal], Argument]]:
        if self.horizon:
            return [self._by_induction]
        if self.discount:
            return [self._by_states]
        return [self._by_claim] if self.table.closed_form else [self._by_slopes, self._by_states]

    def _menu(self, goal: Goal) -> Menu:
        """The choices where they do not depend on the state."""
        if goal.plan is not None:
            return goal.table.following(goal.plan)
        if goal.names_play and self.sees == "own":
            raise NoCertificate("the strategy reads the center's balance")
        return goal.table.choosing(self.sees)

    def _play(self, goal: Goal, plan: Plan | None) -> dict[str, Any]:
        pools = goal.table.market.pools
        hide = None if plan is None else [pool.in_order(h) for pool, h in zip(pools, plan, strict=True)]
        return {"hide": hide} if goal.names_play else {}

    def _by_induction(self, goal: Goal) -> Argument:
        table = goal.table
        needs = partial(self.need_within, table, self._menu(goal), [table.start], self.horizon or 0)
        return {"value": goal.value, "method": "induction"} | self._play(goal, goal.plan), needs

    def _by_claim(self, goal: Goal) -> Argument:
        if self.decisions.form != "probation":
            raise NoCertificate("the checker knows probation with its default base and allowance alone")
        return {"value": goal.value, "method": "probation"} | self._play(goal, goal.table.truth), list

    def _by_slopes(self, goal: Goal) -> Argument:
        if goal.names_play and goal.plan is None:
            raise NoCertificate("the strategy reads the balances")
        menu = self._menu(goal)
        argument = self._cells(goal.table, menu).evidence(goal.sense, goal.value)
        return argument | self._play(goal, goal.plan), partial(self.need, goal.table, reports_of(menu), None)

    def _menu_in(self, table: Table, strategy: Strategy | None, state: Hashable) -> Menu:
        if strategy is None:
            return table.choosing(self.sees)
        balances, pools = table.mechanism.balances(state), range(len(table.market.pools))
        return table.following(tuple(strategy.hidden_in(pool, balances) for pool in pools))

    def _reached(self, table: Table, strategy: Strategy | None) -> Reach:
        found = reach(
            table, partial(self._menu_in, table, strategy), [table.start], table.effort.exact_states
        )
        if not (found.closed or (self.discount and found.process)):
            raise NoCertificate(
                f"no slopes give the bound, and play reaches over {len(found.process):,} states"
            )
        return found

    def _by_states(self, goal: Goal) -> Argument:
        table, strategy = goal.table, goal.strategy
        if goal.names_play and self.sees == "all" and not (strategy and strategy.complete):
            # The table is only a part of the play, so the best choice in each state is found again.
            strategy = None
        found = self._reach(table, strategy)
        if self.discount:
            arrivals = mean_arrivals(table.market.pools, table.market.probabilities)[table.center]
            beyond = arrivals / (1 - self.discount) * (goal.sense > 0)
            potentials, policy = discounted_potentials(found, self.discount, goal.sense, beyond)
        else:
            potentials, policy = long_run_potentials(found.process)
        states, menus = [], {}
        for state, numbers, chosen in zip(found.states, potentials, policy, strict=False):
            menu = self._menu_in(table, strategy, state)
            plan = table.plan_of(menu, [view.choices[n] for view, n in zip(menu, chosen, strict=True)])
            states.append({"state": self.decisions.numbers(state), **numbers} | self._play(goal, plan))
            menus[state] = table.following(plan) if goal.names_play else menu

        def note_needs() -> None:
            for state, menu in menus.items():
                self.need(table, reports_of(menu), [state])

        value = potentials[0]["bias" if self.discount else "mean"]
        return {"value": value, "method": "states", "states": states}, note_needs


_SIDES = {1: "high", -1: "low"}


def _goals(answer: Answer) -> Iterator[Goal]:
    table, truthful, best, strategy = answer
    truth = Strategy.of(table, table.truth)
    goals = [
        Goal(table, "truthful", -1, truthful.low, truth),
        Goal(table, "truthful", 1, truthful.high, truth),
    ]
    goals += [Goal(table, "best", -1, best.low, strategy)] * (best.low > truthful.low)
    goals.append(Goal(table, "best", 1, best.high, None))
    return (goal for goal in goals if not isinstance(goal.value, float))
