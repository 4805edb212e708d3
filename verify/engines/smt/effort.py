"""Sharing one budget of work among searches, of which any may be easy or out of reach."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline, Work
from kexcheck.verify.engines.smt.encoding import Setting
from kexcheck.verify.engines.tools.z3_query import Query, Term

# Work is counted in Z3's steps, of which a few million take a second.
FIRST_TURN = 4_000_000
MODEL_STEPS = 5_000


class _TurnOver(Exception):
    pass


class Turn:
    """One query, and the work that it and the Python around it may do."""

    def __init__(self, allowance: int, deadline: Deadline, light: bool) -> None:
        # Z3's SAT core is far better at counting, and its SMT core at a long run of easy checks.
        self.query = Query("search", deadline, logic=None if light else "QF_FD")
        self._light = light
        self._allowance = allowance
        self._outside_z3 = 0

    @property
    def spent(self) -> int:
        return self.query.work + self._outside_z3

    def spend(self, steps: int) -> None:
        self.query.deadline.enforce()
        self._outside_z3 += steps
        if self.spent >= self._allowance:
            raise _TurnOver

    def check(self, label: str, *assumptions: Term) -> bool:
        # The SAT core takes longer over each model than over the last, and does not count that.
        self.spend(0 if self._light else self.query.checks * MODEL_STEPS)
        self.query.budget = self._allowance - self._outside_z3
        try:
            return self.query.check(*assumptions, label=label)
        except LimitError:
            self.spend(0)
            raise


class Task(NamedTuple):
    """A search that starts anew on each turn. Its `shortcuts` search parts of it, and need not finish."""

    run: Callable[[Turn], None]
    shortcuts: Sequence["Task"] = ()
    # Whether its checks are many and easy.
    light: bool = False


class Effort(Work):
    def __init__(self, budget: int, deadline: Deadline) -> None:
        super().__init__(deadline, budget - 1, f"Z3 used up its budget of {budget:,} steps")
        self.budget, self.deadline = budget, deadline

    def settle(
        self,
        tasks: Iterable[Task],
        answered: Callable[[], bool],
        shortcuts_first: bool = False,
        meanwhile: Callable[[int], int] = lambda steps: 0,
    ) -> None:
        """Give the tasks ever longer turns, until all are done or the answer is in. Raises `LimitError`.

        After each turn that was too short, `meanwhile` may use as many steps, and says how many it did.
        """
        waiting, allowance = list(tasks), min(FIRST_TURN, self.budget // 4)

        def unfinished(tasks: Iterable[Task], allowance: int) -> list[Task]:
            left = []
            for task in tasks:
                if not (answered() or self._finishes(task, allowance)):
                    self.done += meanwhile(min(allowance, self.budget - self.done))
                    left.append(task)
            return left

        if not shortcuts_first:
            waiting = unfinished(waiting, allowance)
        while waiting:
            waiting = [task._replace(shortcuts=unfinished(task.shortcuts, allowance)) for task in waiting]
            allowance *= 4
            alone = len(waiting) == 1 and not waiting[0].shortcuts
            waiting = unfinished(waiting, self.budget if alone else allowance)

    def _finishes(self, task: Task, allowance: int) -> bool:
        self.spend(0)
        turn = Turn(min(allowance, self.budget - self.done), self.deadline, task.light)
        try:
            task.run(turn)
        except _TurnOver:
            return False
        finally:
            self.done += turn.spent
        return True


def with_shortcuts(run: Callable[[Setting, Turn], None], setting: Setting, *more: Task) -> Task:
    """The task of running a search on a setting, with the parts of its bounds as shortcuts."""
    parts = [
        Task(partial(run, replace(setting, bounds=part)), light=part.max_exchanges in (1, 2))
        for part in setting.bounds.shortcuts(every_order=len(setting.case.orders) > 1)
    ]
    return Task(partial(run, setting), [*more, *parts])
