"""A market under a rule of probation's shape. A period is then the base's, with some centers cut off."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from inspect import signature
from itertools import combinations
from typing import NamedTuple

from kexcheck.mechanism import LimitError, Mechanism, Pool
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.plugins.function import FunctionMechanism
from kexcheck.verify.engines.over_time.table import Hidden, Table
from kexcheck.verify.engines.probation import steps
from kexcheck.verify.engines.probation.review import Review, read_review
from kexcheck.verify.engines.proofs.sealing import NotOnTerms

# Every set of up to this many centers can be tried as the one that is on probation.
MAX_CENTERS = 6


class Shape(NamedTuple):
    """What Z3 has shown of the rule. Its shortfall adds up, unless it `forgets` and so stays bounded."""

    review: Review
    test: steps.Test
    forgets: bool


# The last mechanism that was read, since a search asks again for each market.
_read: list[tuple[Mechanism, Shape]] = []


def shape_of(mechanism: Mechanism) -> Shape:
    """Raises `NotOnTerms`."""
    if _read and _read[0][0] is mechanism:
        return _read[0][1]
    review = read_review(mechanism)
    if not (
        steps.keeps_time(review) and steps.keeps_own_edges(review) and (test := steps.isolating_test(review))
    ):
        raise NotOnTerms("its run does not cut off just the centers that are beyond their allowance")
    if (forgets := not steps.adds_up(review)) and not steps.forgets(review):
        raise NotOnTerms("its shortfall neither adds up nor stays bounded")
    _read[:] = [(mechanism, shape := Shape(review, test, forgets))]
    return shape


def sets_of(centers: Collection[str]) -> Iterator[frozenset[str]]:
    if len(centers) > MAX_CENTERS:
        raise LimitError(f"more than {MAX_CENTERS} centers may or may not be on probation")
    return (frozenset(chosen) for size in range(len(centers) + 1) for chosen in combinations(centers, size))


class Periods:
    """What one center gets in each pool. Raises `NotOnTerms` unless the base never changes its state."""

    def __init__(self, table: Table, any_base: bool = False) -> None:
        self.table, self.shape = table, shape_of(table.mechanism)
        self._base = base = self.shape.review.base
        self._tables: dict[frozenset[str], Table] = {}
        self.others = [center for center in table.centers if center != table.center]
        blind = type(base) is FunctionMechanism and "state" not in signature(base.rule).parameters
        if not (any_base or blind):
            self._require_no_state()

    def matches(
        self, pool: int, hidden: Hidden = frozenset(), cut_off: frozenset[str] = frozenset()
    ) -> Fraction:
        """Its expected matches, private ones included, while these centers are on probation."""
        table = self.under_base(cut_off)
        before, paths = table.work, table.steps(pool, hidden, table.start)
        self.table.work += table.work - before
        return sum((path.probability * path.value.matches for path in paths), Fraction(0))

    def floor(self, pool: int) -> Fraction:
        """What it matches by itself, and so the most that it can get on probation."""
        return self.matches(pool, self.table.staying_out[pool])

    def disclosed(self, center: str, pool: int, hidden: Hidden = frozenset()) -> int:
        arrived = self.table.market.pools[pool]
        kept_back = (vertex for vertex in map(arrived.vertex, hidden) if vertex.center == center)
        return arrived.arrivals[center] - sum(map(arrived.counts, kept_back))

    def under_base(self, cut_off: frozenset[str]) -> Table:
        if cut_off not in self._tables:
            table, clock = self.table, Deadline(self.table.deadline.ends)

            def isolated(pool: Pool) -> Pool:
                clock.enforce()
                return _isolating(pool, cut_off)

            self._tables[cut_off] = Table(
                self._base,
                table.market.each(isolated),
                table.center,
                recourse=table.recourse,
                matcher=table._arrived[table.pools[0]].matcher,
                deadline=table.deadline,
            ).playing(everyone=table._everyone)
        return self._tables[cut_off]

    def _require_no_state(self) -> None:
        opening = self.under_base(frozenset()).start
        stays = opening in self.table.start and all(  # type: ignore[operator]
            path.value.state == opening
            for cut_off in sets_of(self.table.centers)
            for pool in self.table.pools
            for hidden in self.table.hidden_sets(pool)
            for path in self.under_base(cut_off).steps(pool, hidden, opening)
        )
        if not stays or self._base.trial_balances:
            raise NotOnTerms("its base has a state")


def _isolating(pool: Pool, centers: frozenset[str]) -> Pool:
    ends = {edge: {pool.vertex(vertex).center for vertex in edge} for edge in pool.edges}
    return pool.without_edges([edge for edge, at in ends.items() if len(at) > 1 and at & centers])
