"""The periods before a scenario, for a mechanism whose state is more than its balances."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from kexcheck.mechanism import Balances, Mechanism, Pool
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Points, pinned_chance
from kexcheck.mechanism.transition import Arrived, World, advance


class Earlier(NamedTuple):
    pool: Pool
    hidden: frozenset[str]
    draws: Points


class Past(NamedTuple):
    """Play from the opening `credits` through `periods` ends in `state`. A file stores all but the state."""

    credits: Balances
    periods: tuple[Earlier, ...]
    state: Hashable

    @classmethod
    def played(cls, mechanism: Mechanism, credits: Balances, periods: Iterable[Earlier]) -> "Past":
        periods = tuple(periods)
        world = World(mechanism.start(periods[0].pool.centers, credits))
        arrived = {pool: Arrived(pool) for pool in {period.pool for period in periods}}
        for pool, hidden, draws in periods:
            action = Action(tuple(sorted({pool.vertex(vertex).center for vertex in hidden})), hidden)
            world = advance(mechanism, world, arrived[pool], [action], pinned_chance(draws)).world
        return cls(credits, periods, world.state)

    def balances(self, mechanism: Mechanism) -> Balances:
        """Those of its last state, which are 0 without credits."""
        return Balances.of(self.periods[0].pool.centers, mechanism.balances(self.state))
