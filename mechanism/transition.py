"""The one transition: a world, arrivals, the centers' actions and chance give a period and the next world."""

from collections.abc import Hashable, Sequence, Set
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import Matcher, all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import Score
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.editing import changed, cut
from kexcheck.mechanism.model.exchange import Exchange, Matching, covered, transplants_in
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.period import Outcome, Period, Report, run_period

# An edge, and the id of the donor who would give on it.
Offer = tuple[str, str, str | None]
NOBODY = frozenset[str]()


class World(NamedTuple):
    """The mechanism's state. Where vertices stay: who was matched or disclosed before, and what failed."""

    state: Hashable
    gone: frozenset[str] = NOBODY
    counted: frozenset[str] = NOBODY
    failed: frozenset[Offer] = frozenset()

    def among(self, vertices: Set[str]) -> "World":
        failed = frozenset(offer for offer in self.failed if offer[0] in vertices and offer[1] in vertices)
        return World(
            self.state, self.gone.intersection(vertices), self.counted.intersection(vertices), failed
        )


_UNTOUCHED = World(None)


class Arrived:
    """All that are present in a period unless they are gone. Worlds and actions on it share every solve.

    That an offer is `failing` shows only once it has been chosen.
    """

    def __init__(
        self,
        pool: Pool,
        matcher: Matcher = "auto",
        *,
        staying: bool = False,
        failing: frozenset[Offer] = frozenset(),
    ) -> None:
        self.pool, self.matcher, self.staying, self.failing = pool, matcher, staying, failing
        self._matchings: dict[object, Candidates] = {}
        self._reports: dict[object, Report] = {}
        self._own: dict[str, Pool] = {}

    def own(self, center: str, world: World) -> Pool:
        """What a center sees before it acts."""
        if center not in self._own:
            self._own[center] = self.pool.among(self.pool.owned_by(center))
        return _left(self._own[center], world)

    def matchings(self, world: World = _UNTOUCHED) -> Candidates:
        if world is not _UNTOUCHED:
            present = self.pool.index.keys() - world.gone
            world = world.among(present)._replace(state=None, gone=world.gone.intersection(self.pool.index))
        if world not in self._matchings:
            pool = _left(self.pool, world)
            pool = changed(pool, returning=world.counted) if world.counted else pool
            self._matchings[world] = all_matchings(pool, self.matcher)
        return self._matchings[world]

    def report(self, world: World, actions: Sequence[Action]) -> Report:
        key = (world[1:], *actions)
        if (report := self._reports.get(key)) is None:
            hidden, denied = [v for a in actions for v in a.hidden], [e for a in actions for e in a.denied]
            report = self._reports[key] = Report(self.matchings(world), hidden, denied, self.matcher)
        return report

    def forget_reports(self) -> None:
        """Free what was learnt of all reports but the truthful one."""
        self._reports.clear()
        self.matchings().forget_parts()


def _left(pool: Pool, world: World) -> Pool:
    pool = pool.without(world.gone) if world.gone else pool
    if not (world.failed and pool.transplants):
        return pool
    ways = tuple(
        tuple(way for way in ways if (*edge, way.donor) not in world.failed)
        for edge, ways in zip(pool.edges, pool.transplants, strict=True)
    )
    # Building it anew sets each weight to the best score that is left.
    return replace(cut(changed(pool, transplants=ways), list(map(bool, ways)), weights=None))


class Step:
    """A period. It is carried out only when its outcome is asked for, or where the next world needs that."""

    def __init__(self, period: Period, before: World, arrived: Arrived, actions: Sequence[Action]) -> None:
        self.period, self._before, self._arrived, self._actions = period, before, arrived, actions

    @cached_property
    def outcome(self) -> Outcome:
        """As planned, before any transplant fails."""
        return self.period.carry_out(actions=self._actions)

    @cached_property
    def failed(self) -> frozenset[Offer]:
        failing, pool = self._arrived.failing, self.period.report.pool
        return failing.intersection(
            (*edge, way.donor)
            for exchange in (self._planned if failing else ())
            for edge, way in zip(exchange.edges, transplants_in(exchange, pool), strict=True)
        )

    @cached_property
    def done(self) -> Matching:
        """The exchanges that take place. A failure stops a cycle as a whole, and a chain from there on."""
        broken, done = {offer[:2] for offer in self.failed}, []
        for exchange in self._planned:
            first = next((place for place, edge in enumerate(exchange.edges) if edge in broken), None)
            if first is None:
                done.append(exchange)
            elif first and exchange.kind == "chain":
                done.append(Exchange("chain", exchange.vertices[: first + 1]))
        return tuple(done)

    @property
    def world(self) -> World:
        (_, gone, counted, failed), state = self._before, self.period.decision.state
        if not self._arrived.staying:
            return World(state)
        disclosed = self.period.report.disclosed.index
        return World(state, gone | covered(self.done), counted.union(disclosed), failed | self.failed)

    @property
    def _planned(self) -> Matching:
        return tuple(chain(self.outcome.matching, *self.outcome.private.values()))


def advance(
    mechanism: Mechanism,
    world: World,
    arrived: Arrived,
    actions: Sequence[Action],
    chance: Chance,
    ties: Score | None = None,
) -> Step:
    """A center that no action names is truthful. The score `ties` narrows the last candidates."""
    period = run_period(mechanism, arrived.report(world, actions), world.state, chance)
    if ties is not None:
        decision = period.decision
        period = period._replace(decision=decision._replace(candidates=decision.candidates.maximize(ties)))
    return Step(period, world, arrived, actions)
