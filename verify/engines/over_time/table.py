"""A market as one center sees it, with each pool and report solved once."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations
from typing import Any, NamedTuple

from kexcheck.mechanism.base.deadline import Deadline, solving_within, with_grace
from kexcheck.mechanism.base.errors import InputError, LimitError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.credit import CreditMechanism
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import SMALL_POOL, Matcher
from kexcheck.mechanism.matching.score import SIZE, Score, count
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.balances import Balances
from kexcheck.mechanism.model.chance import Chance, Path, all_paths
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.transition import Arrived, World, advance
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.clock import Clock, clock_of
from kexcheck.verify.engines.over_time.grounds import Ground
from kexcheck.verify.engines.over_time.laws import Laws, Played
from kexcheck.verify.engines.over_time.pieces import Step, parted
from kexcheck.verify.engines.over_time.zones import Zone, zones_of
from kexcheck.verify.engines.probation import has_parts, means_in, memory_in
from kexcheck.verify.spec.conditions import possible_pools
from kexcheck.verify.spec.inquiry import Sees

Hidden = frozenset[str]
# A strategy that ignores balances: the set that is hidden in each pool.
Plan = tuple[Hidden, ...]
# What is hidden in a pool, at some balances.
Play = Callable[[int, Mapping[str, Fraction]], Hidden]

# Up to this many pieces, looking a period up is quicker than running it.
FEW_PIECES = 64
# Every hidden set is tried up to this many own vertices in a pool, on bitsets and on OR-Tools.
MAX_OWN_VERTICES = 10
MAX_OWN_VERTICES_ON_SOLVER = 6


class View(NamedTuple):
    """Pools that the center cannot tell apart, and the sets that it may hide in them."""

    pools: tuple[int, ...]
    choices: tuple[Hidden, ...]


Menu = tuple[View, ...]


class Effort(NamedTuple):
    """Limits on work. A move is one state's step under one report and one fall of chance."""

    # Moves that are read from zones: in a graph of states, over all sweeps of it, and over a horizon.
    graph_moves: int = 1_000_000
    swept_moves: int = 1_500_000_000
    horizon_moves: int = 60_000_000
    # Moves that run the mechanism itself.
    running_moves: int = 60_000
    # States that are solved in fractions, and pairs of states of coupled runs.
    exact_states: int = 4000
    coupled_states: int = 3000
    # Pieces of one report, and cells of intervals of balances.
    pieces: int = 2000
    cells: int = 20_000
    # Whether unlikely routes are tried too, and Z3 checks each drift argument once more.
    thorough: bool = True


FULL_EFFORT = Effort()
SEARCH_EFFORT = Effort(
    running_moves=300, exact_states=150, coupled_states=120, pieces=400, cells=300, thorough=False
)


