"""A repair of `credit-ir` that collects debts.

Under Algorithm 1 a debt costs a center only its share of the ties, so one that every maximum matching
serves in full can hide for ever. Here a center deep in debt gets what it could match alone and no more,
and what it forgoes is set against the debt.
"""

from dataclasses import dataclass
from fractions import Fraction

from kexcheck.mechanism import (
    CREDIT_IR,
    Balances,
    Candidates,
    Center,
    Chance,
    CreditMechanism,
    Decision,
    Pool,
    count,
    floors,
)


@dataclass(frozen=True, kw_only=True)
class CollectingMechanism(CreditMechanism):
    # The debt that is put down to chance, in periods of disclosing nothing.
    allowance: int = 20
    # Whether forgone matches pay the debt off. Without that, bad luck can keep a truthful center in debt.
    repays: bool = True

    def run(self, pool: Pool, matchings: Candidates, state: Balances, chance: Chance) -> Decision:
        debtors = [c.id for c in pool.centers if self._in_default(c, pool.arrivals[c.id], state[c.id])]
        if not debtors:
            return super().run(pool, matchings, state, chance)
        alone, usual, withheld = floors(matchings), self.candidates(pool, matchings, state), matchings
        for debtor in debtors:
            withheld = withheld.bound(count(debtor), high=alone[debtor])
        decision = super().run(pool, withheld, state, chance)
        balances = dict(self.balances(decision.state))
        for debtor in debtors if self.repays else ():
            # Two credits for each match between the floor and the middle of the usual range.
            balances[debtor] += usual.most(count(debtor)) + usual.least(count(debtor)) - 2 * alone[debtor]
        return decision._replace(state=Balances(balances))

    def _in_default(self, center: Center, disclosed: int, balance: Fraction) -> bool:
        k = center.mean_arrivals
        return (
            self.updated_balance(center, disclosed, balance)
            < -self.allowance * abs(self.multiplier.at(k)) * k
        )


CREDIT_COLLECT = CollectingMechanism(
    name="credit-collect", candidates=CREDIT_IR.candidates, ignores_ids=True, trial_balances=(0, -1, -(10**6))
)
