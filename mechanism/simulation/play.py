"""One mechanism and the centers' strategies, advanced period by period over arrivals that others share."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism.credit import CreditMechanism
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching import all_matchings
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import covered
from kexcheck.mechanism.model.pool import Center, Pool
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.mechanism.simulation.strategies import Strategy


class Arrived:
    """A period's pool. Plays that are left with the same vertices share every solve."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._matchings: dict[tuple[frozenset[str], frozenset[str]], Candidates] = {}
        self._own: dict[str, Pool] = {}

    def matchings(self, gone: frozenset[str], returning: frozenset[str]) -> Candidates:
        if (gone, returning) not in self._matchings:
            pool = _without(self.pool, gone)
            self._matchings[gone, returning] = all_matchings(
                replace(pool, returning=returning) if returning else pool
            )
        return self._matchings[gone, returning]

    def own(self, center: str, gone: frozenset[str]) -> Pool:
        if center not in self._own:
            self._own[center] = self.pool.among(self.pool.owned_by(center))
        return _without(self._own[center], gone)


class Play:
    """`total` counts all matches so far, private ones included, and `matches` those of each center.

    With `totals_only`, `matches` and `balances` are not to be read, and no strategy may read its balance.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        centers: Sequence[Center],
        *,
        staying: bool = False,
        recourse: bool = False,
        totals_only: bool = False,
    ) -> None:
        self._staying, self._recourse = staying, recourse
        # The paper's turns settle each center's count, and then it does not matter which matching is taken.
        self._counts_suffice = mechanism.is_algorithm_1 and not (staying or recourse)
        if totals_only and self._counts_suffice and isinstance(mechanism, CreditMechanism):
            # They choose among matchings of one size, which no balance changes.
            mechanism = mechanism.variant(mechanism.name, order=lambda *_: ())
        if mechanism.guard:
            # Its spot checks put questions to the solver, and so sway which of several optima is taken.
            # With a guard of its own, a run does not depend on those that the same worker made before.
            mechanism = copy(mechanism)
            del vars(mechanism)["guard"]
        self._mechanism = mechanism
        self._state = mechanism.start(centers)
        self._gone = self._credited = frozenset[str]()
        self.total = 0
        self.matches = {center.id: 0 for center in centers}

    @property
    def balances(self) -> Mapping[str, Fraction]:
        return self._mechanism.balances(self._state)

    def advance(self, arrived: Arrived, strategies: Mapping[str, Strategy], chance: Chance) -> None:
        """Run one period. Centers without a strategy disclose everything."""
        gone, balances = self._gone.intersection(arrived.pool.index), self.balances
        hidden = {
            center: strategy.hidden(arrived.own(center, gone), balances.get(center, Fraction(0)))
            for center, strategy in strategies.items()
        }
        returning = self._credited.intersection(arrived.pool.index) - gone
        report = Report(arrived.matchings(gone, returning), frozenset().union(*hidden.values()))
        if self._staying:
            self._credited = returning.union(report.disclosed.index)
        period = run_period(self._mechanism, report, self._state, chance)
        self._state = period.decision.state
        if self._counts_suffice:
            self._count(period, [center for center in hidden if hidden[center]])
        else:
            self._gone = gone | self._carry_out(period)

    def _count(self, period: Period, hiding: Sequence[str]) -> None:
        turns = period.decision.turns
        shares = [(turn.center, turn.most if turn.balance >= 0 else turn.least) for turn in turns]
        shares += [(center, period.report.private([center]).most(SIZE)) for center in hiding]
        self._add(shares)
        if not turns:
            self.total += period.decision.candidates.most(SIZE)

    def _carry_out(self, period: Period) -> frozenset[str]:
        outcome = period.carry_out(self._recourse)
        self._add([(center, share.total) for center, share in outcome.shares.items()])
        return covered(outcome.matching).union(*map(covered, outcome.private.values()))

    def _add(self, shares: Sequence[tuple[str, int]]) -> None:
        for center, matches in shares:
            self.matches[center] += matches
            self.total += matches


def _without(pool: Pool, gone: frozenset[str]) -> Pool:
    return pool.among(pool.index.keys() - gone) if gone else pool
