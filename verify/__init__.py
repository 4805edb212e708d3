"""What is true of a mechanism. The names in `__all__` are the public API; each loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kexcheck.verify.analyses.check import check
    from kexcheck.verify.analyses.difference import find_difference
    from kexcheck.verify.analyses.gains.analysis import find_gains
    from kexcheck.verify.engines.over_time.values import deviation_gap, market_values
    from kexcheck.verify.engines.running.threshold import pool_threshold
    from kexcheck.verify.evidence.replay import replay
    from kexcheck.verify.spec.claim import Breach
    from kexcheck.verify.spec.own_claims import deviation_claim, period_claim
    from kexcheck.verify.spec.question import Question
    from kexcheck.verify.spec.result import Result, Verdict
    from kexcheck.verify.spec.scenario import Deviation
    from kexcheck.verify.spec.trial import Side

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

_HOMES = (
    "spec.claim",
    "spec.scenario",
    "spec.trial",
    "spec.own_claims",
    "spec.question",
    "spec.result",
    "analyses.check",
    "engines.running.threshold",
    "evidence.replay",
    "analyses.difference",
    "analyses.gains.analysis",
    "engines.over_time.values",
)


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            if name in vars(module := import_module(f"{__name__}.{home}")):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
