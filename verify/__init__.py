"""What is true of a mechanism. The names in `__all__` are the public API; each loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kexcheck.verify.checker import check
    from kexcheck.verify.claim import Breach
    from kexcheck.verify.difference import find_difference
    from kexcheck.verify.engines.over_time.values import deviation_gap, market_values
    from kexcheck.verify.evidence.replay import replay
    from kexcheck.verify.gains.analysis import find_gains
    from kexcheck.verify.own_claims import deviation_claim, period_claim
    from kexcheck.verify.question import Question
    from kexcheck.verify.result import Result, Verdict
    from kexcheck.verify.scenario import Deviation
    from kexcheck.verify.threshold import pool_threshold
    from kexcheck.verify.trial import Side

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
    "claim",
    "scenario",
    "trial",
    "own_claims",
    "question",
    "result",
    "checker",
    "threshold",
    "evidence.replay",
    "difference",
    "gains.analysis",
    "engines.over_time.values",
)


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            if name in vars(module := import_module(f"{__name__}.{home}")):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
