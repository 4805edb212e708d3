"""One deviation's threshold: the largest multiplier at which hiding is worth as much as the reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, product
from typing import Literal

from kexcheck.mechanism import LimitError, Mechanism, Multiplier, Pool
from kexcheck.mechanism.base.deadline import Deadline, solving_within
from kexcheck.mechanism.matching import Matcher
from kexcheck.mechanism.model.chance import Points
from kexcheck.verify.engines.running.scenarios import all_aims
from kexcheck.verify.spec import Bench, Compare, Deviation, Observation, PeriodClaim, Scenario, Trial
from kexcheck.verify.spec.claim import breach, violated
from kexcheck.verify.spec.claims.worth import STEP_PAYS, TRUTH_PAYS
from kexcheck.verify.spec.scenario import opening_credits

Order = Literal["worst", "expected"]

MAX_CENTERS = 5
# Worth must lie on one line at all of these multipliers, and on it again at the threshold.
_PROBES = (Fraction(0), Fraction(1), Fraction(7, 2), Fraction(1000))


class NoThreshold(Exception):
    """The mechanism has no threshold, for the reason given: the answer is `not-applicable`."""


@dataclass(frozen=True)
class Threshold:
    """Hiding wins below `value`, ties at it and loses above. `scenario` ties under `mechanism`."""

    value: Fraction
    mechanism: Mechanism
    scenario: Scenario

    @property
    def deviation(self) -> Deviation:
        assert self.scenario.deviation is not None
        return self.scenario.deviation


def pool_threshold(
    mechanism: Mechanism,
    pool: Pool,
    deviation: Deviation,
    order: Order = "worst",
    recourse: bool = False,
    matcher: Matcher = "auto",
    deadline: Deadline | None = None,
) -> Threshold:
    """The highest threshold over the balances that the mechanism tells apart, found by running it.

    Without a deadline it always finishes, even after a first Ctrl-C.
    """
    deviation.validate(pool)
    require_multiplier(mechanism)
    if len(pool.centers) > MAX_CENTERS:
        raise LimitError(f"a threshold tries every order and sign, which takes at most {MAX_CENTERS} centers")
    with solving_within(deadline):
        return _highest_tie(Bench(mechanism, pool, matcher), deviation, order, recourse, deadline)


def _highest_tie(
    first: Bench, deviation: Deviation, order: Order, recourse: bool, deadline: Deadline | None
) -> Threshold:
    mechanism, pool = first.mechanism, first.pool

    def trial_at(multiplier: Fraction, targets: dict[str, Fraction | int]) -> Trial:
        if deadline:
            deadline.enforce()
        bench = first.for_mechanism(mechanism.with_multiplier(Multiplier.constant(multiplier)))
        credits = opening_credits(bench.mechanism, pool, targets, deviation.centers)
        return Trial(bench, Scenario(pool, credits, deviation, None, recourse))

    ties, aims = [], all_aims(mechanism, pool)
    for balances in chain.from_iterable(product(*(row or (0,) for row in aim.values())) for aim in aims):
        targets = dict(zip(pool.center_ids, balances, strict=True))
        samples = [list(_advantages(trial_at(probe, targets), order)) for probe in _PROBES]
        if len({len(sample) for sample in samples}) > 1:
            raise NoThreshold("the multiplier changes the mechanism's signs or draws")
        for place, line in enumerate(zip(*samples, strict=True)):
            ties.append((_root([advantage for advantage, _ in line]), targets, place))
    if not ties:
        raise NoThreshold("no balances give the deviator one sign under both reports")
    value, targets, place = max(ties, key=lambda tie: tie[0])
    trial = trial_at(value, targets)
    at_threshold = list(_advantages(trial, order))[place:]
    if not at_threshold or at_threshold[0][0] != 0:
        raise NoThreshold("worth is not linear in the multiplier")
    return Threshold(value, trial.bench.mechanism, replace(trial.scenario, draws=at_threshold[0][1]))


def require_multiplier(mechanism: Mechanism) -> None:
    if mechanism.rate is None:
        raise NoThreshold("the mechanism declares no rate of credits per match")
    if mechanism.multiplier is None:
        raise NoThreshold("the mechanism has no multiplier")


def advantage_of_hiding(trial: Trial, order: Order) -> Fraction | None:
    """How much more hiding is worth than the reference, or `None` where the two have different signs."""
    return max((advantage for advantage, _ in _advantages(trial, order)), default=None)


def hiding_pays_on_average(trial: Trial) -> Observation:
    advantage = advantage_of_hiding(trial, "expected")
    if advantage is None or advantage < 0:
        return Observation(None, advantage is not None, advantage)
    values: dict[str, Fraction | str] = {"gain": advantage, "hiding": "wins" if advantage else "ties"}
    why = breach("hiding-pays-on-average", values, trial.deviation.center)
    return Observation(violated(trial, None, why))


def worth_claim(compare: Compare, order: Order = "worst") -> PeriodClaim:
    """The claim that holds above the threshold, and fails at it and below."""
    claim = (TRUTH_PAYS if compare == "truth" else STEP_PAYS).with_signs("same")
    on_average = replace(claim, observe=hiding_pays_on_average, in_expectation=True, form="mean-worth")
    return claim if order == "worst" else on_average


def _advantages(trial: Trial, order: Order) -> Iterator[tuple[Fraction, Points | None]]:
    """How much more hiding is worth: under each draw, or once in the mean."""
    paths = [(path.value[1].worth - path.value[0].worth, path) for path in trial.sides()]
    if order == "worst":
        yield from ((advantage, path.points) for advantage, path in paths)
    elif paths:
        yield sum((advantage * path.probability for advantage, path in paths), Fraction(0)), None


def _root(advantages: list[Fraction]) -> Fraction:
    start, cost = advantages[0], advantages[0] - advantages[1]
    if any(advantage != start - cost * probe for advantage, probe in zip(advantages, _PROBES, strict=True)):
        raise NoThreshold("worth is not linear in the multiplier")
    if cost <= 0:
        raise NoThreshold("a larger multiplier does not make this deviation cost more")
    return start / cost
