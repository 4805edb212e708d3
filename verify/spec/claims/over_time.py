"""The paper's promises about matches over many periods: Theorem 1 and its two corollaries."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kexcheck.verify.spec.claim import BOTH, Claim


@dataclass(frozen=True, kw_only=True)
class MarketClaim(Claim):
    """A claim about the periods of a market."""

    # The ways to fail, in words and the gravest first. A breach names its own under `kind`.
    faults: Mapping[str, str] = field(hash=False)


THEOREM_1 = MarketClaim(
    name="theorem-1",
    sentence="hiding one vertex fewer, once, gains strictly more matches in the limit",
    about="market",
    claimed_for=BOTH,
    audit_rank=130,
    faults={"loses": "disclosing one more vertex loses matches", "ties": "disclosing one more vertex ties"},
)

LONG_RUN_SP = MarketClaim(
    name="long-run-sp",
    sentence="no strategy has a higher long-run mean of matches than the truth",
    about="market",
    claimed_for=BOTH,
    audit_rank=140,
    faults={"hiding-wins": "hiding beats the truth"},
)

LONG_TERM_IR = MarketClaim(
    name="long-term-ir",
    sentence="the truth has at least the long-run mean of staying out",
    about="market",
    claimed_for=BOTH,
    audit_rank=150,
    faults={"staying-out-wins": "staying out beats the truth"},
)
