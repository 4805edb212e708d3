"""The other ways to read Algorithm 1, where its prose, its pseudocode and its authors' simulator part."""

from fractions import Fraction

from kexcheck.mechanism import (
    CREDIT,
    Balances,
    Candidates,
    Chance,
    CreditMechanism,
    Decision,
    Pool,
    Score,
    count,
)


def _favour_positive(
    candidates: Candidates, own: Score, balance: Fraction, most: int, least: int
) -> Candidates:
    return candidates.fix(own, most if balance > 0 else least)


def _charge_positive(balance: Fraction, most: int, least: int) -> int:
    return least - most if balance > 0 else most - least


# The prose favours a "positive" balance where the pseudocode has ≥ 0.
CREDIT_POSITIVE = CREDIT.variant(
    "credit-positive", turn=_favour_positive, payment=_charge_positive, ignores_ids=True
)


def _fix_debtors(candidates: Candidates, own: Score, balance: Fraction, most: int, least: int) -> Candidates:
    return candidates if balance >= 0 else candidates.fix(own, least)


class _LetterOfThePseudocode(CreditMechanism):
    """Line 12 fixes a count only under `else`, and line 13 returns the matching that the last turn chose."""

    def run(self, pool: Pool, matchings: Candidates, state: Balances, chance: Chance) -> Decision:
        decision = super().run(pool, matchings, state, chance)
        if not decision.turns:
            return decision
        # A last center in debt has its count fixed already.
        return decision._replace(candidates=decision.candidates.maximize(count(decision.turns[-1].center)))


CREDIT_ELSE_ONLY = _LetterOfThePseudocode(
    name="credit-else-only", turn=_fix_debtors, ignores_ids=True, trial_balances=(0, -1)
)


def _hold_as_floor(
    candidates: Candidates, own: Score, balance: Fraction, most: int, least: int
) -> Candidates:
    return candidates.bound(own, low=most if balance >= 0 else least)


# The authors' simulator holds a center's count as a floor, not as an equality.
CREDIT_FLOOR = CREDIT.variant("credit-floor", turn=_hold_as_floor, ignores_ids=True, trial_balances=(0, -1))
