"""One mechanism and the centers' strategies, advanced period by period over arrivals that others share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from fractions import Fraction

from kexcheck.mechanism.credit import CreditMechanism
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching.score import SIZE
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.pool import Center
from kexcheck.mechanism.period import Period
from kexcheck.mechanism.simulation.strategies import Strategy, internal_matchings
from kexcheck.mechanism.transition import NOBODY, Arrived, World, advance


def with_own_guard(mechanism: Mechanism) -> Mechanism:
    """A guard's spot checks put questions to the solver, and so sway which of several optima is taken.

    With a guard of its own, a run does not depend on those that the same worker made before.
    """
    if mechanism.guard:
        mechanism = copy(mechanism)
        del vars(mechanism)["guard"]
    return mechanism


class Play:
    """`total` counts all matches so far, private ones included, and `matches` those of each center.

    With `totals_only`, `matches` and `balances` are not to be read, no strategy may read its balance, and no
    vertex may stay.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        centers: Sequence[Center],
        recourse: bool = False,
        totals_only: bool = False,
    ) -> None:
        # The paper's turns settle each center's count, and then it does not matter which matching is taken.
        self._counts_suffice = mechanism.is_algorithm_1 and not recourse
        if totals_only and self._counts_suffice and isinstance(mechanism, CreditMechanism):
            # They choose among matchings of one size, which no balance changes.
            mechanism = mechanism.variant(mechanism.name, order=lambda *_: ())
        self._mechanism, self._recourse = with_own_guard(mechanism), recourse
        self.world = World(mechanism.start(centers))
        self.total, self.matches = 0, Counter[str]()

    @property
    def balances(self) -> Mapping[str, Fraction]:
        return self._mechanism.balances(self.world.state)

    def advance(self, arrived: Arrived, strategies: Mapping[str, Strategy], chance: Chance) -> None:
        """Run one period. Centers without a strategy disclose everything."""
        balances, hidden = self.balances, dict.fromkeys(arrived.pool.center_ids, NOBODY)
        counting, known = self._counts_suffice and not arrived.staying, dict[str, int]()
        for center, strategy in strategies.items():
            own = arrived.own(center, self.world)
            hidden[center] = strategy.hidden(own, balances.get(center, Fraction(0)))
            if counting and hidden[center] and strategy.hides_a_matching:
                # This one solve gives the center's private matches, and its floor under credit-ir.
                known[center] = internal_matchings(own).most(SIZE)
                arrived.matchings().learn_part(internal_matchings(own))
        actions = [Action((center,), hidden[center], recourse=self._recourse) for center in hidden]
        step = advance(self._mechanism, self.world, arrived, actions, chance)
        if counting:
            shares = self._count(step.period, [c for c in hidden if hidden[c] and c not in known])
            shares.update(known)
        else:
            shares = Counter({center: share.total for center, share in step.outcome.shares.items()})
        self.matches.update(shares)
        self.total += shares.total()
        # Those who have left never return, and memory must not grow with the periods.
        self.world = step.world.among(arrived.pool.index.keys())

    def _count(self, period: Period, hiding: Sequence[str]) -> Counter[str]:
        turns = period.decision.turns
        shares = Counter({turn.center: turn.most if turn.balance >= 0 else turn.least for turn in turns})
        shares.update({center: period.report.private([center]).most(SIZE) for center in hiding})
        if not turns:
            self.total += period.decision.candidates.most(SIZE)
        return shares
