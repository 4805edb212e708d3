"""What can be said of a gap's limit. A finite horizon alone says nothing: a later period may undo any gap."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from kexcheck.verify.engines.empirical import two_centers
from kexcheck.verify.engines.empirical.paired import Pair, Sample, World
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.spec import Note, found

# The most steps that one check simulates. Each error probability is shared out among them.
SIMULATED_STEPS = 3
REFUTING_ERROR = Fraction(1, 10**6)
SUPPORTING_ERROR = Fraction(1, 20)
# Runs of a single period are cheap.
OPENING_RUNS = 4096
MAX_RUNS = 100_000


class Limit(NamedTuple):
    """Bounds on a limit, and the argument that makes them such. Without runs they are exact."""

    bounds: Bounds
    refutes: bool
    reason: Note
    runs: int = 0


def supported(sample: Sample) -> Bounds:
    return sample.interval(SUPPORTING_ERROR / SIMULATED_STEPS)


def by_ledger(world: World, seed: str) -> Callable[[Pair], Limit] | None:
    """What gives each step's exact limit, in a world where the ledger settles it."""
    if not two_centers.applies(world):
        return None
    if spread := two_centers.steady_spread(world):
        return lambda pair: _exactly(two_centers.steady_limit(pair, spread), spread)
    if two_centers.balances_forget(world, seed):
        return lambda pair: _exactly(two_centers.invariant(pair), None)
    return None


def _exactly(value: Fraction, swing: int | None) -> Limit:
    return Limit(Bounds.exactly(value), value <= 0, found("settled-by-ledger", swing=swing))


def simulated_limit(pair: Pair, seed: str, runs: int) -> Limit | None:
    """The limit where the first period settles it. Bounds that refute hold at the smaller error."""
    reason = pair.why_settled()
    if reason is None:
        return None

    def limit_of(sample: Sample) -> Limit:
        strict = sample.interval(REFUTING_ERROR / SIMULATED_STEPS)
        return Limit(strict if strict.high < 0 else supported(sample), strict.high < 0, reason, sample.runs)

    def enough(sample: Sample) -> bool:
        limit = limit_of(sample)
        return limit.refutes or limit.bounds.low > 0

    return limit_of(pair.sample(seed, 1, pair.widest(1), runs, enough))
