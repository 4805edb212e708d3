"""The public names of `kexcheck.verify`."""

from kexcheck.verify.analyses.values import deviation_gap, market_values
from kexcheck.verify.api.functions import check, find_difference, find_gains, replay
from kexcheck.verify.api.results import Result
from kexcheck.verify.engines.running.threshold import pool_threshold
from kexcheck.verify.spec import Breach, Deviation, Question, Side, Verdict
from kexcheck.verify.spec.own_claims import deviation_claim, period_claim

__all__ = [
    "Breach",
    "Deviation",
    "Question",
    "Result",
    "Side",
    "Verdict",
    "check",
    "deviation_claim",
    "deviation_gap",
    "find_difference",
    "find_gains",
    "market_values",
    "period_claim",
    "pool_threshold",
    "replay",
]
