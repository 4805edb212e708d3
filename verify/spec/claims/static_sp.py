"""Strategy-proofness within one period, with credits left out of account."""

from kexcheck.mechanism import count
from kexcheck.verify.spec.claim import Observation, PeriodClaim, breach, violated
from kexcheck.verify.spec.trial import Trial


def gains_matches(trial: Trial) -> Observation:
    """Whether hiding raises the deviators' expected matches."""
    paths = list(trial.sides())
    if not paths:
        return Observation(telling=False)
    truthful = sum(path.probability * path.value[0].share.total for path in paths)
    hiding = sum(path.probability * path.value[1].share.total for path in paths)
    deviation = trial.deviation
    if hiding <= truthful:
        has_room = truthful < trial.bench.everything.most(count(*deviation.centers))
        return Observation(None, has_room, hiding - truthful if has_room else None)
    values = {"matches_reference": truthful, "matches_hidden": hiding}
    why = breach(
        "denies-edges" if deviation.denied else "gains-matches",
        values,
        deviation.center,
        centers=deviation.centers,
    )
    return Observation(violated(trial, None, why))


STATIC_SP = PeriodClaim(
    name="static-sp",
    form="matches",
    sentence="at fixed signs, hiding never raises a center's expected matches in this period",
    audit_rank=60,
    compare="truth",
    in_expectation=True,
    signs="fixed",
    observe=gains_matches,
)
