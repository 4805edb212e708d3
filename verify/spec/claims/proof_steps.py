"""The steps of Theorem 1's proof, about two runs that differ in one vertex of the first report.

Gaps are the more truthful run's less the other's, at the end of a period.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from kexcheck.mechanism import Mechanism
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.interface import Trait
from kexcheck.verify.spec.claim import BOTH, Breach, needs_rate
from kexcheck.verify.spec.claims.over_time import MarketClaim, fault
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
    about: Literal["proof"] = "proof"
    form: str = "coupled-runs"
    claimed_for: frozenset[Trait] = BOTH
    # Judges one period by the gaps before it (`None` before the first) and after it.
    watch: Callable[[Terms, Gaps | None, Gaps], Breach | None]
    # All that `watch` needs of the past, beyond the two runs' states.
    memory: Callable[[Gaps], Hashable]


def _out_of_bounds(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    most, lowest = 2 * terms.k - 1, 4 - 4 * terms.k
    if after.matches < -most:
        return fault("matches-below", {"match_gap": after.matches}, bound=-most)
    if not lowest <= after.credits <= terms.multiplier:
        return fault("credits-outside", {"credit_gap": after.credits}, low=lowest, high=terms.multiplier)
    return fault("matches-above", {"match_gap": after.matches}, bound=most) if after.matches > most else None


def _out_of_step(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    if before is None:
        return None
    credits, matches = after.credits - before.credits, after.matches - before.matches
    if credits == (due := -terms.rate * matches):
        return None
    return fault("out-of-step", {"match_move": matches, "credit_move": credits}, due=due)


def _treated_unlike(terms: Terms, before: Gaps | None, after: Gaps) -> Breach | None:
    if before is None or not before.met or (not after.credits and after.matches == before.matches):
        return None
    moves: dict[str, Exact | str] = {
        "match_move": after.matches - before.matches,
        "credit_gap": after.credits,
    }
    return fault("treated-unlike", moves)


GAP_BOUNDS = ProofClaim(
    name="gap-bounds",
    sentence="after one deviation, the credit gap stays in [−4k+4, 4k] and the match gap in [−2k+1, 2k−1]",
    lacks=needs_credits,
    audit_rank=100,
    watch=_out_of_bounds,
    memory=lambda gaps: gaps.matches,
    faults=("matches-below", "credits-outside", "matches-above"),
)

LOCKSTEP = ProofClaim(
    name="lockstep",
    sentence="after one deviation, the credit gap moves by −2 times the match gap's move",
    lacks=needs_credits,
    audit_rank=110,
    watch=_out_of_step,
    memory=lambda gaps: None,
    faults=("out-of-step",),
)

GAP_CLOSES = ProofClaim(
    name="gap-closes",
    sentence="the credit gap reaches 0 with probability 1, and both runs then treat the center alike",
    lacks=needs_credits,
    audit_rank=120,
    watch=_treated_unlike,
    memory=lambda gaps: gaps.met,
    faults=(NEVER_CLOSES, "treated-unlike"),
)
