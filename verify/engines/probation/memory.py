"""Probation over a base with a few states. One lie stays within the allowance, but the base may remember it.

In the end no center is on probation, so the long-run mean is the base's own from some state. Which one is
not known, so bounds range over all that the base can reach, whoever is cut off on the way.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction

from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.strategy import Rule, Span, Strategy
from kexcheck.verify.engines.over_time.table import Hidden, Table
from kexcheck.verify.engines.probation import steps
from kexcheck.verify.engines.probation.market import Periods, sets_of
from kexcheck.verify.engines.probation.means import Means
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.spec.inquiry import Sees

MAX_STATES = 40
_FIRST_PERIOD = Span(None, None, Fraction(2))


class Memory:
    """Raises `NotOnTerms` where the argument does not apply."""

    def __init__(self, table: Table) -> None:
        periods = Periods(table, any_base=True)
        means, review = Means(periods), periods.shape.review
        self.table, self._tables = table, [periods.under_base(cut_off) for cut_off in sets_of(table.centers)]
        self._base, self._start = self._tables[0], self._tables[0].start
        if not (
            all(means.ends_on_probation(center, table.truth) is False for center in table.centers)
            and review.growth(table.k).unbounded
            and self._start in table.start  # type: ignore[operator]
            and steps.carries_state(review)
        ):
            raise NotOnTerms("its base is not left alone in the long run")
        self.truthful = self._from([self._start])

    def best_lie(self, sees: Sees) -> tuple[Fraction, Strategy]:
        """The least mean of the best strategy that hides in the first period alone."""
        table, low, rules = self.table, Fraction(0), []
        for view in table.choosing(sees):
            values = {hidden: self._after(view.pools, hidden) for hidden in view.choices}
            best = max(values, key=values.__getitem__)
            low += values[best]
            rules.append(
                Rule(view.pools, (_FIRST_PERIOD,), tuple(table.market.pools[view.pools[0]].in_order(best)))
            )
        return low, Strategy(tuple(rules))

    def _after(self, pools: Iterable[int], hidden: Hidden) -> Fraction:
        total = Fraction(0)
        for pool in pools:
            try:
                low = self._from(self._next(pool, hidden, self._start)).low
            except NotOnTerms:
                low = Fraction(0)
            total += self.table.market.probabilities[pool] * Fraction(low)
        return total

    def _next(self, pool: int, hidden: Hidden, state: Hashable) -> list[Hashable]:
        return [path.value.state for table in self._tables for path in table.steps(pool, hidden, state)]

    def _from(self, first: Iterable[Hashable]) -> Bounds:
        """The long-run mean under the truth, from any of these states of the base."""
        states, chain = list(dict.fromkeys(first)), []
        for state in states:
            reward, chances = Fraction(0), dict[int, Fraction]()
            for pool in self.table.pools:
                states += [
                    new for new in dict.fromkeys(self._next(pool, Hidden(), state)) if new not in states
                ]
                for chance, _, step in self._base.steps(pool, Hidden(), state):
                    weight, target = chance * self.table.market.probabilities[pool], states.index(step.state)
                    reward += weight * step.matches
                    chances[target] = chances.get(target, 0) + weight
            if len(states) > MAX_STATES:
                raise NotOnTerms("its base has too many states")
            chain.append(chains.Row(reward, chances))
        gains = chains.long_run(chain).gain
        return Bounds(min(gains), max(gains))
