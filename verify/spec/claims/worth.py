"""The one-period core of Theorem 1: counted in credits, disclosing is worth strictly more."""

from typing import Any

from kexcheck.mechanism import count
from kexcheck.verify.spec.claim import BOTH, Observation, PeriodClaim, breach, needs_rate, violated
from kexcheck.verify.spec.trial import Trial


def hiding_pays(trial: Trial) -> Observation:
    """Whether, under the draws that favour it most, hiding is worth at least as much as the reference."""
    advantages = [(path.value[1].worth - path.value[0].worth, path) for path in trial.sides()]
    if not advantages:
        return Observation(telling=False)
    advantage, worst = max(advantages, key=lambda pair: pair[0])
    if advantage < 0:
        return Observation(None, trial.bench.everything.most(count(*trial.deviation.centers)) > 0, advantage)
    reference, hiding = (side.worth for side in worst.value)
    values: dict[str, Any] = {
        "worth_reference": reference,
        "worth_hidden": hiding,
        "hiding": "wins" if advantage else "ties",
    }
    why = breach("hiding-pays", values, trial.deviation.center, step=bool(trial.deviation.reference))
    return Observation(violated(trial, worst.points, why))


TRUTH_PAYS = PeriodClaim(
    name="truth-pays",
    form="worth",
    sentence="the truthful report is worth strictly more than any other",
    claimed_for=BOTH,
    lacks=needs_rate,
    audit_rank=70,
    compare="truth",
    signs="worth",
    observe=hiding_pays,
)

STEP_PAYS = PeriodClaim(
    name="step-pays",
    form="worth",
    sentence="disclosing one more vertex is worth strictly more",
    claimed_for=BOTH,
    lacks=needs_rate,
    audit_rank=80,
    compare="step",
    signs="worth",
    observe=hiding_pays,
)
