"""What must be said wherever a policy has probation and pairs wait."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from kexcheck.mechanism import Mechanism
from kexcheck.mechanism.variants.probation import ProbationMechanism, beyond_chance
from kexcheck.verify.report.phrases import counted


def probation_limits(policy: Mechanism, means: Sequence[Fraction], runs: int, advice: str) -> Iterator[str]:
    """`means` are the centers' k. `advice` says how to set an allowance from the spread of arrivals."""
    rule = next((layer for layer in policy.layers if isinstance(layer, ProbationMechanism)), None)
    if rule is None:
        return
    yield "Probation is unproved where pairs wait, as they do here."
    default = rule.allowance is beyond_chance and rule.dispersion is None
    if rule.dispersion is not None:
        yield f"Its allowance is for arrivals whose variance is {float(rule.dispersion):g} times their mean."
    if rule.sigmas is not None:
        yield f"It is {float(rule.sigmas):g} standard deviations, which chance alone can exceed."
    if all(k * t <= rule.allowance(t, k, rule.dispersion) for k in means for t in range(1, runs + 1)):
        yield (
            f"Its {'default ' * default}allowance cannot be reached in {counted(runs, 'run')}, even by a "
            "hospital that shares nothing. So nobody is ever on probation here, and any change comes from "
            f"the rest of the policy, such as its floors. {advice * (rule.sigmas is None)}"
        ).rstrip()
