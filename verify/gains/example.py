"""Cutting a gain down to the few vertices that cause it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

from kexcheck.mechanism.errors import LimitError, SolverError
from kexcheck.mechanism.matching.patience import solving_within
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.claim import Observation
from kexcheck.verify.claims.static_sp import STATIC_SP
from kexcheck.verify.deadline import Deadline
from kexcheck.verify.engines.scenarios import FEW_CENTERS, Tally
from kexcheck.verify.evidence.counterexample import Origin
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample, recompute
from kexcheck.verify.evidence.shrink import shrink
from kexcheck.verify.gains.means import Hidden, Means, Work, favoured
from kexcheck.verify.scenario import Deviation, Scenario
from kexcheck.verify.trial import Trial

_GROUPS_OF_A_SIZE = 12
_SHRINKING_STEPS = 5000


@dataclass(frozen=True)
class _Steps(Deadline):
    """A deadline that also passes after a number of steps."""

    work: Work = field(default_factory=Work)

    def enforce(self) -> None:
        self.work.enforce()


def _gains_while_favoured(trial: Trial) -> Observation:
    """Shrinking must not drift to a negative balance, where a center gains for another reason."""
    mechanism, pool = trial.bench.mechanism, trial.scenario.pool
    for part in (pool, pool.among(pool.index.keys() - trial.deviation.hidden)):
        for center in pool.centers:
            if (
                mechanism.updated_balance(center, part.arrivals[center.id], trial.scenario.credits[center.id])
                < 0
            ):
                return Observation(telling=False)
    return STATIC_SP.observe(trial)


_CLAIM = replace(STATIC_SP, observe=_gains_while_favoured)


def small_example(means: Means, center: str, hidden: Hidden) -> PoolCounterexample | None:
    """A part of the pool on which the center gains by hiding, exactly and over every order."""
    mechanism, deadline, deviation = means.mechanism, means.work.deadline, Deviation(center, hidden)
    tally = Tally(_CLAIM, mechanism, deadline)
    try:
        for part in _parts(means.pool, center):
            if violation := tally.examine(
                [Scenario(part, favoured(mechanism, part), deviation, None, means.recourse)]
            ):
                break
        else:
            return None
        work = Work(deadline, limit=_SHRINKING_STEPS)
        with solving_within(work):
            violation, minimality = shrink(_CLAIM, mechanism, violation, _Steps(work=work))
        found = recompute(STATIC_SP, mechanism, violation.scenario)
    except LimitError:
        return None
    if found is None:
        raise SolverError(f"the gain of {center} did not hold when it was recomputed")
    return replace(found, origin=Origin("gains"), minimality=minimality)


def _parts(pool: Pool, center: str) -> Iterator[Pool]:
    """The center with one other, then with two, and so on while every order can be walked."""
    others = [other for other in pool.center_ids if other != center]
    for size in range(min(1, len(others)), FEW_CENTERS):
        for group in islice(combinations(others, size), _GROUPS_OF_A_SIZE):
            kept = tuple(c for c in pool.centers if c.id in (center, *group))
            yield replace(pool.among(pool.owned_by(center, *group)), centers=kept)
