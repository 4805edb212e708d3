"""Two runs that share arrivals and draws and differ in one deviation, followed along every path."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import gcd, lcm
from typing import NamedTuple

import networkx as nx

from kexcheck.mechanism import Multiplier
from kexcheck.mechanism.model.chance import Path, coupled
from kexcheck.verify.engines.over_time.chains import digraph
from kexcheck.verify.engines.over_time.gap import Fork, later_play, single_steps
from kexcheck.verify.engines.over_time.pieces import Step
from kexcheck.verify.engines.over_time.ruling import Case, Moment, Ruling, Witness
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.spec import Breach, found
from kexcheck.verify.spec.claims.over_time import fault
from kexcheck.verify.spec.claims.proof_steps import NEVER_CLOSES, Gaps, ProofClaim, Terms


class Pair(NamedTuple):
    """Both runs after a period: the more truthful one's step first. `parent` is `None` after the first."""

    fork: Fork
    parent: "Pair | None"
    pool: int
    path: Path[tuple[Step, Step]]
    gaps: Gaps

    @property
    def steps(self) -> tuple[Step, Step]:
        return self.path.value

    def history(self) -> list["Pair"]:
        pairs = [self]
        while (parent := pairs[-1].parent) is not None:
            pairs.append(parent)
        return pairs[::-1]


