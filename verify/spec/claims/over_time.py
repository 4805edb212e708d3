"""The paper's promises about matches over many periods: Theorem 1 and its two corollaries."""

from dataclasses import dataclass

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.spec.claim import BOTH, Breach, Claim, breach


def fault(kind: str, values: dict[str, Exact | str], **more: object) -> Breach:
    """One of a claim's `faults`, told by the note of that name."""
    return breach(kind, {"kind": kind, **values}, None, **more)


@dataclass(frozen=True, kw_only=True)
class MarketClaim(Claim):
    """A claim about the periods of a market."""

    # The ways to fail, the gravest first.
    faults: tuple[str, ...]


THEOREM_1 = MarketClaim(
    name="theorem-1",
    sentence="hiding one vertex fewer, once, gains strictly more matches in the limit",
    about="market",
    claimed_for=BOTH,
    audit_rank=130,
    form="gap-limit",
    faults=("loses", "ties"),
)

LONG_RUN_SP = MarketClaim(
    name="long-run-sp",
    sentence="no strategy has a higher long-run mean of matches than the truth",
    about="market",
    claimed_for=BOTH,
    audit_rank=140,
    form="best-response",
    faults=("hiding-wins",),
)

LONG_TERM_IR = MarketClaim(
    name="long-term-ir",
    sentence="the truth has at least the long-run mean of staying out",
    about="market",
    claimed_for=BOTH,
    audit_rank=150,
    form="staying-out",
    faults=("staying-out-wins",),
)
