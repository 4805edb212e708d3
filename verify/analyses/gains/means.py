"""What a center can expect from one report, as a mean over chance: walked in full, or sampled."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import NamedTuple, Self

from kexcheck.mechanism import Balances, Candidates, Mechanism, Multiplier, Pool, Report
from kexcheck.mechanism.base.deadline import Work
from kexcheck.verify.spec.scenario import opening_credits

Hidden = frozenset[str]
TRUTH: Hidden = frozenset()

# A new report costs about as much as this many questions.
_REPORT_WORK = 8
_KEPT_REPORTS = 8


class Yield(NamedTuple):
    """Expected matches: the center's own, private ones included, and all other centers' together."""

    own: Fraction
    others: Fraction


def favoured(mechanism: Mechanism, pool: Pool) -> Balances:
    """Opening balances that stay positive after the update, whatever any center hides."""
    if not mechanism.trial_balances:
        return Balances.of(pool.centers)
    return opening_credits(mechanism, pool, dict.fromkeys(pool.center_ids, 0), pool.center_ids)


@dataclass(frozen=True)
class Means(ABC):
    """Unless `sampled`, every sample number gives the same, exact mean."""

    mechanism: Mechanism
    everything: Candidates
    recourse: bool
    work: Work
    seed: int
    sampled: bool = False
    # Opening balances in place of those that stay positive.
    opening: Balances | None = None
    _reports: dict[Hidden, Report] = field(default_factory=dict)

    @property
    def pool(self) -> Pool:
        return self.everything.pool

    @cached_property
    def credits(self) -> Balances:
        return self.opening or favoured(self.mechanism, self.pool)

    def report(self, hidden: Hidden) -> Report:
        """Those used last are kept, with all that was solved for them."""
        if (report := self._reports.pop(hidden, None)) is None:
            self.work.spend(_REPORT_WORK)
            if len(self._reports) == _KEPT_REPORTS:
                del self._reports[next(iter(self._reports))]
                self.everything.forget_parts()
            report = Report(self.everything, hidden)
        self._reports[hidden] = report
        return report

    def order(self, sample: int) -> list[str]:
        return Random(f"{self.seed}:{sample}").sample(self.pool.center_ids, len(self.pool.centers))

    def at_multiplier(self, multiplier: Fraction) -> Self:
        return replace(self, mechanism=self.mechanism.with_multiplier(Multiplier.constant(multiplier)))

    def is_exact(self, center: str) -> bool:
        return not self.sampled

    def ends(self, center: str, hidden: Hidden) -> tuple[int, int] | None:
        """The least and the most matches of this report, where they cost far less than its mean."""
        return None

    @property
    @abstractmethod
    def orders_a_sample(self) -> int: ...

    @property
    @abstractmethod
    def work_a_sample(self) -> int: ...

    @abstractmethod
    def matches(self, center: str, hidden: Hidden, sample: int) -> Yield: ...

    @abstractmethod
    def worth(self, center: str, hidden: Hidden, sample: int) -> Fraction:
        """Matches at the mechanism's rate, plus the change in the balance."""

    @abstractmethod
    def others_matches(self, center: str, hidden: Hidden, sample: int) -> Mapping[str, Fraction]:
        """Each other center's expected matches through the exchange."""
