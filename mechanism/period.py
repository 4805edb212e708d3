"""One period from arrival to transplant: hiding, the mechanism, and the private matchings."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from kexcheck.mechanism.base.errors import LimitError
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import Matcher, all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import SIZE, count, members
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import Matching, covered
from kexcheck.mechanism.model.pool import Edge, Pool

MAX_RECOURSE_CHOICES = 1024


class Report:
    """A pool as the exchange sees it without `hidden` vertices and `denied` edges. It serves many periods."""

    def __init__(
        self,
        everything: Candidates,
        hidden: Iterable[str] = (),
        denied: Iterable[Edge] = (),
        matcher: Matcher = "auto",
    ) -> None:
        self.everything = everything
        self.pool = everything.pool
        self.hidden = frozenset([self.pool.vertex(vertex).id for vertex in hidden])
        self.matchings = everything.among(self.pool.index.keys() - self.hidden) if self.hidden else everything
        self.denied = frozenset(denied)
        if self.denied:
            self.matchings = all_matchings(self.matchings.pool.without_edges(self.denied), matcher)
        self.disclosed = self.matchings.pool
        self._hidden_matchings: dict[tuple[str, ...], Candidates] = {}

    @classmethod
    def of(cls, pool: Pool, hidden: Iterable[str] = (), matcher: Matcher = "auto") -> "Report":
        return cls(all_matchings(pool, matcher), hidden)

    def private(self, centers: Iterable[str], matched: frozenset[str] | None = None) -> Candidates:
        """These centers' matchings among what they hid; with recourse, among all theirs but `matched`."""
        centers = tuple(centers)
        if matched is not None:
            return self.everything.among(frozenset(self.pool.owned_by(*centers)) - matched)
        if centers not in self._hidden_matchings:
            self._hidden_matchings[centers] = self.everything.among(
                self.hidden.intersection(self.pool.owned_by(*centers))
            )
        return self._hidden_matchings[centers]

    def outcome(self, proposed: Matching, actions: Sequence[Action]) -> "Outcome":
        """What these centers make of a proposal. A group's private matching is under its first center."""
        kept = tuple(e for e in proposed if not any(e in action.rejected for action in actions))
        private, shares = {}, {}
        for action in actions:
            if (own := action.private) is None and not (self.hidden or action.recourse):
                own = ()
            elif own is None:
                free = self.private(action.centers, covered(kept) if action.recourse else None)
                own = free.maximize(SIZE).take()
            private[action.centers[0]] = own
            for center in action.centers:
                shares[center] = Share(count(center).of(kept, self.pool), count(center).of(own, self.pool))
        return Outcome(kept, private, shares)


class Share(NamedTuple):
    """What a center gets: matches through the exchange, and private ones."""

    matched: int
    private: int
    # With recourse, the center's vertices that the exchange matched.
    cover: frozenset[str] | None = None

    @property
    def total(self) -> int:
        return self.matched + self.private


class Outcome(NamedTuple):
    """The transplants of a period: the exchange's matching, and each center's private one."""

    matching: Matching
    private: dict[str, Matching]
    shares: dict[str, Share]


class Period(NamedTuple):
    """A mechanism's decision on a report. `decision.state` opens the next period."""

    mechanism: Mechanism
    report: Report
    state: Hashable
    decision: Decision

    def balance_change(self, center: str) -> Fraction:
        opening, closing = self.mechanism.balances(self.state), self.mechanism.balances(self.decision.state)
        return closing[center] - opening[center] if closing else Fraction(0)

    def best_share(self, *centers: str, recourse: bool = False) -> Share:
        """What a center gets under the last candidate that is best for it. Several centers act as one."""
        candidates, report, own = self.decision.candidates, self.report, count(*centers)
        if not recourse:
            return Share(candidates.most(own), report.private(centers).most(SIZE) if report.hidden else 0)
        covers = list(
            islice(candidates.covers(report.disclosed.owned_by(*centers)), MAX_RECOURSE_CHOICES + 1)
        )
        if len(covers) > MAX_RECOURSE_CHOICES:
            raise LimitError(f"with recourse, a center can be matched in over {MAX_RECOURSE_CHOICES} ways")
        pool = report.pool
        shares = [
            Share(
                sum(pool.counts(pool.vertex(v)) for v in cover),
                report.private(centers, cover).most(SIZE),
                cover,
            )
            for cover in sorted(covers, key=pool.in_order)
        ]
        return max(shares, key=lambda share: (share.total, share.matched))

    def best_matchings(self, *centers: str, recourse: bool = False) -> tuple[Matching, Matching]:
        """The exchange's matching and the private one behind `best_share`."""
        cover = self.best_share(*centers, recourse=recourse).cover
        candidates = self.decision.candidates
        if cover is None:
            candidates = candidates.maximize(count(*centers))
        else:
            left_out = set(self.report.disclosed.owned_by(*centers)) - cover
            candidates = candidates.fix(members(cover) - members(left_out), len(cover))
        return candidates.take(), self.report.private(centers, cover).maximize(SIZE).take()

    def carry_out(self, recourse: bool = False, actions: Sequence[Action] = ()) -> Outcome:
        """Take one of the last candidates, the same on every run, and let each center match privately."""
        acting = {center for action in actions for center in action.centers}
        others = [Action((c,), recourse=recourse) for c in self.report.pool.center_ids if c not in acting]
        return self.report.outcome(self.decision.candidates.take(), [*actions, *others])


def run_period(mechanism: Mechanism, report: Report, state: Hashable, chance: Chance) -> Period:
    """The mechanism's part of `transition.advance`."""
    if guard := mechanism.guard:
        return Period(mechanism, report, state, guard.run(mechanism, report.matchings, state, chance))
    return Period(mechanism, report, state, mechanism.run(report.disclosed, report.matchings, state, chance))
