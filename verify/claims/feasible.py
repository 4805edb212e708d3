"""The result is a matching of disclosed vertices within the caps."""

from kexcheck.mechanism.matching.exchange import flaw_in
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.period import Period
from kexcheck.mechanism.plugins.guard import Infeasible
from kexcheck.verify.claim import BOTH, Breach, PeriodClaim, on_every_period


def has_exchange(period: Period) -> bool:
    return period.report.matchings.most(SIZE) > 0


def _judge(period: Period) -> Breach | None:
    candidates = period.decision.candidates
    source = f" It comes from {candidates.place}." if isinstance(candidates, Infeasible) else ""
    if candidates.is_empty():
        return Breach(f"No candidate is left to carry out.{source}")
    for matching in candidates.matchings if isinstance(candidates, ListedCandidates) else [candidates.take()]:
        if flaw := flaw_in(matching, period.report.disclosed):
            return Breach(f"The result is not a matching: {flaw}.{source}")
    return None


FEASIBLE = PeriodClaim(
    name="feasible",
    sentence="the result is a matching of disclosed vertices within the caps",
    claimed_for=BOTH,
    audit_rank=10,
    observe=on_every_period(_judge, has_exchange),
)
