"""The result is a maximum matching of the disclosed pool."""

from kexcheck.mechanism import SIZE, Period
from kexcheck.verify.spec.claim import Breach, PeriodClaim, breach, on_every_period
from kexcheck.verify.spec.claims.feasible import AT_THE_CAPS, has_exchange


def _judge(period: Period) -> Breach | None:
    size, maximum = period.decision.candidates.least(SIZE), period.report.matchings.most(SIZE)
    return None if size == maximum else breach("not-maximum", {"size": size, "maximum": maximum})


EFFICIENT = PeriodClaim(
    name="efficient",
    form="maximum",
    sentence="the result is as large as any matching of the disclosed pool",
    claimed_for=frozenset({"maximum"}),
    audit_rank=20,
    examples=AT_THE_CAPS,
    observe=on_every_period(_judge, has_exchange),
)
