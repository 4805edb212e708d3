"""The ledger identity: whichever way a turn goes, the center ends with the same worth."""

from kexcheck.mechanism import SIZE, Mechanism, Period, count
from kexcheck.verify.spec.claim import BOTH, Breach, PeriodClaim, breach, needs_rate, on_every_period
from kexcheck.verify.spec.claims.turns import takes_turns
from kexcheck.verify.spec.scope import Note, found


def _lacks(mechanism: Mechanism) -> Note | None:
    if mechanism.multiplier is None or not takes_turns(mechanism):
        return found("no-ledger")
    return needs_rate(mechanism)


def _judge(period: Period) -> Breach | None:
    """At the rate 2, private matches stand on both sides of the identity, so they are left out of both."""
    mechanism, pool, candidates = period.mechanism, period.report.disclosed, period.decision.candidates
    assert mechanism.multiplier is not None and mechanism.rate is not None
    turns = {turn.center: turn for turn in period.decision.turns}
    for center in pool.centers:
        if center.id not in turns:
            return breach("no-turn", center=center.id)
        k, turn, own = center.mean_arrivals, turns[center.id], count(center.id)
        promised = mechanism.multiplier.at(k) * (pool.arrivals[center.id] - k) + (turn.most + turn.least)
        for matched in sorted({candidates.least(own), candidates.most(own)}):
            worth = mechanism.rate * matched + period.balance_change(center.id)
            if worth != promised:
                return breach("off-ledger", {"worth": worth, "ledger": promised}, center.id)
        if mechanism.rate != 2 and period.report.matchings.among(pool.owned_by(center.id)).most(SIZE):
            return breach("private-mispriced", {"worth": mechanism.rate, "ledger": 2}, center.id)
    return None


LEDGER = PeriodClaim(
    name="ledger",
    form="ledger",
    sentence="a report is worth λ(disclosed − k) + most + least + 2 × private matches",
    claimed_for=BOTH,
    lacks=_lacks,
    audit_rank=50,
    observe=on_every_period(_judge, lambda period: any(t.most for t in period.decision.turns)),
)
