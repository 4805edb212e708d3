"""The one transition: a world, arrivals, the centers' actions and chance give a period and the next world."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import Matcher, all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.period import Outcome, Period, Report, run_period

NOBODY = frozenset[str]()


class World(NamedTuple):
    """The mechanism's state. Where vertices stay: those that were matched, and those disclosed before."""

    state: Hashable
    gone: frozenset[str] = NOBODY
    counted: frozenset[str] = NOBODY

    def among(self, pool: Pool) -> "World":
        return World(self.state, self.gone.intersection(pool.index), self.counted.intersection(pool.index))


class Arrived:
    """All that are present in a period unless they are gone. Worlds and actions on it share every solve."""

    def __init__(self, pool: Pool, matcher: Matcher = "auto", *, staying: bool = False) -> None:
        self.pool, self.matcher, self.staying = pool, matcher, staying
        self._matchings: dict[object, Candidates] = {}
        self._reports: dict[object, Report] = {}
        self._own: dict[str, Pool] = {}

    def own(self, center: str, world: World) -> Pool:
        """What a center sees before it acts."""
        if center not in self._own:
            self._own[center] = self.pool.among(self.pool.owned_by(center))
        return self._own[center].without(world.gone) if world.gone else self._own[center]

    def matchings(self, gone: frozenset[str] = NOBODY, counted: frozenset[str] = NOBODY) -> Candidates:
        key = gone, counted = gone.intersection(self.pool.index), counted.intersection(self.pool.index) - gone
        if key not in self._matchings:
            pool = changed(self.pool.without(gone), returning=counted) if gone or counted else self.pool
            self._matchings[key] = all_matchings(pool, self.matcher)
        return self._matchings[key]

    def report(self, world: World, actions: Sequence[Action]) -> Report:
        key = (world.gone, world.counted, *actions)
        if (report := self._reports.get(key)) is None:
            hidden, denied = [v for a in actions for v in a.hidden], [e for a in actions for e in a.denied]
            matchings = self.matchings(world.gone, world.counted)
            report = self._reports[key] = Report(matchings, hidden, denied, self.matcher)
        return report

    def forget_reports(self) -> None:
        """Free what was learnt of all reports but the truthful one."""
        self._reports.clear()
        self.matchings().forget_parts()


class Step:
    """A period. It is carried out only when its outcome is asked for, or where the next world needs that."""

    def __init__(self, period: Period, before: World, actions: Sequence[Action], staying: bool) -> None:
        self.period, self._before, self._actions, self._staying = period, before, actions, staying

    @cached_property
    def outcome(self) -> Outcome:
        return self.period.carry_out(actions=self._actions)

    @property
    def world(self) -> World:
        (_, gone, counted), state = self._before, self.period.decision.state
        if not self._staying:
            return World(state)
        return World(state, gone | self.outcome.matched, counted.union(self.period.report.disclosed.index))


def advance(
    mechanism: Mechanism, world: World, arrived: Arrived, actions: Sequence[Action], chance: Chance
) -> Step:
    """A center that no action names is truthful, and takes what is proposed."""
    period = run_period(mechanism, arrived.report(world, actions), world.state, chance)
    return Step(period, world, actions, arrived.staying)
