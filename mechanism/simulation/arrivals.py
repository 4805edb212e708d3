"""What arrives at each center, period after period. It never depends on what the centers do."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import accumulate
from itertools import count as count_from

import numpy as np

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.model.edge_ends import EdgeEnds
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Caps, Center, Count, Pool, Vertex
from kexcheck.mechanism.simulation.copies import copied
from kexcheck.mechanism.simulation.population import Kinds, Population
from kexcheck.mechanism.transition import Arrived

MAX_PRESENT = 3000
# The solves of this many of a market's pools are kept for their next arrival.
KEPT_POOLS = 256


@dataclass(frozen=True, order=True)
class Rate:
    """Each number of vertices from `low` to `high` is equally likely."""

    low: int
    high: int

    def __post_init__(self) -> None:
        if self.low < 0 or self.high < 0:
            raise InputError(f"the range {self} is negative")
        if self.low > self.high:
            raise InputError(f"the range {self} is reversed; write {self.high}-{self.low}")
        if not self.high:
            raise InputError(f"in the range {self} nobody ever arrives")

    @property
    def mean(self) -> Fraction:
        return Fraction(self.low + self.high, 2)

    def __str__(self) -> str:
        return f"{self.low}-{self.high}"


@dataclass(frozen=True)
class Arrivals:
    """Center n draws from `rates[n]`, and the exchange takes its k to be `k_factors[n]` times the truth."""

    population: Population
    rates: tuple[Rate, ...]
    caps: Caps = Caps()
    count: Count = "vertices"
    # For how many periods an unmatched vertex is present.
    stay: int = 1
    k_factors: tuple[Fraction, ...] | None = None

    def __post_init__(self) -> None:
        most = self.stay * sum(rate.high for rate in self.rates)
        if most > MAX_PRESENT:
            raise InputError(
                f"up to {most:,} vertices could be present at once; the limit is {MAX_PRESENT:,}"
            )
        if self.count == "patients" and self.population.altruist_share == 1:
            raise InputError(f"{self.population.name} has no patient to count")

    @cached_property
    def centers(self) -> tuple[Center, ...]:
        counted = 1 if self.count == "vertices" else 1 - self.population.altruist_share
        factors = self.k_factors or (Fraction(1),) * len(self.rates)
        return tuple(
            Center(f"C{number}", rate.mean * counted * factor)
            for number, (rate, factor) in enumerate(zip(self.rates, factors, strict=True), start=1)
        )

    def pools(self, seed: str) -> Iterator[Pool]:
        """For each period, all that arrived in the last `stay` periods, whether matched since or not."""
        random, population, serials = generator(seed), self.population, count_from(1)
        # Edges between periods have draws of their own, so that `stay` does not change who arrives.
        across = generator(f"{seed}/across")
        vertices: list[Vertex] = []
        kinds, gives = np.zeros(0, dtype=np.intp), np.zeros((0, 0), dtype=bool)
        batches: deque[int] = deque()
        while True:
            if len(batches) == self.stay:
                left = batches.popleft()
                vertices, kinds, gives = vertices[left:], kinds[left:], gives[left:, left:]
            homes = [
                center.id
                for center, rate in zip(self.centers, self.rates, strict=True)
                for _ in range(rate.low + int(random.random() * (rate.high - rate.low + 1)))
            ]
            new, old = population.draw(random, len(homes)), len(vertices)
            batches.append(len(homes))
            vertices += [
                Vertex(f"v{next(serials)}", home, altruist)
                for home, altruist in zip(homes, population.altruist[new].tolist(), strict=True)
            ]
            among_new = population.crossmatch(random, new, new)
            if old:
                to_new, to_old = (
                    population.crossmatch(across, *ends) for ends in ((kinds, new), (new, kinds))
                )
                gives = np.block([[gives, to_new], [to_old, among_new]])
            else:
                gives = among_new
            kinds = np.concatenate([kinds, new])
            np.fill_diagonal(gives, False)
            ids, ends = [vertex.id for vertex in vertices], EdgeEnds(*gives.nonzero())
            pool = Pool(self.centers, tuple(vertices), (), self.caps, self.count)
            # A population has no edge into an altruist, so these edges need no check.
            pool = changed(pool, edges=ends.named(ids, ids), edge_ends=ends)
            yield pool if population.source is None else _detailed(pool, population.source, kinds)

    def periods(self, seed: str) -> Iterator[Arrived]:
        return (Arrived(pool, staying=self.stay > 1) for pool in self.pools(seed))


def _detailed(graph: Pool, source: Pool, kinds: Kinds) -> Pool:
    pool = copied(source, {v: source.vertices[kind].id for v, kind in zip(graph.index, kinds, strict=True)})
    vertices = tuple(replace(v, center=graph.vertex(v.id).center) for v in pool.vertices)
    return changed(pool, centers=graph.centers, vertices=vertices).under(graph.caps, graph.count)


@dataclass(frozen=True)
class Draws:
    """One of a market's pools in each period. The exchange takes center n's k `k_factors[n]` times."""

    market: Market
    k_factors: tuple[Fraction, ...]

    @cached_property
    def centers(self) -> tuple[Center, ...]:
        both = zip(self.market.centers, self.k_factors, strict=True)
        return tuple(Center(center.id, center.mean_arrivals * factor) for center, factor in both)

    def periods(self, seed: str) -> Iterator[Arrived]:
        @lru_cache(maxsize=KEPT_POOLS)
        def arrived(place: int) -> Arrived:
            return Arrived(changed(self.market.pools[place], centers=self.centers))

        random, ends = generator(seed), list(accumulate(self.market.probabilities))
        while True:
            yield arrived(bisect_right(ends, random.random()))


def generator(seed: str) -> np.random.Generator:
    """Use its `random` alone: numpy is free to change how it makes other draws."""
    return np.random.Generator(np.random.PCG64(int.from_bytes(sha256(seed.encode()).digest())))
