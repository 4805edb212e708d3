"""Shrinking a market until no pool, center, vertex or edge can be dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import LimitError, Market, Pool, SolverError
from kexcheck.verify.engines.over_time.judges import confirm, rule
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.engines.over_time.table import SEARCH_EFFORT, Effort
from kexcheck.verify.evidence.market_counterexample import MarketCounterexample, recompute
from kexcheck.verify.spec import Minimality, Question
from kexcheck.verify.spec.conditions import (
    Conditions,
    fitted_market,
    mean_arrivals,
    possible_pools,
)

# Shrinking ends once it has run this many periods.
MAX_PERIODS = 150_000

LOCAL = Minimality(
    "local",
    "Dropping any pool, center, vertex or edge loses this violation or one of the paper's conditions; "
    "a smaller market of another shape may exist.",
)
CUT_SHORT = Minimality("none", "Shrinking was cut short, so parts of it may be needless.")
PARTLY = Minimality(
    "none", "It is shrunk, but some smaller markets were undecided, so parts of it may be needless."
)

Draws = list[tuple[Pool, Fraction]]


def minimal_counterexample(case: Case, witness: Witness, question: Question) -> MarketCounterexample:
    shrinker = _Shrinker(case, witness, question)
    try:
        minimality = shrinker.run()
    except LimitError:
        minimality = CUT_SHORT
    case, witness = shrinker.case, shrinker.witness
    expected, found = confirm(case, case.table(), witness), recompute(case, witness)
    if expected is None or found is None or found.witness.breach.values != expected.breach.values:
        raise SolverError(f"a violation of {case.claim.name} was found that OR-Tools does not confirm")
    return replace(found, minimality=minimality)


class _Shrinker:
    """Each k follows its center's mean where it did before. No condition that held is given up."""

    def __init__(self, case: Case, witness: Witness, question: Question) -> None:
        self.case, self.witness, self.deadline = case, witness, question.deadline
        self._generated = question.subject is None
        self._asked_k = question.k if self._generated else None
        self._conditions = Conditions.of(case.market)
        self._effort, self._periods, self._undecided = SEARCH_EFFORT, 0, False

    def run(self) -> Minimality:
        if not self._accept(self.case.market):
            self._effort = Effort(thorough=False)
            if not self._accept(self.case.market):
                return CUT_SHORT
        while True:
            self._undecided = False
            if not any(map(self._try, _smaller(self.case.market, self.case.center, self._generated))):
                return PARTLY if self._undecided else LOCAL

    def _try(self, draws: Draws) -> bool:
        market = self._market(draws)
        if market is None:
            return False
        worse = any(
            now and not before for now, before in zip(Conditions.of(market), self._conditions, strict=True)
        )
        return not worse and self._accept(market)

    def _market(self, draws: Draws) -> Market | None:
        pools, total = [pool for pool, _ in draws], sum(weight for _, weight in draws)
        chances = [weight / total for _, weight in draws]
        if self._conditions.means:
            return Market(tuple(pools), tuple(chances))
        means, multiplier = mean_arrivals(pools, chances), self.case.mechanism.multiplier
        if not all(mean and (multiplier is None or multiplier.at(mean) >= 0) for mean in means.values()):
            return None
        return fitted_market(pools, chances) if self._asked_k in (None, means[self.case.center]) else None

    def _accept(self, market: Market) -> bool:
        if self._periods > MAX_PERIODS:
            raise LimitError("shrinking used up its budget")
        case = self.case._replace(market=market)
        table = case.table(self._effort, self.deadline)
        ruling = rule(case, table)
        self._periods += table.work
        if ruling.witness is None or case.rank(ruling.witness) > case.rank(self.witness):
            self._undecided |= not (ruling.settled or self.witness.trace or ruling.witness)
            return False
        self.case, self.witness = case, ruling.witness
        return True


def _smaller(market: Market, deviator: str, generated: bool) -> Iterator[Draws]:
    """The markets one step smaller, the largest steps first. A generated one may get plainer chances too."""
    draws = [(market.pools[n], market.probabilities[n]) for n in possible_pools(market)]
    if len(draws) < len(market.pools):
        yield draws
    for place in range(len(draws) if draws[1:] else 0):
        yield draws[:place] + draws[place + 1 :]
    for center in market.centers:
        if center.id != deviator:
            kept = tuple(c for c in market.centers if c != center)
            yield [(replace(_without(pool, pool.owned_by(center.id)), centers=kept), p) for pool, p in draws]
    if generated and len({chance for _, chance in draws}) > 1:
        yield [(pool, Fraction(1)) for pool, _ in draws]
    for vertex in dict.fromkeys(v for pool, _ in draws for v in pool.index):
        yield [(_without(pool, [vertex]), p) for pool, p in draws]
    for place, (pool, chance) in enumerate(draws):
        for vertex in pool.index:
            yield [*draws[:place], (_without(pool, [vertex]), chance), *draws[place + 1 :]]
    for place, (pool, chance) in enumerate(draws):
        for edge in pool.edges:
            yield [*draws[:place], (pool.without_edges([edge]), chance), *draws[place + 1 :]]


def _without(pool: Pool, vertex_ids: Sequence[str]) -> Pool:
    return pool.among(pool.index.keys() - set(vertex_ids))
