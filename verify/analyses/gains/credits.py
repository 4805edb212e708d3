"""Whether credits can stand against a gain: what they buy, and the multiplier at which hiding loses."""

from fractions import Fraction
from statistics import mean

from kexcheck.mechanism import Balances
from kexcheck.verify.analyses.gains.any_mechanism import RunMeans
from kexcheck.verify.analyses.gains.means import TRUTH, Hidden, Means
from kexcheck.verify.engines.running.told_apart import told_apart
from kexcheck.verify.spec.scenario import opening_credits

FAR = 10**6


def credits_buy(means: Means, center: str) -> bool | None:
    """Whether the balances tried change what the center gets here. `None` where there are no credits."""
    mechanism, pool = means.mechanism, means.pool
    if not mechanism.trial_balances:
        return None

    def matches(own: Fraction | int, others: int) -> Fraction:
        opening = opening_credits(mechanism, pool, dict.fromkeys(pool.center_ids, others) | {center: own})
        return running(means, len(pool.centers) > 3, opening).matches(center, TRUTH, 0).own

    richest = matches(FAR, -FAR)
    tried = [(-FAR, FAR), *((own, others) for own in told_apart(mechanism) for others in (0, -1))]
    return any(matches(*balances) != richest for balances in tried)


def running(means: Means, sampled: bool, opening: Balances | None) -> RunMeans:
    """The same question, answered by running the mechanism."""
    return RunMeans(
        means.mechanism, means.everything, means.recourse, means.work, means.seed, sampled, opening
    )


def deterrent(means: Means, center: str, hidden: Hidden, samples: range) -> Fraction | None:
    """The multiplier at which hiding ties with the truth, if worth falls along a line to it."""
    # From given balances the signs move with the multiplier, so one tie need not be the last.
    if means.opening or means.mechanism.multiplier is None or means.mechanism.rate is None:
        return None

    def advantage(multiplier: Fraction) -> Fraction:
        at = means.at_multiplier(multiplier)
        return mean(at.worth(center, hidden, sample) - at.worth(center, TRUTH, sample) for sample in samples)

    start = advantage(Fraction(0))
    cost = start - advantage(Fraction(1))
    return start / cost if cost > 0 and advantage(start / cost) == 0 else None