class Table:
    """The periods of one market, for one center and with the others truthful."""

    def __init__(
        self,
        mechanism: Mechanism,
        market: Market,
        center: str,
        *,
        credits: Mapping[str, Exact] | None = None,
        recourse: bool = False,
        matcher: Matcher = "auto",
        effort: Effort = FULL_EFFORT,
        deadline: Deadline = Deadline(),
    ) -> None:
        self.mechanism, self.market, self.center, self.recourse = mechanism, market, center, recourse
        self.effort, self.deadline = effort, deadline
        self.k = market.pools[0].center(center).mean_arrivals
        self.centers = market.pools[0].center_ids
        self.place = self.centers.index(center)
        self.pools = possible_pools(market)
        if credits and not mechanism.trial_balances:
            raise InputError(f"--credits: the mechanism {mechanism.name} has no credits")
        self.start = mechanism.start(market.centers, credits)
        # How many periods have been run, or read from zones and used, which costs about as much.
        self.work = 0
        # Whether listing the states of some play has already met the limit.
        self.overflowed = False
        self._arrived = [
            Arrived(p, matcher if len(p.vertices) <= SMALL_POOL else "auto") for p in market.pools
        ]
        self._zones: dict[tuple[int, Hidden], list[Zone] | None] = {}
        self._ranges: dict[Played, Bounds] = {}
        self._play: Play | None = None
        self._everyone = False
        self._clock: Clock | None = None
        # What each long-run bound so far rests on.
        self.grounds: list[Ground] = []
        self._steps: dict[tuple[int, Hidden, Hashable], list[Path[Step]]] = {}

    def playing(self, play: Play | None = None, everyone: bool = False) -> "Table":
        """A table in which this play stands in the truth's place, and `everyone`'s matches may count."""
        table = copy(self)
        for cached in ("laws", "ceiling", "closed_form", "memory"):
            vars(table).pop(cached, None)
        table.grounds = []
        table._play, table._everyone, table._zones, table._steps, table._ranges = play, everyone, {}, {}, {}
        return table

    def for_ever(self) -> "Table":
        """The same, where a clock in a user's state wraps round as soon as that changes nothing."""
        if self.mechanism.guard is None or has_parts(self.mechanism):
            return self
        reports = dict.fromkeys(
            (pool, plan[pool]) for pool in self.pools for plan in (self.truth, self.staying_out)
        )
        truthful = partial(self._period, self.mechanism, self.pools[0], Hidden())
        table = self.playing()
        table._clock = clock_of(
            self.start, truthful, [partial(self._unguarded, *report) for report in reports]
        )
        return table if table._clock else self

    @cached_property
    def closed_form(self) -> Any:
        """The long-run means of a rule of probation's shape, which need no search."""
        return None if self._play and self.balances(self.start) else means_in(self)

    @cached_property
    def memory(self) -> Any:
        """What is known of such a rule's long run where its base has a state."""
        return None if self._play else memory_in(self)

    def reports(self, plan: Plan) -> Plan:
        """What is hidden under a plan, or under the play in its place if that has no balances to read."""
        return tuple(self._play(pool, {}) for pool in range(len(plan))) if self._play else plan

    @cached_property
    def _bare(self) -> Mechanism:
        # A user's guard would take stand-ins for a fault, so they go to a copy without one.
        bare = copy(self.mechanism)
        vars(bare)["guard"] = None
        return bare

    @cached_property
    def laws(self) -> Laws:
        ours = self.mechanism.guard is None and self._play is None
        guarded = None if ours else partial(self._run, self.mechanism)
        bare = partial(self._run, self._bare)
        return Laws(self.centers, self.start, self._every_report, bare, guarded, self.effort.pieces)

    def own(self, pool: int) -> tuple[str, ...]:
        return self.market.pools[pool].owned_by(self.center)

    @cached_property
    def truth(self) -> Plan:
        return (Hidden(),) * len(self.market.pools)

    @cached_property
    def staying_out(self) -> Plan:
        return tuple(Hidden(pool.owned_by(self.center)) for pool in self.market.pools)

    @cached_property
    def alone(self) -> Fraction:
        """The matches a period of a center that stays out."""
        sizes = {}
        with with_grace(self.deadline) as grace:
            for pool in self.pools:
                grace.enforce()
                sizes[pool] = self._arrived[pool].matchings().among(self.own(pool)).most(SIZE)
        return sum((self.market.probabilities[pool] * size for pool, size in sizes.items()), Fraction(0))

    def hidden_sets(self, pool: int) -> tuple[Hidden, ...]:
        """Every set that the center can hide, the smallest first."""
        own, small = self.own(pool), len(self.market.pools[pool].vertices) <= SMALL_POOL
        limit = MAX_OWN_VERTICES if small else MAX_OWN_VERTICES_ON_SOLVER
        if len(own) > limit:
            raise LimitError(f"{self.center} has more than {limit} vertices in pool {pool + 1}")
        with with_grace(self.deadline):
            return tuple(Hidden(chosen) for size in range(len(own) + 1) for chosen in combinations(own, size))

    def following(self, plan: Plan) -> Menu:
        return tuple(View((pool,), (plan[pool],)) for pool in self.pools)

    def choosing(self, sees: Sees) -> Menu:
        return tuple(View(pools, self.hidden_sets(pools[0])) for pools in self.alike(sees))

    def alike(self, sees: Sees) -> list[tuple[int, ...]]:
        """Each pool alone, or the groups of pools whose own part looks the same."""
        groups: dict[Hashable, list[int]] = {}
        for pool in self.pools:
            part = None if sees == "all" else self.market.pools[pool].among(self.own(pool))
            look = pool if part is None else (frozenset(part.vertices), frozenset(part.edges))
            groups.setdefault(look, []).append(pool)
        return list(map(tuple, groups.values()))

    def steps(self, pool: int, hidden: Hidden, state: Hashable) -> list[Path[Step]]:
        """The period from this state, for each way that chance can fall."""
        key = (pool, hidden, state)
        if (known := self._steps.get(key)) is None:
            parts = parted(state) if key[:2] in self._ranges or self._zones.get(key[:2]) else None
            pieces = parts and self.laws.modes and self.laws.pieces(key[:2], parts[0])
            if parts and pieces and len(pieces) <= FEW_PIECES:
                point = [parts[1][center] for center in self.centers]
                known = next(piece for piece in pieces if piece.region.holds(point)).steps(
                    self.centers, point
                )
                self.work += 1
            else:
                known = self._run(self.mechanism, pool, hidden, state)
            self._steps[key] = known
        return known

    def balances(self, state: Hashable) -> tuple[Fraction, ...]:
        """In the centers' order. There are none for a mechanism without credits."""
        held = self.mechanism.balances(state)
        return tuple(held[center] for center in self.centers) if held else ()

    def zones(self, pool: int, hidden: Hidden) -> list[Zone] | None:
        """The period at all balances at once, where the mechanism only shifts and compares them."""
        if (pool, hidden) not in self._zones:
            pieces = self.laws.pieces((pool, hidden), ...) if type(self.start) is Balances else None
            self._zones[pool, hidden] = zones_of(pieces, self.laws.opening) if pieces else None
        return self._zones[pool, hidden]

    def range_in(self, pool: int, hidden: Hidden) -> Bounds:
        """The center's expected matches under this report, in whatever state."""
        if (pool, hidden) not in self._ranges:
            means = [piece.matches for piece in self.laws.in_all_modes((pool, hidden)) or ()]
            if means:
                self._ranges[pool, hidden] = Bounds(min(means), max(means))
            else:
                with with_grace(self.deadline):
                    self._ranges[pool, hidden] = self._widest(pool, hidden)
        return self._ranges[pool, hidden]

    def _widest(self, pool: int, hidden: Hidden) -> Bounds:
        if self._play or self._everyone:
            return Bounds(Fraction(0), Fraction(self._arrived[pool].matchings().most(self._counted)))
        action, mechanism = Action((self.center,), hidden, recourse=self.recourse), self.mechanism
        report = self._arrived[pool].report(World(self.start), [action])
        candidates, private = report.matchings, report.private([self.center]).most(SIZE)
        blind = mechanism.traits & {"maximum", "floors"} and "turn-by-sign" in mechanism.traits
        if blind and isinstance(mechanism, CreditMechanism):
            # These parts choose the candidates without the balances, and then only narrow them.
            candidates = mechanism.candidates(report.disclosed, candidates, {})
        own = count(self.center)
        most = report.everything.most(own) if self.recourse else candidates.most(own) + private
        return Bounds(Fraction(candidates.least(own) + private), Fraction(most))

    def range_of(self, menu: Menu) -> Bounds:
        """The matches a period that the best choices can guarantee, and those that none can exceed."""
        ranges = [[self.weighted_range(view, hidden) for hidden in view.choices] for view in menu]
        return Bounds(*(sum(max(r[side] for r in view) for view in ranges) for side in (0, 1)))

    def safest_plan(self, menu: Menu) -> Plan:
        """The plan that guarantees the lower end of `range_of`."""
        chosen = [max(v.choices, key=lambda hidden: self.weighted_range(v, hidden).low) for v in menu]
        return self.plan_of(menu, chosen)

    def plan_of(self, menu: Menu, chosen: list[Hidden]) -> Plan:
        by_pool = {pool: hidden for view, hidden in zip(menu, chosen, strict=True) for pool in view.pools}
        return tuple(by_pool.get(pool, Hidden()) for pool in range(len(self.market.pools)))

    @cached_property
    def ceiling(self) -> Fraction:
        """The matches a period if every pool were matched for this center's sake, or more once time is up."""
        most = {
            pool: len(self.market.pools[pool].vertices if self._everyone else self.own(pool))
            for pool in self.pools
        }
        with suppress(LimitError), with_grace(self.deadline) as grace:
            for pool in self.pools:
                grace.enforce()
                most[pool] = self._arrived[pool].matchings().most(self._counted)
        return sum((self.market.probabilities[pool] * size for pool, size in most.items()), Fraction(0))

    def weighted_range(self, view: View, hidden: Hidden) -> Bounds:
        ranges = [(self.market.probabilities[pool], self.range_in(pool, hidden)) for pool in view.pools]
        return Bounds(*(sum(p * bounds[side] for p, bounds in ranges) for side in (0, 1)))

    @property
    def _counted(self) -> Score:
        return SIZE if self._everyone else count(self.center)

    def _every_report(self) -> Iterator[Played]:
        for pool in self.pools:
            yield from (
                (pool, hidden)
                for hidden in ([Hidden()] if self._play or self._everyone else self.hidden_sets(pool))
            )

    def _run(self, mechanism: Mechanism, pool: int, hidden: Hidden, state: Hashable) -> list[Path[Step]]:
        if self._clock is None:
            return self._period(mechanism, pool, hidden, state)
        guarded = partial(self._period, mechanism, pool, hidden) if mechanism.guard else None
        return self._clock.run(partial(self._unguarded, pool, hidden), state, guarded)

    def _unguarded(self, pool: int, hidden: Hidden, state: Hashable) -> list[Path[Step]]:
        return self._period(self._bare, pool, hidden, state)

    def _period(self, mechanism: Mechanism, pool: int, hidden: Hidden, state: Hashable) -> list[Path[Step]]:
        self.deadline.enforce()
        hidden = self._play(pool, mechanism.balances(state)) if self._play else hidden
        world, actions = World(state), [Action((self.center,), hidden, recourse=self.recourse)]

        def period(chance: Chance) -> Step:
            self.work += 1
            done = advance(mechanism, world, self._arrived[pool], actions, chance).period
            if self._everyone:
                both = done.best_matchings(self.center, recourse=self.recourse)
                return Step(
                    sum(SIZE.of(matching, done.report.pool) for matching in both), done.decision.state
                )
            return Step(done.best_share(self.center, recourse=self.recourse).total, done.decision.state)

        # The clock alone, since a deadline that counts work counts periods here.
        with solving_within(Deadline(self.deadline.ends)):
            return all_paths(period)
