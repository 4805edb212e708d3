"""What a user should know about a valid file before trusting results on it."""

from collections.abc import Iterator
from fractions import Fraction

from kexcheck.mechanism import Caps, Market, Mechanism, Pool
from kexcheck.mechanism.formats.format import some_of


def notices_of(subject: Pool | Market, mechanism: Mechanism | None, asked: Caps) -> Iterator[str]:
    """`asked` are the caps of the file and the flags."""
    yield from _capacity(subject.pools)
    if isinstance(subject, Market):
        yield from _means(subject)
    if mechanism is None:
        return
    if mechanism.multiplier is not None and (guessed := [c for c in subject.centers if c.guessed]):
        yield (
            "no mean_arrivals was stated, so credits rest on a k guessed from the number of vertices: "
            + some_of([f"{center.id}={center.mean_arrivals}" for center in guessed])
        )
    if subject.caps != asked:
        yield f"{mechanism.name} is defined for {subject.caps}, which overrides {asked}"
    if not mechanism.uses_weights and any(pool.weights for pool in subject.pools):
        yield f"{mechanism.name} ignores the file's edge weights; --mechanism max-weight uses them"


def _capacity(pools: tuple[Pool, ...]) -> Iterator[str]:
    for center in pools[0].centers:
        fullest = max(pools, key=lambda pool: pool.arrivals[center.id])
        if center in fullest.over_capacity():
            where = f" in pool {pools.index(fullest) + 1}" if len(pools) > 1 else ""
            yield (
                f"center {center.id} has {fullest.arrivals[center.id]} {fullest.count}{where}, "
                f"more than its capacity of 2k = {2 * center.mean_arrivals}"
            )


def _means(market: Market) -> Iterator[str]:
    for center in market.centers:
        draws = zip(market.pools, market.probabilities, strict=True)
        mean = sum((probability * pool.arrivals[center.id] for pool, probability in draws), Fraction())
        if mean != center.mean_arrivals:
            yield (
                f"center {center.id} has a mean of {mean} arrivals in this market, but its mean_arrivals "
                f"is {center.mean_arrivals}: the mechanism works with a misestimated k"
            )
