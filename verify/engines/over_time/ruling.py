"""What is asked of one center in one market, and what comes of it."""

from typing import NamedTuple

from kexcheck.mechanism import Market, Mechanism
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.matching import Matcher
from kexcheck.mechanism.model.chance import Points
from kexcheck.verify.engines.over_time.gap import Afterwards, Fork
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import FULL_EFFORT, Effort, Sees, Table
from kexcheck.verify.spec import Breach
from kexcheck.verify.spec.claims.over_time import MarketClaim


class Moment(NamedTuple):
    """One period of coupled runs: its pool, counted from 0, and the draws that both share."""

    pool: int
    draws: Points


class Witness(NamedTuple):
    """A breach with what shows it: a fork, for the proof's steps with its periods, or else a strategy."""

    breach: Breach
    fork: Fork | None = None
    trace: tuple[Moment, ...] = ()
    strategy: Strategy | None = None

    @property
    def kind(self) -> str:
        return str(self.breach.values["kind"])


class Ruling(NamedTuple):
    """`settled` says that, without a witness, the claim holds. `telling` says that it could have failed."""

    summary: str
    witness: Witness | None = None
    settled: bool = True
    telling: bool = True


class Case(NamedTuple):
    """A claim about one center in one market."""

    claim: MarketClaim
    mechanism: Mechanism
    market: Market
    center: str
    afterwards: Afterwards = "truthful"
    sees: Sees = "all"
    recourse: bool = False

    def table(
        self, effort: Effort = FULL_EFFORT, deadline: Deadline = Deadline(), matcher: Matcher = "auto"
    ) -> Table:
        return Table(
            self.mechanism,
            self.market,
            self.center,
            recourse=self.recourse,
            matcher=matcher,
            effort=effort,
            deadline=deadline,
        )

    def rank(self, witness: Witness) -> int:
        """0 for the gravest way in which the claim can fail."""
        return list(self.claim.faults).index(witness.kind)
