"""Cutting a gain down to the few vertices that cause it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, islice
from random import Random

from kexcheck.mechanism import SIZE, Balances, LimitError, Pool
from kexcheck.mechanism.base.deadline import Deadline, Work
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.editing import at_centers
from kexcheck.verify.analyses.gains.means import Hidden, Means, favoured
from kexcheck.verify.engines.running.scenarios import FEW_CENTERS, Tally
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample, recompute
from kexcheck.verify.evidence.shrink import shrink
from kexcheck.verify.spec import Deviation, Observation, Origin, Scenario, Trial
from kexcheck.verify.spec.claims.static_sp import STATIC_SP

_NEIGHBOURHOODS, _NEIGHBOURS = 100, 5
_GROUPS_OF_A_SIZE = 12
_SHRINKING_STEPS = 5000


def _gains_while_favoured(trial: Trial) -> Observation:
    """Shrinking must not drift to a negative balance, where a center gains for another reason."""
    mechanism, pool, credits = trial.bench.mechanism, trial.scenario.pool, trial.scenario.credits
    reports = (pool.arrivals, pool.without(trial.deviation.hidden).arrivals)
    if any(
        mechanism.updated_balance(c, told[c.id], credits[c.id]) < 0 for told in reports for c in pool.centers
    ):
        return Observation(telling=False)
    return STATIC_SP.observe(trial)


_CLAIM = replace(STATIC_SP, observe=_gains_while_favoured, form=None)


def small_example(
    means: Means, center: str, hidden: Hidden, command: str | None
) -> PoolCounterexample | None:
    """A part of the pool on which the center gains by hiding, exactly and over every order."""
    mechanism, deadline = means.mechanism, Deadline(means.work.ends)
    claim, opening = (STATIC_SP, means.opening) if means.opening else (_CLAIM, None)
    tally = Tally(claim, mechanism, deadline)
    try:
        for part in chain(_neighbourhoods(means, center, hidden), _whole_centers(means.pool, center)):
            deviation = Deviation(center, hidden.intersection(part.index))
            given = opening and Balances({c: opening[c] for c in part.center_ids})
            scenario = Scenario(part, given or favoured(mechanism, part), deviation, None, means.recourse)
            if violation := tally.examine([scenario]):
                break
        else:
            return None
        violation, minimality = shrink(claim, mechanism, violation, Work(deadline, _SHRINKING_STEPS))
        found = recompute(STATIC_SP, mechanism, violation.scenario)
    except LimitError:
        return None
    return found and replace(found, origin=Origin("gains", command), minimality=minimality)


def _neighbourhoods(means: Means, center: str, hidden: Hidden) -> Iterator[Pool]:
    """One private exchange with a few vertices of one other center: far cheaper than a large pool."""
    pool, random = means.pool, Random(means.seed)
    others = [other for other in pool.center_ids if other != center and pool.owned_by(other)]
    private = means.everything.among(hidden).maximize(SIZE).take()
    for _ in range(_NEIGHBOURHOODS if private and others and len(pool.vertices) > SMALL_POOL else 0):
        theirs = pool.owned_by(other := random.choice(others))
        vertices = [*random.choice(private).vertices, *random.sample(theirs, min(len(theirs), _NEIGHBOURS))]
        yield at_centers(pool.among(vertices), (center, other))


def _whole_centers(pool: Pool, center: str) -> Iterator[Pool]:
    """The center with one other, then with two, and so on while every order can be walked."""
    others = [other for other in pool.center_ids if other != center]
    for size in range(min(1, len(others)), FEW_CENTERS):
        for group in islice(combinations(others, size), _GROUPS_OF_A_SIZE):
            yield at_centers(pool, (center, *group))
