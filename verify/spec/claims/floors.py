"""Claims about floors: what each center could match among its own disclosed vertices."""

from kexcheck.mechanism import SIZE, Period, count, floors, largest_above_floors
from kexcheck.verify.spec.claim import Breach, PeriodClaim, breach, on_every_period
from kexcheck.verify.spec.claims.feasible import AT_THE_CAPS, has_exchange


def _below_floor(period: Period) -> Breach | None:
    for center, floor in floors(period.report.matchings).items():
        matched = period.decision.candidates.least(count(center))
        if matched < floor:
            return breach("below-floor", {"matched": matched, "floor": floor}, center)
    return None


def _not_largest_above_floors(period: Period) -> Breach | None:
    if below := _below_floor(period):
        return below
    size = period.decision.candidates.least(SIZE)
    largest = largest_above_floors(period.report.disclosed, period.report.matchings, {}).most(SIZE)
    return None if size == largest else breach("not-largest", {"size": size, "largest": largest})


IMMEDIATE_IR = PeriodClaim(
    name="immediate-ir",
    form="floors",
    sentence="every center gets at least what it could match alone",
    claimed_for=frozenset({"floors"}),
    audit_rank=30,
    observe=on_every_period(_below_floor, lambda period: any(floors(period.report.matchings).values())),
)

IR_EFFICIENT = PeriodClaim(
    name="ir-efficient",
    form="largest-above-floors",
    sentence="the result is the largest that gives every center what it could match alone",
    claimed_for=frozenset({"floors"}),
    audit_rank=40,
    examples=AT_THE_CAPS,
    observe=on_every_period(_not_largest_above_floors, has_exchange),
)
