from kexcheck.mechanism import count
from kexcheck.verify import period_claim


@period_claim()
def nobody_left_out(period):
    """A center that some matching serves gets a match."""
    return not any(
        period.report.matchings.most(count(center)) > period.decision.candidates.least(count(center)) == 0
        for center in period.report.pool.center_ids
    )
