"""How much of the maximum matching a mechanism keeps, in the mean over its chance."""

from fractions import Fraction
from typing import Any

from kexcheck.mechanism import SIZE
from kexcheck.verify.spec.claim import Observation, PeriodClaim, breach, violated
from kexcheck.verify.spec.trial import Trial


def ratio_claim(name: str, bound: Fraction) -> PeriodClaim:
    def observe(trial: Trial) -> Observation:
        paths = trial.periods()
        maximum = paths[0].value.report.matchings.most(SIZE)
        if not maximum:
            return Observation(telling=False)
        size = sum((p.probability * p.value.decision.candidates.least(SIZE) for p in paths), Fraction(0))
        ratio = size / maximum
        if ratio >= bound:
            return Observation(pressure=-ratio)
        values: dict[str, Any] = {"size": size, "maximum": maximum, "ratio": ratio}
        return Observation(violated(trial, None, breach("low-ratio", values)))

    sentence = f"the result's expected size is at least {bound} of the maximum"
    return PeriodClaim(name=name, sentence=sentence, in_expectation=True, observe=observe)


HALF_EFFICIENT = ratio_claim("half-efficient", Fraction(1, 2))
