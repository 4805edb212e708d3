"""What is asked of one center in one market, and what comes of it."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import Market
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.matching import Matcher
from kexcheck.mechanism.model.chance import Points
from kexcheck.verify.engines.over_time.gap import Fork
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import FULL_EFFORT, Effort, Table
from kexcheck.verify.spec import Breach, Model, Note, Scope, assumed, covered
from kexcheck.verify.spec.claims.over_time import MarketClaim


class Case(NamedTuple):
    """A claim about one center in one market, which stands in the place of the model's subject."""

    claim: MarketClaim
    model: Model
    market: Market
    center: str

    @property
    def credits(self) -> dict[str, Fraction]:
        """The opening balances that are not 0. Shrinking may have dropped a center."""
        return {
            c: b for c, b in (self.model.credits or {}).items() if b and c in self.market.pools[0].center_ids
        }

    def table(
        self, effort: Effort = FULL_EFFORT, deadline: Deadline = Deadline(), matcher: Matcher = "auto"
    ) -> Table:
        table = Table(
            self.model.mechanism,
            self.market,
            self.center,
            credits=self.credits,
            recourse=self.model.recourse,
            matcher=matcher,
            effort=effort,
            deadline=deadline,
        )
        return table.for_ever() if self.claim.form in ("best-response", "staying-out") else table


class Moment(NamedTuple):
    """One period of coupled runs: its pool, counted from 0, and the draws that both share."""

    pool: int
    draws: Points


class Witness(NamedTuple):
    """A breach with what shows it: a fork, for the proof's steps with its periods, or else a strategy."""

    case: Case
    breach: Breach
    fork: Fork | None = None
    trace: tuple[Moment, ...] = ()
    strategy: Strategy | None = None

    @property
    def kind(self) -> str:
        return str(self.breach.values["kind"])

    def rank(self) -> int:
        """0 for the gravest way in which the claim can fail."""
        return self.case.claim.faults.index(self.kind)


class Ruling(NamedTuple):
    """`settled` says that, without a witness, the claim holds. `telling` says that it could have failed."""

    summary: Note
    witness: Witness | None = None
    settled: bool = True
    telling: bool = True
    # What can still be said where nothing is settled. It costs work, so it waits until it is wanted.
    hints: Callable[[], list[Note]] = list


def reading(claim: MarketClaim, model: Model) -> Scope:
    """How the claim was read, for the end of every scope."""
    later = claim.form == "gap-limit" or (claim.about == "proof" and model.afterwards != "truthful")
    return Scope.of(
        assumed("others-truthful"),
        model.mechanism.trial_balances and covered("start", credits=model.credits),
        model.recourse and covered("recourse"),
        claim.form == "best-response" and covered("sees", sees=model.sees),
        later and covered("afterwards", play=model.afterwards),
    )
