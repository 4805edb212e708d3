"""A seeded search for pools in which hiding gains much under Algorithm 1 with two centers.

It changes sparse pools a little at a time. It keeps one for each pair of outlooks that it has met, so a
pool that gains less than the best can still lead on. It only proposes: its pools are run before they count.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple

from kexcheck.mechanism import Balances, LimitError, Pool, Vertex
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.counts.changes import Changes
from kexcheck.verify.engines.counts.covers import MOST_PATHS, Covers, Sketch, threshold_between
from kexcheck.verify.engines.proofs.bound import threshold_bound
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.running.scenarios import reopened
from kexcheck.verify.spec import Compare, Deviation, Finding, Inquiry, Model, PeriodClaim, Scenario, Verdict
from kexcheck.verify.spec.enumeration import named_centers
from kexcheck.verify.spec.scope import Scope, found

# What a pool and a step of its table cost, in Z3's steps.
POOL_STEPS, TABLE_STEPS = 400, 2
# How often a parent is taken from the next lower threshold.
STEP_DOWN = 0.6
# How often a slightly larger pool replaces the one that is kept.
DRIFT = 0.15
# How many vertices the other center may have too many, in a pool that only leads on.
ROOM = 4
# After this many steps the search starts anew, since it can get stuck. A claim gets fewer for each k.
LIFE, CLAIM_STEPS = 45_000_000, 20_000_000

# The vertices too many, those hidden, the fall in the candidates' size, and the extremes of both reports.
_Niche = tuple[object, ...]


class Bred(NamedTuple):
    threshold: Fraction
    pool: Pool
    deviation: Deviation


class Breeder:
    """Ever higher pools, with up to `others` vertices at the other center. A run goes on from the last."""

    def __init__(self, model: Model, compare: Compare, mean: bool, others: int, seed: int) -> None:
        assert model.k
        self._model, self._compare, self._mean = model, compare, mean
        self._own, self._others, self._random = int(2 * model.k), others, Random(seed)
        # A pool is found more easily with room to spare, and then shrinks.
        self._changes = Changes(self._random, self._own, others + ROOM, model.caps)
        self._kept: dict[_Niche, Sketch] = {}
        self._by_rank: dict[Fraction, list[_Niche]] = {}
        self._ranks: list[Fraction] = []
        self._highest: Fraction | None = None
        self.steps = 0

    @staticmethod
    def suits(model: Model) -> bool:
        as_in_paper = model.mechanism.is_algorithm_1 and {0, -1} <= set(model.mechanism.trial_balances)
        return as_in_paper and model.centers == 2 and model.count == "vertices"

    def run(self, steps: int, deadline: Deadline) -> Iterator[Bred]:
        last = self.steps + steps
        while self.steps < last:
            deadline.enforce()
            life, sketch = self.steps // LIFE, self._child()
            try:
                covers = Covers(sketch, self._own, self._model.caps)
            except LimitError:
                self.steps += POOL_STEPS + MOST_PATHS * TABLE_STEPS
                continue
            self.steps += POOL_STEPS + covers.work * TABLE_STEPS
            yield from self._judged(sketch, covers)
            if self.steps // LIFE > life:
                self._kept, self._by_rank, self._ranks = {}, {}, []

    def _child(self) -> Sketch:
        if not self._ranks:
            return Sketch()
        random = self._random
        rank = next((rank for rank in self._ranks if random.random() > STEP_DOWN), self._ranks[-1])
        sketch = self._changes.applied(self._kept[random.choice(self._by_rank[rank])])
        while random.random() < 0.5:
            sketch = self._changes.applied(sketch)
        return sketch

    def _judged(self, sketch: Sketch, covers: Covers) -> Iterator[Bred]:
        """Try hiding the first vertex, the first two, and so on."""
        model, own = self._model, self._own
        outlook = partial(covers.outlook, floors="floors" in model.mechanism.traits, recourse=model.recourse)
        truth, excess = outlook(0), max(0, sum(vertex >= own for vertex in sketch.vertices) - self._others)
        for how_many in range(1, own + 1):
            hidden = (1 << how_many) - 1
            reference = outlook(hidden - 1) if self._compare == "step" and how_many > 1 else truth
            hiding = outlook(hidden)
            value = threshold_between(reference, hiding, self._mean)
            fall = min(reference.surplus - hiding.surplus, own + 1)
            niche = (excess, how_many, fall, *reference.extremes, *hiding.extremes)
            self._keep(sketch, niche, value - Fraction(excess, 2))
            if not excess and (self._highest is None or value > self._highest):
                self._highest = value
                yield Bred(value, *_realized(sketch, own, how_many, self._compare, model))

    def _keep(self, sketch: Sketch, niche: _Niche, rank: Fraction) -> None:
        if niche not in self._kept:
            self._by_rank.setdefault(rank, []).append(niche)
            self._ranks = sorted(self._by_rank, reverse=True)
        slack = 3 * (self._random.random() < DRIFT)
        if _size(sketch) <= _size(self._kept.setdefault(niche, sketch)) + slack:
            self._kept[niche] = sketch


def _refute(claim: PeriodClaim, inquiry: Inquiry) -> Iterator[Finding]:
    """Only a violation counts. Without recourse, Z3 finds one sooner."""
    model = inquiry.model
    if not (claim.compare and model.recourse and Breeder.suits(model)) or "max_vertices" in inquiry.stated:
        return
    for k in model.ks:
        assert model.mechanism.multiplier
        at_k, multiplier = replace(model, k=k), model.mechanism.multiplier.at(k)
        bound = threshold_bound(at_k, claim.compare, inquiry.budget.deadline)
        if bound and bound.value < multiplier:
            continue
        breeder = Breeder(at_k, claim.compare, False, 2 * int(2 * k) + 1, inquiry.budget.seed)
        with suppress(LimitError):
            for value, pool, deviation in breeder.run(CLAIM_STEPS, inquiry.budget.deadline):
                scenario = Scenario(pool, Balances.of(pool.centers), deviation, None, True)
                if value >= multiplier and (violation := reopened(claim, model.mechanism, scenario)):
                    scope = Scope.of(found("bred", k=k, seed=inquiry.budget.seed), model.rules)
                    yield Finding(Verdict.REFUTED, scope, "breeding", violation)
                    return


BREEDING = Engine(search=_refute, claims={"worth"})


def _size(sketch: Sketch) -> int:
    return 2 * len(sketch.vertices) + len(sketch.exchanges)


def _realized(
    sketch: Sketch, own: int, hidden: int, compare: Compare, model: Model
) -> tuple[Pool, Deviation]:
    assert model.k
    ids: dict[int, str] = {}
    used = sorted(sketch.vertices | set(range(hidden)))
    for letter, members in ("a", [v for v in used if v < own]), ("b", [v for v in used if v >= own]):
        ids |= {vertex: f"{letter}{number}" for number, vertex in enumerate(members, 1)}
    vertices = tuple(Vertex(name, name[0].upper(), v in sketch.altruists) for v, name in ids.items())
    edges = tuple((ids[u], ids[v]) for u, v in sketch.edges)
    pool = Pool(named_centers(vertices, model.centers, 0, model.k), vertices, edges, model.caps, model.count)
    names = [ids[vertex] for vertex in range(hidden)]
    return pool, Deviation("A", frozenset(names), frozenset(names[1:] if compare == "step" else ()))
