"""The steps of Theorem 1's proof, about two runs that differ in one vertex of the first report.

Gaps are the more truthful run's less the other's, at the end of a period.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import Mechanism
from kexcheck.verify.spec.claim import BOTH, Breach, needs_rate
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.scope import Note, found

NEVER_CLOSES = "never-closes"


class Gaps(NamedTuple):
    """`met` says that the credit gap has been 0 at the end of this period or an earlier one."""

    credits: Fraction
    matches: int
    met: bool


class Terms(NamedTuple):
    """The deviator's k, its multiplier (the paper's 4k where there is none), and credits per match."""

    k: Fraction
    multiplier: Fraction
    rate: Fraction


def needs_credits(mechanism: Mechanism) -> Note | None:
    return needs_rate(mechanism) if mechanism.trial_balances else found("no-credits")


@dataclass(frozen=True, kw_only=True)
class ProofClaim(MarketClaim):
    # Judges one period by the gaps before it (`None` before the first) and after it.
    watch: Callable[[Terms, Gaps | None, Gaps], Breach | None]
    # All that `watch` needs of the past, beyond the two runs' states.
    memory: Callable[[Gaps], Hashable]


def _out_of_bounds(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    most, lowest = 2 * terms.k - 1, 4 - 4 * terms.k
    if after.matches < -most:
        reason = f"The match gap is {after.matches}, below the bound of {-most} that carries the proof."
        return Breach(reason, {"kind": "matches-below", "match_gap": after.matches})
    if not lowest <= after.credits <= terms.multiplier:
        reason = f"The credit gap is {after.credits}, outside [{lowest}, {terms.multiplier}]."
        return Breach(reason, {"kind": "credits-outside", "credit_gap": after.credits})
    if after.matches > most:
        reason = (
            f"The match gap is {after.matches}, above its bound of {most}. "
            "That favours the truth and is a harmless slip: only the lower bound carries the proof."
        )
        return Breach(reason, {"kind": "matches-above", "match_gap": after.matches})
    return None


def _out_of_step(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    if before is None:
        return None
    credits, matches = after.credits - before.credits, after.matches - before.matches
    if credits == -terms.rate * matches:
        return None
    return Breach(
        f"In the last period the match gap moves by {matches} and the credit gap by {credits}, "
        f"where Equation 3 says {-terms.rate * matches}.",
        {"kind": "out-of-step", "match_move": matches, "credit_move": credits},
    )


def _treated_unlike(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    if before is None or not before.met or (not after.credits and after.matches == before.matches):
        return None
    moved = after.matches - before.matches
    return Breach(
        "The credit gap had reached 0, yet the last period treats the center differently in the two runs: "
        f"the match gap moves by {moved}, and the credit gap is {after.credits}.",
        {"kind": "treated-unlike", "match_move": moved, "credit_gap": after.credits},
    )


GAP_BOUNDS = ProofClaim(
    name="gap-bounds",
    sentence="after one deviation, the credit gap stays in [−4k+4, 4k] and the match gap in [−2k+1, 2k−1]",
    about="proof",
    claimed_for=BOTH,
    lacks=needs_credits,
    audit_rank=100,
    watch=_out_of_bounds,
    memory=lambda gaps: gaps.matches,
    faults={
        "matches-below": "the match gap falls below its bound",
        "credits-outside": "the credit gap leaves its bounds",
        "matches-above": "the match gap rises above its bound (a harmless slip)",
    },
)

LOCKSTEP = ProofClaim(
    name="lockstep",
    sentence="after one deviation, the credit gap moves by −2 times the match gap's move",
    about="proof",
    claimed_for=BOTH,
    lacks=needs_credits,
    audit_rank=110,
    watch=_out_of_step,
    memory=lambda gaps: None,
    faults={"out-of-step": "the gaps move out of step"},
)

GAP_CLOSES = ProofClaim(
    name="gap-closes",
    sentence="the credit gap reaches 0 with probability 1, and both runs then treat the center alike",
    about="proof",
    claimed_for=BOTH,
    lacks=needs_credits,
    audit_rank=120,
    watch=_treated_unlike,
    memory=lambda gaps: gaps.met,
    faults={
        NEVER_CLOSES: "the credit gap never reaches 0",
        "treated-unlike": "the runs treat the center differently after the credit gap was 0",
    },
)
