"""The certificate of a maximum matching: prices on vertices, with branches where they leave a gap.

The prices are the duals of a linear program over exchanges. Those that they do not pay for are found by
dynamic programming over walks, as the checker does it, and are added until there are none.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csc_array

from kexcheck.mechanism import SIZE, Matching, Pool, all_matchings
from kexcheck.mechanism.base.deadline import Deadline, Work, solving_within
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.period import pool_json
from kexcheck.verify.recheck import MAX_MATCHING_VERTICES

MAX_PROGRAMS = 3000
# Walks are sought from this many vertices at a time, which bounds the memory.
STARTS_AT_ONCE = 256
NOISE = 1e-7

Array = NDArray[Any]


class Walk(NamedTuple):
    vertices: tuple[int, ...]
    closed: bool

    @property
    def edges(self) -> list[tuple[int, int]]:
        return list(pairwise(self.vertices + self.vertices[:1] * self.closed))


def matching_draft(pool: Pool, matching: Matching, deadline: Deadline) -> Draft:
    if len(pool.vertices) > MAX_MATCHING_VERTICES:
        raise NoCertificate(f"the checker reads pools of up to {MAX_MATCHING_VERTICES:,} vertices")
    size = SIZE.of(matching, pool)
    with solving_within(deadline):
        if size < (maximum := all_matchings(pool).most(SIZE)):
            raise NoCertificate(f"this matching has the size {size}, and a maximum one has {maximum}")
    walks = [Walk(tuple(map(pool.index.__getitem__, e.vertices)), e.kind == "cycle") for e in matching]
    edges = np.zeros((len(pool.vertices),) * 2, dtype=bool)
    for giver, takers in enumerate(pool.successors):
        edges[giver, list(takers)] = True
    tree = _Pricer(pool, size, deadline).node(edges, walks)
    evidence = {"exchanges": matching, "tree": tree, "pool": pool_json(pool)}
    # The command's exchanges then name their donors, of which the checker knows nothing.
    return Draft("matching", "matching", evidence, unbacked=("exchanges",) * ("donors" in pool.features))


class _Pricer:
    def __init__(self, pool: Pool, size: int, deadline: Deadline) -> None:
        self.ids, self.random = list(pool.index), np.random.default_rng(0)
        self.weights = np.array([pool.counts(vertex) for vertex in pool.vertices], dtype=float)
        altruists = np.array([vertex.altruist for vertex in pool.vertices], dtype=bool)
        self.altruists, self.pairs = np.flatnonzero(altruists), np.flatnonzero(~altruists)
        self.cycle_cap, self.chain_cap = (
            len(self.pairs) if cap is None else min(cap, len(self.pairs))
            for cap in (pool.caps.cycle, pool.caps.chain)
        )
        even = pool.caps.cycle == 2 and not (pool.caps.chain != 0 and altruists.any())
        self.too_much = size + 1 + even
        self.work = Work(deadline, MAX_PROGRAMS, f"no prices were found in {MAX_PROGRAMS:,} linear programs")

    def node(self, edges: Array, known: Sequence[Walk]) -> dict[str, Any]:
        walks = dict.fromkeys(walk for walk in known if all(edges[edge] for edge in walk.edges))
        while True:
            self.work.spend(1)
            shares, prices = self._solved(list(walks))
            if prices.sum() > self.too_much - 1e-3:
                return self._branch(edges, dict(zip(walks, shares, strict=True)))
            unpaid = [walk for walk in self._unpaid(edges, prices) if walk not in walks]
            if not unpaid:
                return {"prices": self._rounded(edges, prices)}
            walks |= dict.fromkeys(unpaid)

    def _solved(self, walks: Sequence[Walk]) -> tuple[Array, Array]:
        if not walks:
            return np.zeros(0), np.zeros(len(self.ids))
        rows = np.concatenate([walk.vertices for walk in walks])
        columns = np.arange(len(walks)).repeat([len(walk.vertices) for walk in walks])
        matrix: Any = csc_array((np.ones(len(rows)), (rows, columns)), shape=(len(self.ids), len(walks)))
        solution: Any = linprog(-(self.weights @ matrix), matrix, np.ones(len(self.ids)), method="highs-ipm")
        if solution.x is None:
            raise NoCertificate(f"the linear program for the prices failed: {solution.message}")
        return solution.x, np.maximum(-solution.ineqlin.marginals, 0)

    def _rounded(self, edges: Array, prices: Array) -> dict[str, Fraction]:
        """Simple fractions where they will do. Otherwise each price goes up a little, to a round decimal."""
        exact = [Fraction(price).limit_denominator(60) for price in prices.tolist()]
        if sum(exact) >= self.too_much or any(self._unpaid(edges, np.array(exact, dtype=float))):
            exact = [Fraction(ceil((price + NOISE) * 10**7), 10**7) for price in prices.tolist()]
        return {vertex: price for vertex, price in zip(self.ids, exact, strict=True) if price}

    def _unpaid(self, edges: Array, prices: Array) -> Iterator[Walk]:
        excess, givers = self.weights - prices, [np.flatnonzero(column) for column in edges.T]
        for starts, cap, closed in (
            (self.pairs, self.cycle_cap, True),
            (self.altruists, self.chain_cap, False),
        ):
            for first in range(0, len(starts) if cap else 0, STARTS_AT_ONCE):
                yield from self._from(starts[first : first + STARTS_AT_ONCE], cap, closed, excess, givers)

    def _from(
        self, starts: Array, cap: int, closed: bool, excess: Array, givers: list[Array]
    ) -> Iterator[Walk]:
        """`layers[n][v, s]` is the best excess of a walk from the start s to v, of n steps after it."""
        columns = np.arange(len(starts))
        best = np.full((len(self.ids), len(starts)), -np.inf)
        best[starts, columns] = 0 if closed else excess[starts]
        layers, lengths_found = [best.copy()], 0
        # Once short walks are found, longer ones mostly repeat them.
        while len(layers) <= cap and lengths_found < 4:
            self.work.spend(0)
            layer = (
                np.array([layers[-1][own].max(axis=0, initial=-np.inf) for own in givers]) + excess[:, None]
            )
            layers.append(layer)
            if closed:
                ends = [(starts[s], s) for s in np.flatnonzero(layer[starts, columns] > NOISE)]
            else:
                unpaid = np.flatnonzero(layer.max(axis=1) > NOISE)
                ends = [(v, self.random.choice(np.flatnonzero(layer[v] > NOISE))) for v in unpaid]
            yield from (self._traced(layers, givers, end, int(column), closed) for end, column in ends)
            lengths_found += bool(ends)
            if not (layer > best + NOISE / len(self.ids)).any():
                return
            best = np.maximum(best, layer)

    def _traced(self, layers: list[Array], givers: list[Array], end: int, column: int, closed: bool) -> Walk:
        """Ties fall at random, or all walks would crowd through the same few vertices."""
        vertices = [int(end)]
        for layer in layers[-2::-1]:
            before = givers[vertices[-1]]
            values = layer[before, column]
            vertices.append(int(self.random.choice(before[values >= values.max() - 1e-12])))
        forwards = vertices[:0:-1] if closed else vertices[::-1]
        first = forwards.index(min(forwards)) if closed else 0
        return Walk(tuple(forwards[first:] + forwards[:first]), closed)

    def _branch(self, edges: Array, shares: dict[Walk, float]) -> dict[str, Any]:
        """On the edge that is most evenly matched with its rivals, so that both sides lose something."""
        flow, out, into = Counter[tuple[int, int]](), Counter[int](), Counter[int]()
        for walk, share in shares.items():
            for u, v in walk.edges if share > 1e-6 else ():
                used: Any = share
                flow[u, v], out[u], into[v] = flow[u, v] + used, out[u] + used, into[v] + used
        balance = {(u, v): min(own, out[u] + into[v] - 2 * own) for (u, v), own in flow.items()}
        u, v = max(balance, key=balance.__getitem__)
        if balance[u, v] < 1e-6:
            raise NoCertificate("the prices leave a gap that no edge closes")
        without, alone = edges.copy(), edges.copy()
        alone[u, :] = alone[:, v] = without[u, v] = False
        alone[u, v] = True
        nodes = {"without": self.node(without, list(shares)), "with": self.node(alone, list(shares))}
        return {"edge": [self.ids[u], self.ids[v]], **nodes}
