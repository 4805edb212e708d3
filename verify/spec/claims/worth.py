"""The one-period core of Theorem 1: counted in credits, disclosing is worth strictly more."""

from kexcheck.mechanism.matching.score import count
from kexcheck.verify.spec.claim import BOTH, Breach, Observation, PeriodClaim, needs_rate, violated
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
    other = "disclosing one more" if trial.deviation.reference else "the truth"
    ending = f"hiding wins by {advantage}" if advantage else "a tie, where strictly more is required"
    breach = Breach(
        f"Hiding is worth {hiding} and {other} is worth {reference}: {ending}.",
        {"worth_reference": reference, "worth_hidden": hiding, "hiding": "wins" if advantage else "ties"},
        trial.deviation.center,
    )
    return Observation(violated(trial, worst.points, breach))


TRUTH_PAYS = PeriodClaim(
    name="truth-pays",
    sentence="the truthful report is worth strictly more than any other",
    claimed_for=BOTH,
    lacks=needs_rate,
    audit_rank=70,
    compare="truth",
    observe=hiding_pays,
)

STEP_PAYS = PeriodClaim(
    name="step-pays",
    sentence="disclosing one more vertex is worth strictly more",
    claimed_for=BOTH,
    lacks=needs_rate,
    audit_rank=80,
    compare="step",
    observe=hiding_pays,
)
