"""Where the periods after a deviation come from: a population, a market, or a lone pool."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from itertools import count as count_from
from math import ceil
from random import Random

from kexcheck.mechanism import Candidates, Caps, Center, InputError, Market, Pool, SeededChance, all_matchings
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.pool import Count
from kexcheck.mechanism.simulation.arrivals import Arrivals, Rate
from kexcheck.mechanism.simulation.population import load_population
from kexcheck.verify.spec import Note, covered
from kexcheck.verify.spec.conditions import mean_arrivals

# The paper's ranges reach this far from their mean, as far as they can: 1-5, 5-15, 25-35.
RANGE_RADIUS = 5
# With more centers, the orders and signs of one large pool are too many to be met again and again.
FEW_CENTERS = 3


class Future(ABC):
    """Pools that are drawn independently, period after period."""

    centers: tuple[Center, ...]
    # For each center, the most vertices that count in a period, and their mean.
    most: dict[str, int]
    means: dict[str, Fraction]
    # The size of a usual pool, and whether the same few come back, so that each is solved once.
    size: int
    repeats: bool = False
    description: Note

    @abstractmethod
    def periods(self, seed: str) -> Iterator[Candidates]: ...

    @property
    def costly(self) -> bool:
        return self.size > SMALL_POOL and not (self.repeats and len(self.centers) <= FEW_CENTERS)

    @property
    def meets_means(self) -> bool:
        return all(self.means[center.id] == center.mean_arrivals for center in self.centers)


class Generated(Future):
    def __init__(self, population: str, rate: Rate, centers: int, caps: Caps, count: Count) -> None:
        self.population, self.rate = population, rate
        self._arrivals = Arrivals(load_population(population), (rate,) * centers, caps, count)
        self.centers = self._arrivals.centers
        self.most = {center.id: rate.high for center in self.centers}
        self.means = {center.id: center.mean_arrivals for center in self.centers}
        self.size = ceil(centers * rate.mean)
        self.description = covered("population", population=population, low=rate.low, high=rate.high)

    def periods(self, seed: str) -> Iterator[Candidates]:
        return map(all_matchings, self._arrivals.pools(seed))


class Listed(Future):
    def __init__(self, market: Market, lone: bool = False) -> None:
        self.market, self.centers, self.repeats = market, market.centers, True
        self.description = covered("pool-again" if lone else "market-drawn")
        draws = [(pool, p) for pool, p in zip(market.pools, market.probabilities, strict=True) if p]
        self.most = {c.id: max(pool.arrivals[c.id] for pool, _ in draws) for c in self.centers}
        self.means = mean_arrivals(market.pools, market.probabilities)
        self.size = max(len(pool.vertices) for pool, _ in draws)
        self.matchings = [all_matchings(pool) for pool, _ in draws]
        self._weights = [probability for _, probability in draws]

    def periods(self, seed: str) -> Iterator[Candidates]:
        return (SeededChance(seed, n).choose("pool", self.matchings, self._weights) for n in count_from())


class Thinned(Future):
    def __init__(self, pool: Pool) -> None:
        self.pool, self.centers, self.most, self.size = pool, pool.centers, pool.arrivals, len(pool.vertices)
        self.means = {c.id: min(c.mean_arrivals, Fraction(pool.arrivals[c.id])) for c in pool.centers}
        self.description = covered("pool-thinned")

    def periods(self, seed: str) -> Iterator[Candidates]:
        random, pool = Random(seed), self.pool
        shares = {center: self.means[center] / most if most else 1 for center, most in self.most.items()}
        while True:
            yield all_matchings(
                pool.among([v.id for v in pool.vertices if random.random() < shares[v.center]])
            )


def future_of(subject: Pool | Market) -> Listed | Thinned:
    """A lone pool comes back each period, thinned where that brings a center down to its mean."""
    if isinstance(subject, Market):
        return Listed(subject)
    if any(subject.arrivals[center.id] > center.mean_arrivals for center in subject.centers):
        return Thinned(subject)
    return Listed(Market((subject,), (Fraction(1),)), lone=True)


def rate_for(k: Fraction) -> Rate:
    if k < 1 or (2 * k).denominator != 1:
        raise InputError(f"--k: with a population, k is 1, 3/2, 2 or a higher multiple of 1/2, not {k}")
    low = max(1, ceil(k - RANGE_RADIUS))
    return Rate(low, int(2 * k) - low)
