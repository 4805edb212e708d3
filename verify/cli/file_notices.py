"""What a user should know about a valid file before trusting results on it."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from kexcheck.mechanism import Caps, Market, Mechanism, Pool
from kexcheck.mechanism.formats.format import some_of
from kexcheck.mechanism.tiers.criteria import CRITERIA
from kexcheck.mechanism.tiers.policy import tiered_part

# For a feature of a pool: the field of a person that holds it, and its name.
_DETAILS = {
    "ages": ("age", "an age"),
    "cpra": ("cpra", "a cPRA"),
    "blood_groups": ("blood_group", "a blood group"),
}


def notices_of_rules(subject: Pool | Market, mechanism: Mechanism, asked: Caps) -> Iterator[str]:
    """`asked` are the caps of the file and the flags."""
    if subject.caps != asked:
        yield f"{mechanism.name} is defined for {subject.caps}, which overrides {asked}"
    if "weights" not in mechanism.features and any(pool.weights for pool in subject.pools):
        # A user's own code may read them without saying so.
        does = "does not declare that it reads" if mechanism.guard else "ignores"
        yield f"{mechanism.name} {does} the file's edge weights; --mechanism max-weight uses them"
    tiered, vertices = tiered_part(mechanism), [v for pool in subject.pools for v in pool.vertices]
    for criterion, _ in tiered.tiers if tiered else ():
        for feature in set(CRITERIA[criterion].reads) & _DETAILS.keys():
            detail, of_donors = _DETAILS[feature], "donors" in CRITERIA[criterion].reads
            people = (
                [d for v in vertices for d in v.donors or [None]]
                if of_donors
                else [v.patient for v in vertices if not v.altruist]
            )
            if lacking := sum(getattr(person, detail[0], None) is None for person in people):
                yield (
                    f"the tier {criterion} gives no points for {detail[1]} that is unknown, as it is for "
                    f"{lacking:,} of {len(people):,} {'donors' if of_donors else 'patients'}"
                )


def notices_of_one_period(subject: Pool | Market, mechanism: Mechanism | None) -> Iterator[str]:
    """For a command that takes each pool as the arrivals of one period."""
    yield from _capacity(subject.pools)
    if isinstance(subject, Market):
        yield from _means(subject)
    if mechanism is not None:
        yield from _unheeded(subject, mechanism)


def notices_of_several(subject: Pool | Market, mechanisms: Iterable[Mechanism]) -> Iterable[str]:
    """Once each, for a file that was read without a mechanism."""
    texts = (
        text
        for mechanism in mechanisms
        for own in [subject.under(mechanism.caps or subject.caps)]
        for text in (*notices_of_rules(own, mechanism, subject.caps), *_unheeded(own, mechanism))
    )
    return dict.fromkeys(texts)


def _unheeded(subject: Pool | Market, mechanism: Mechanism) -> Iterator[str]:
    if mechanism.multiplier is not None and (guessed := [c for c in subject.centers if c.guessed]):
        yield (
            f"no mean_arrivals was stated, so credits rest on a k guessed from the number of "
            f"{subject.count}: " + some_of([f"{center.id}={center.mean_arrivals}" for center in guessed])
        )
    if any("dates" in pool.features for pool in subject.pools):
        yield "arrivals and departures are ignored here, so everybody is in one pool; a history heeds them"
    if failing := sum(way.fails for pool in subject.pools for ways in pool.transplants or () for way in ways):
        marked = "1 transplant is" if failing == 1 else f"{failing:,} transplants are"
        yield f"{marked} marked as failing, which is ignored here; a history lets such a transplant fail"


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
