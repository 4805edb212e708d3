"""Choosing the deviations to simulate: hiding a set, against hiding one vertex fewer."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle, islice
from random import Random

from kexcheck.mechanism import Candidates
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.verify.engines.empirical.paired import Pair, World
from kexcheck.verify.engines.running.given_pool import hidden_set
from kexcheck.verify.spec.scenario import Deviation, all_deviations, references

SMALL_STEPS = 500
# Steps times vertices, where each step needs the solver.
LARGE_STEP_WORK = 600
PILOT_DRAWS = 4


def steps(world: World, given: Sequence[Candidates] | None, seed: str) -> tuple[list[Pair], bool]:
    """Steps in the given pools, or else in drawn ones, and whether they are all that there are."""
    size = world.future.size
    budget = SMALL_STEPS if size <= SMALL_POOL else max(2, LARGE_STEP_WORK // size)
    if given is not None and size <= SMALL_POOL:
        each = (
            (everything, deviation)
            for everything in given
            for center in everything.pool.center_ids
            for deviation in all_deviations(everything.pool, (center,), "step")
        )
        every = list(islice(each, budget + 1))
        if len(every) <= budget:
            return [Pair(world, *step) for step in every], True
    drawn = (next(world.future.periods(f"{seed}/first/{number}")) for number in range(budget))
    pools = drawn if given is None else islice(cycle(given), budget)
    found = []
    for step in _sampled(pools, Random(seed)):
        world.deadline.enforce()
        found.append(step)
    return [Pair(world, *step) for step in dict.fromkeys(found)], False


def temptation(pair: Pair, seed: str) -> tuple[Fraction, int]:
    """Lowest for the step that seems to favour truth least, with credits at the mechanism's own rate."""
    rate = None if pair.world.stays_out else pair.world.mechanism.rate
    worth = Fraction(0)
    for draw in range(PILOT_DRAWS if len(pair.pool.vertices) <= SMALL_POOL else 1):
        periods = pair.opening(f"{seed}/pilot/{draw}")
        worth += pair.gap_in(periods) + (
            pair.credit_gap(periods, pair.deviation.center) / rate if rate else 0
        )
    return worth, len(pair.pool.vertices)


def _sampled(pools: Iterator[Candidates], random: Random) -> Iterator[tuple[Candidates, Deviation]]:
    for number, everything in enumerate(pools):
        if centers := [center for center in everything.pool.center_ids if everything.pool.owned_by(center)]:
            round_number, place = divmod(number, len(centers))
            hidden = hidden_set(everything, everything.pool.owned_by(centers[place]), round_number, random)
            yield everything, Deviation(centers[place], hidden, random.choice(references(hidden, "step")))
