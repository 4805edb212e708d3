"""The paper's three conditions on a market: its assumption, the capacity and the means."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import SIZE, Center, Market, Pool, all_matchings, members
from kexcheck.mechanism.base.deadline import keep_time
from kexcheck.verify.spec.scope import Note, found


class Conditions(NamedTuple):
    """For each condition, the centers at which it fails."""

    assumption: tuple[str, ...]
    capacity: tuple[str, ...]
    means: tuple[str, ...]

    @classmethod
    def of(cls, market: Market) -> "Conditions":
        pools = [market.pools[number] for number in possible_pools(market)]
        lacking = list(market.pools[0].center_ids)
        for pool in pools:
            if lacking:
                keep_time()
                contested = contested_centers(pool, lacking)
                lacking = [center for center in lacking if center not in contested]
        crowded = {center.id for pool in pools for center in pool.over_capacity()}
        means = mean_arrivals(market.pools, market.probabilities)
        return cls(
            tuple(lacking),
            tuple(c.id for c in market.centers if c.id in crowded),
            tuple(c.id for c in market.centers if c.mean_arrivals != means[c.id]),
        )

    @property
    def met(self) -> bool:
        return not any(self)

    def to_json(self) -> dict[str, bool]:
        return {name: not failing for name, failing in self._asdict().items()}

    @property
    def note(self) -> Note:
        return found("conditions", **self._asdict())


def possible_pools(market: Market) -> list[int]:
    return [number for number, probability in enumerate(market.probabilities) if probability]


def contested_centers(pool: Pool, among: Iterable[str] | None = None) -> set[str]:
    """The centers with a vertex that they cannot match alone, in some but not all maximum matchings."""
    everything, contested = all_matchings(pool), set()
    largest = everything.maximize(SIZE)
    for center in pool.center_ids if among is None else among:
        own = pool.owned_by(center)
        scores = (members([vertex]) for vertex in own)
        if any(largest.most(s) > largest.least(s) and not everything.among(own).most(s) for s in scores):
            contested.add(center)
    return contested


def mean_arrivals(pools: Sequence[Pool], probabilities: Sequence[Fraction]) -> dict[str, Fraction]:
    draws = list(zip(pools, probabilities, strict=True))
    return {c: sum((p * pool.arrivals[c] for pool, p in draws), Fraction(0)) for c in pools[0].center_ids}


def fitted_market(pools: Sequence[Pool], probabilities: Sequence[Fraction]) -> Market:
    """The market in which each center's k is its mean. Every center must have a vertex in some pool."""
    centers = tuple(Center(center, mean) for center, mean in mean_arrivals(pools, probabilities).items())
    return Market(tuple(replace(pool, centers=centers) for pool in pools), tuple(probabilities))
