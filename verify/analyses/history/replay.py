"""One history under every policy and deviation, run by run, so that all replays share their solves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from hashlib import blake2b
from typing import NamedTuple

from kexcheck.mechanism import Matching, Mechanism, Pool, Score, SeededChance
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.people import Stay
from kexcheck.mechanism.simulation.history import History
from kexcheck.mechanism.simulation.holding import Holding
from kexcheck.mechanism.transition import Arrived, Step, World, advance


class Arm(NamedTuple):
    """Under a policy, `center` alone plays `holding`, or else all do. Without `holding` all are truthful."""

    policy: str
    holding: Holding | None = None
    center: str | None = None


@dataclass
class Replay:
    """`matched` has the day of each transplant, and of each altruist's gift."""

    world: World
    matched: dict[str, int] = field(default_factory=dict)
    failed: int = 0


def replay(
    history: History,
    policies: Mapping[str, Mechanism],
    arms: Sequence[Arm],
    seeds: Sequence[str],
    deadline: Deadline = Deadline(),
) -> list[dict[Arm, Replay]]:
    """Every arm for each seed. A seed fixes the policies' lots and how their ties are broken."""
    starts = {name: World(policy.start(history.centers)) for name, policy in policies.items()}
    replays = [{arm: Replay(starts[arm.policy]) for arm in arms} for _ in seeds]
    last_runs = {vertex: number for number, pool in enumerate(history.pools) for vertex in pool.index}
    for number, (day, pool) in enumerate(zip(history.days, history.pools, strict=True)):
        runs = {caps: _Run(pool.under(caps), number) for caps in {p.caps for p in policies.values()}}
        to_come = {vertex for vertex, last in last_runs.items() if last > number}
        for seed, by_arm in zip(seeds, replays, strict=True):
            for arm, so_far in by_arm.items():
                deadline.enforce()
                policy = policies[arm.policy]
                step = runs[policy.caps].step(policy, arm, so_far.world, seed)
                so_far.matched |= dict.fromkeys(covered(step.done), day)
                so_far.failed += len(step.failed)
                so_far.world = step.world.among(to_come)
    return replays


class _Run:
    """One match run. Policies and centers see neither who will leave nor which transplant will fail."""

    def __init__(self, pool: Pool, number: int) -> None:
        failing = frozenset(
            (*edge, way.donor)
            for edge, ways in zip(pool.edges, pool.transplants or (), strict=False)
            for way in ways
            if way.fails
        )
        vertices = (replace(v, stay=Stay(v.stay.arrival)) if v.stay else v for v in pool.vertices)
        # The transplants stay listed, so that one can be struck off once it has failed.
        hopeful = pool.transplants and tuple(
            tuple(replace(way, fails=False) if way.fails else way for way in ways)
            for ways in pool.transplants
        )
        pool = changed(pool, vertices=tuple(vertices), transplants=hopeful)
        self._number, self._arrived = number, Arrived(pool, staying=True, failing=failing)
        self._alone = {c: Arrived(pool.among(pool.owned_by(c)), failing=failing) for c in pool.center_ids}
        self._steps: dict[object, Step] = {}
        self._ties: dict[str, Score] = {}

    def step(self, policy: Mechanism, arm: Arm, world: World, seed: str) -> Step:
        actions, balances = [], policy.balances(world.state)
        for center in [arm.center] if arm.center else self._alone if arm.holding else ():
            assert arm.holding
            own, internal = (
                self._arrived.own(center, world),
                partial(self._internal, policy, center, world, seed),
            )
            action = arm.holding.action(center, own, balances.get(center, Fraction(0)), internal)
            actions += [action] if action.hidden else []
        return self._advance(policy, world, self._arrived, actions, seed)

    def _internal(
        self, policy: Mechanism, center: str, world: World, seed: str, vertices: frozenset[str]
    ) -> Matching:
        if len(vertices) < 2:
            return ()
        alone = self._alone[center]
        fresh = World(
            policy.start(alone.pool.centers), frozenset(alone.pool.index) - vertices, failed=world.failed
        )
        return self._advance(policy, fresh, alone, [], seed).outcome.matching

    def _advance(
        self, policy: Mechanism, world: World, arrived: Arrived, actions: Sequence[Action], seed: str
    ) -> Step:
        key = (policy.name, world, arrived, seed, *actions)
        if key not in self._steps:
            if seed not in self._ties:
                self._ties[seed] = Score({v: _priority(seed, v) for v in self._arrived.pool.index})
            chance = SeededChance(seed, self._number)
            self._steps[key] = advance(policy, world, arrived, actions, chance, self._ties[seed])
        return self._steps[key]


def _priority(seed: str, vertex: str) -> int:
    """The same in every arm and run, so that two arms differ by what the centers do and not by luck."""
    return int.from_bytes(blake2b(f"{seed}/{vertex}".encode(), digest_size=1).digest())