class Coupling:
    def __init__(self, case: Case, table: Table) -> None:
        assert isinstance(case.claim, ProofClaim)
        self.case, self.claim, self.table = case, case.claim, table
        self._plan, mechanism = later_play(table, case.model.afterwards), table.mechanism
        self._terms = Terms(
            table.k, (mechanism.multiplier or Multiplier()).at(table.k), Fraction(mechanism.rate or 0)
        )

    def first(self, fork: Fork) -> list[Pair]:
        """The pairs after the first period, one for each way that chance can fall."""
        runs = (self.table.steps(fork.pool, h, self.table.start) for h in fork.sides)
        return [self._pair(fork, None, fork.pool, path) for path in coupled(*runs)]

    def after(self, pair: Pair, pool: int) -> list[Pair]:
        runs = (self.table.steps(pool, self._plan[pool], step.state) for step in pair.steps)
        return [self._pair(pair.fork, pair, pool, path) for path in coupled(*runs)]

    def breach(self, pair: Pair) -> Breach | None:
        """What this pair shows by itself."""
        if NEVER_CLOSES in self.claim.faults and not pair.gaps.met and self._stride is not None:
            gap, stride = pair.gaps.credits, self._stride
            if not stride or gap % stride:
                return fault(NEVER_CLOSES, {"credit_gap": gap}, stride=stride)
        return self.claim.watch(self._terms, pair.parent and pair.parent.gaps, pair.gaps)

    def witness(self, pair: Pair, breach: Breach) -> Witness:
        return Witness(
            self.case, breach, pair.fork, tuple(Moment(p.pool, p.path.points) for p in pair.history())
        )

    def follow(self, fork: Fork, trace: Sequence[Moment]) -> Pair:
        """The pair at the end of these periods. A draw that a period does not name takes its first option."""

        def falling(pairs: list[Pair], moment: Moment) -> Pair:
            def holds(pair: Pair) -> bool:
                return all(
                    low <= moment.draws.get(name, 0) < high for name, (low, high) in pair.path.draws.items()
                )

            return next(filter(holds, pairs))

        pair = falling(self.first(fork), trace[0])
        for moment in trace[1:]:
            pair = falling(self.after(pair, moment.pool), moment)
        return pair

    def confirm(self, fork: Fork, trace: Sequence[Moment]) -> Witness | None:
        pair = self.follow(fork, trace)
        if breach := self.breach(pair):
            return self.witness(pair, breach)
        return self._explore([pair])[0].get(NEVER_CLOSES) if NEVER_CLOSES in self.claim.faults else None

    def rule(self) -> Ruling:
        forks = list(single_steps(self.table))
        shown, pairs, complete = self._explore(pair for fork in forks for pair in self.first(fork))
        kinds = [kind for kind in self.claim.faults if kind in shown]
        extent = {"pairs": pairs, "complete": complete, "others": len(kinds) < len(self.claim.faults)}
        summary = found("coupled", center=self.table.center, steps=len(forks), faults=kinds, **extent)
        return Ruling(summary, shown[kinds[0]] if kinds else None, complete, bool(forks))

    def _explore(self, roots: Iterable[Pair]) -> tuple[dict[str, Witness], int, bool]:
        """Breadth first: the shortest witness of each kind, the pairs seen, and whether those are all."""
        shown: dict[str, Witness] = {}
        places: dict[Hashable, int] = {}
        pairs: list[Pair] = []
        successors: list[set[int]] = []

        def visit(pair: Pair) -> int:
            if (breach := self.breach(pair)) and breach.values["kind"] not in shown:
                shown[str(breach.values["kind"])] = self.witness(pair, breach)
            key = (pair.steps[0].state, pair.steps[1].state, self.claim.memory(pair.gaps))
            if places.setdefault(key, len(pairs)) == len(pairs):
                pairs.append(pair)
            return places[key]

        for root in roots:
            visit(root)
        gravest, most = self.claim.faults[0], len(pairs) + self.table.effort.coupled_states
        for pair in pairs:
            if gravest in shown or len(pairs) > most:
                break
            self.table.deadline.enforce()
            # Runs in one state stay alike for ever.
            pools = self.table.pools if pair.steps[0].state != pair.steps[1].state else []
            successors.append({visit(later) for pool in pools for later in self.after(pair, pool)})
        if gravest == NEVER_CLOSES and gravest not in shown and (trap := _trapped(pairs, successors)):
            shown[gravest] = self.witness(*trap)
        return shown, len(pairs), len(successors) == len(pairs)

    def _pair(self, fork: Fork, parent: Pair | None, pool: int, path: Path[tuple[Step, Step]]) -> Pair:
        first, second = path.value
        table, before = self.table, parent.gaps if parent else Gaps(Fraction(0), 0, False)
        held = table.mechanism.balances
        credits = held(first.state)[table.center] - held(second.state)[table.center]
        gaps = Gaps(credits, before.matches + first.matches - second.matches, before.met or not credits)
        return Pair(fork, parent, pool, path, gaps)

    @cached_property
    def _stride(self) -> Fraction | None:
        """A number of which every move of the credit gap is a multiple, at whatever balances."""
        moves: set[Fraction] = set()
        for pool in self.table.pools:
            if (zones := self.table.zones(pool, self._plan[pool])) is None:
                return None
            for one, other in product(zones, repeat=2):
                shifts = (path.value for path in coupled(one.paths, other.paths))
                moves.update(a.changes[self.table.place] - b.changes[self.table.place] for a, b in shifts)
        return Fraction(gcd(*(m.numerator for m in moves)), lcm(*(m.denominator for m in moves)))


def _trapped(pairs: list[Pair], successors: list[set[int]]) -> tuple[Pair, Breach] | None:
    """The first pair from which no path leads to a gap of 0, or to a pair that was not explored."""
    graph = digraph(dict(enumerate(successors)) | {n: set() for n in range(len(successors), len(pairs))})
    graph.add_edges_from((n, -1) for n, pair in enumerate(pairs) if pair.gaps.met or n >= len(successors))
    graph.add_node(-1)
    first = min(set(range(len(pairs))) - nx.ancestors(graph, -1), default=None)
    if first is None:
        return None
    seen = sorted({pairs[n].gaps.credits for n in (first, *nx.descendants(graph, first))})
    return pairs[first], fault(NEVER_CLOSES, {"credit_gap": pairs[first].gaps.credits}, seen=seen)
