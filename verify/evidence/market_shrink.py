"""Shrinking a market until no pool, center, vertex or edge can be dropped."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import LimitError, Market, MechanismError, Pool, SolverError
from kexcheck.mechanism.base.deadline import Work
from kexcheck.mechanism.base.shrinking import shrunk
from kexcheck.mechanism.model.editing import at_centers
from kexcheck.verify.engines.over_time.judges import confirm, rule
from kexcheck.verify.engines.over_time.ruling import Witness
from kexcheck.verify.engines.over_time.table import SEARCH_EFFORT, Effort
from kexcheck.verify.evidence.market_counterexample import recompute
from kexcheck.verify.spec import Claim, Counterexample, Inquiry, Minimality, Origin, found
from kexcheck.verify.spec.conditions import Conditions, fitted_market, mean_arrivals, possible_pools

# Shrinking ends once it has run this many periods.
MAX_PERIODS = 150_000
# Where a search's effort is too little, the pools are large and most periods run on stand-ins.
DEARER = 5

Draws = list[tuple[Pool, Fraction]]


def counterexample_from(claim: Claim, inquiry: Inquiry, witness: Witness, engine: str) -> Counterexample:
    witness, minimality = _Shrinker(witness, inquiry).run()
    expected, confirmed = confirm(witness, witness.case.table()), recompute(witness)
    if expected is None or confirmed is None or confirmed.witness.breach.values != expected.breach.values:
        raise SolverError(f"a violation of {claim.name} was found that OR-Tools does not confirm")
    return replace(confirmed, minimality=minimality, origin=Origin(engine))


class _Shrinker:
    """Each k follows its center's mean where it did before. No condition that held is given up."""

    def __init__(self, witness: Witness, inquiry: Inquiry) -> None:
        self._first, self._model, self._deadline = witness, inquiry.model, inquiry.budget.deadline
        self._conditions, self._work = Conditions.of(witness.case.market), Work(self._deadline, MAX_PERIODS)
        self._effort, self._undecided = SEARCH_EFFORT, False

    def run(self) -> tuple[Witness, Minimality]:
        witness, finished = self._first, False
        with suppress(LimitError):
            if not (again := self._on(witness, witness.case.market)):
                self._effort = Effort(thorough=False)
                again = self._on(witness, witness.case.market)
            if again:
                witness, finished = shrunk(again, [self._cuts], self._attempt, restart=True)
        if finished and not self._undecided:
            return witness, Minimality("local", found("market-locally-least"))
        return witness, Minimality(
            "none", found("market-partly-shrunk" if finished else "shrinking-cut-short")
        )

    def _cuts(self, witness: Witness) -> Iterator[Draws]:
        self._undecided = False
        return _smaller(witness.case.market, witness.case.center, self._model.subject is None)

    def _attempt(self, witness: Witness, draws: Draws) -> Witness | None:
        if (market := self._market(draws)) is None:
            return None
        both = zip(Conditions.of(market), self._conditions, strict=True)
        try:
            return None if any(now and not before for now, before in both) else self._on(witness, market)
        except MechanismError:
            # A user's code may rely on the centers of their own file.
            if len(market.centers) < len(witness.case.market.centers):
                return None
            raise

    def _market(self, draws: Draws) -> Market | None:
        pools, total = [pool for pool, _ in draws], sum(weight for _, weight in draws)
        chances = [weight / total for _, weight in draws]
        if self._conditions.means:
            return Market(tuple(pools), tuple(chances))
        means, multiplier = mean_arrivals(pools, chances), self._model.mechanism.multiplier
        if not all(mean and (multiplier is None or multiplier.at(mean) >= 0) for mean in means.values()):
            return None
        return (
            fitted_market(pools, chances) if self._model.k in (None, means[self._first.case.center]) else None
        )

    def _on(self, witness: Witness, market: Market) -> Witness | None:
        """A violation in this market that is at least as grave."""
        self._work.spend(0)
        case = witness.case._replace(market=market)
        ruling = rule(case, table := case.table(self._effort, self._deadline))
        self._work.done += table.work * (1 if self._effort is SEARCH_EFFORT else DEARER)
        self._undecided |= not (ruling.settled or witness.trace or ruling.witness)
        return ruling.witness if ruling.witness and ruling.witness.rank() <= witness.rank() else None


def _smaller(market: Market, deviator: str, generated: bool) -> Iterator[Draws]:
    """The markets one step smaller, the largest steps first. A generated one may get plainer chances too."""
    draws = [(market.pools[n], market.probabilities[n]) for n in possible_pools(market)]
    if len(draws) < len(market.pools):
        yield draws
    for place in range(len(draws) if draws[1:] else 0):
        yield draws[:place] + draws[place + 1 :]
    for center in market.centers:
        if center.id != deviator:
            yield [(at_centers(pool, set(pool.center_ids) - {center.id}), p) for pool, p in draws]
    if generated and len({chance for _, chance in draws}) > 1:
        yield [(pool, Fraction(1)) for pool, _ in draws]
    for vertex in dict.fromkeys(v for pool, _ in draws for v in pool.index):
        yield [(pool.without([vertex]), p) for pool, p in draws]
    for place, (pool, chance) in enumerate(draws):
        for vertex in pool.index:
            yield [*draws[:place], (pool.without([vertex]), chance), *draws[place + 1 :]]
    for place, (pool, chance) in enumerate(draws):
        for edge in pool.edges:
            yield [*draws[:place], (pool.without_edges([edge]), chance), *draws[place + 1 :]]
