"""A counterexample to `theorem-1` that rests on simulation. It replays from its seed."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Any, Literal

from pydantic import Field, StrictInt

from kexcheck.mechanism import InputError, Mechanism, Pool, all_matchings
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import (
    Document,
    Number,
    market_from_json,
    market_to_json,
    pool_from_json,
    pool_to_json,
    validated,
)
from kexcheck.mechanism.matching import confirming_matcher
from kexcheck.mechanism.simulation.arrivals import Rate
from kexcheck.verify.engines.empirical.future import Future, Generated, Listed, future_of
from kexcheck.verify.engines.empirical.limit import (
    OPENING_RUNS,
    REFUTING_ERROR,
    Limit,
    by_ledger,
    simulated_limit,
)
from kexcheck.verify.engines.empirical.paired import Pair, World
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import listing
from kexcheck.verify.report.stories.period import describe_pool
from kexcheck.verify.spec import Claim, Counterexample, Deviation, Origin
from kexcheck.verify.spec import found as note
from kexcheck.verify.spec.conditions import Conditions, contested_centers

CLAIM = "theorem-1"
MAX_RUNS = 100_000
MOST_NAMED = 5
# Draws times vertices, in the search for pools that show the paper's assumption to hold.
ASSUMPTION_WORK = 3000


class SimulationDocument(Document):
    seed: StrictInt
    runs: Annotated[StrictInt, Field(ge=0, le=MAX_RUNS)]
    error_probability: Number
    population: str | None = None
    arrivals: tuple[StrictInt, StrictInt] | None = None


class BoundsDocument(Document):
    low: Number
    high: Number


class SimulatedCounterexampleDocument(HeaderDocument):
    pool: dict[str, Any]
    market: dict[str, Any] | None = None
    center: str
    hidden: list[str]
    reference: list[str] = []
    afterwards: Literal["truthful", "stay-out"] = "truthful"
    recourse: bool = False
    simulation: SimulationDocument
    gap: BoundsDocument | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class SimulatedCounterexample(Counterexample):
    world: World
    pool: Pool
    deviation: Deviation
    seed: int
    limit: Limit

    def story(self) -> list[str]:
        multiplier = self.mechanism.multiplier
        return [
            describe_pool(self.pool),
            (f"The multiplier λ is {multiplier}, and balances start at 0. " if multiplier else "")
            + f"In each later period, {self.world.future.description}.",
            f"{self.reason} That holds in the limit: {self.limit.reason}.",
            self._standing(),
            say(self.minimality.statement),
        ]

    @property
    def reason(self) -> str:
        limit, step = self.limit, describe_step(self.pool, self.deviation)
        if not limit.runs:
            return f"The gain from {step} is exactly {limit.bounds.low} matches, which is not positive."
        return (
            f"The gain from {step} lies in {limit.bounds} matches, with an error probability of at most "
            f"10^-6 ({limit.runs} paired runs from seed {self.seed})."
        )

    def _standing(self) -> str:
        future = self.world.future
        if isinstance(future, Generated):
            missing = set(self.pool.center_ids)
            for drawn in islice(
                future.periods(f"{self.seed}/assumption"), ASSUMPTION_WORK // future.size + 1
            ):
                if not (missing := missing - contested_centers(drawn.pool)):
                    break
            crowded = tuple(c.id for c in future.centers if future.most[c.id] > c.capacity)
            if missing:
                return "No sampled pool met the paper's assumption, so this may be no case against the paper."
            return f"The population is a market with very many pools, and {Conditions((), crowded, ())}."
        # Where the first period settles the gap, it does not matter what a lone pool is followed by.
        if isinstance(future, Listed) and (future.market.pools != (self.pool,) or not self.limit.runs):
            return f"Here {Conditions.of(future.market)}."
        if crowded := tuple(center.id for center in self.pool.over_capacity()):
            return (
                f"The capacity of 2k is exceeded at {listing(crowded)}, so this is no case against the paper."
            )
        return "The pool is within the capacity of 2k."

    def evidence_json(self) -> dict[str, Any]:
        future, limit = self.world.future, self.limit
        document: dict[str, Any] = {"pool": pool_to_json(self.pool)}
        simulation: dict[str, Any] = {
            "seed": self.seed,
            "runs": limit.runs,
            "error_probability": exact_json(REFUTING_ERROR if limit.runs else 0),
        }
        if isinstance(future, Generated):
            simulation |= {"population": future.population, "arrivals": [future.rate.low, future.rate.high]}
        elif isinstance(future, Listed) and future.market.pools != (self.pool,):
            document["market"] = market_to_json(future.market)
        return document | {
            "center": self.deviation.center,
            "hidden": self.pool.in_order(self.deviation.hidden),
            "reference": self.pool.in_order(self.deviation.reference),
            "afterwards": "stay-out" if self.world.stays_out else "truthful",
            "recourse": self.world.recourse,
            "simulation": simulation,
            "gap": {"low": exact_json(limit.bounds.low), "high": exact_json(limit.bounds.high)},
            "reason": self.reason,
        }


def describe_step(pool: Pool, deviation: Deviation) -> str:
    (disclosed,), still = deviation.hidden - deviation.reference, pool.in_order(deviation.reference)
    rest = listing(still) if len(still) <= MOST_NAMED else f"{len(still)} other vertices"
    return f"{deviation.center} disclosing {disclosed}" + f" while it hides {rest}" * bool(still)


def recompute(
    claim: Claim, world: World, pool: Pool, deviation: Deviation, seed: int, runs: int
) -> SimulatedCounterexample | None:
    """Settle the limit afresh, with the first period on OR-Tools. `None` where that refutes nothing."""
    pair = Pair(world, all_matchings(pool, confirming_matcher(pool)), deviation)
    limit_of = by_ledger(world, str(seed))
    limit = limit_of(pair) if limit_of else simulated_limit(pair, str(seed), runs or OPENING_RUNS)
    if limit is None or not limit.refutes:
        return None
    return SimulatedCounterexample(
        claim=claim,
        mechanism=world.mechanism,
        origin=Origin("simulation"),
        world=world,
        pool=pool,
        deviation=deviation,
        seed=seed,
        limit=limit,
    )


def replay_simulated(data: object, claim: Claim, mechanism: Mechanism, fixed: bool) -> Replay:
    """With `fixed`, more runs are made if need be, since an edit may only have narrowed the gap."""
    document = validated(SimulatedCounterexampleDocument, data)
    if claim.name != CLAIM:
        raise InputError(f"claim: only a counterexample to {CLAIM} can rest on simulation")
    with placed("pool", "."):
        pool = pool_from_json(document.pool)
    deviation = Deviation(document.center, frozenset(document.hidden), frozenset(document.reference))
    with placed("hidden"):
        deviation.validate(pool)
    if not deviation.compares("step"):
        raise InputError(f"reference: for {CLAIM} it must be the hidden set less one vertex")
    world = World(mechanism, _future(document, pool), document.afterwards == "stay-out", document.recourse)
    stored = document.simulation
    found = recompute(claim, world, pool, deviation, stored.seed, max(stored.runs, OPENING_RUNS * fixed))
    if found is None:
        return Replay(None)
    mismatch = None
    if document.gap and (document.gap.low, document.gap.high) != found.limit.bounds:
        mismatch = (
            f"the file's gap is {document.gap.low} to {document.gap.high}, but it is {found.limit.bounds}"
        )
    elif stored.error_probability != (REFUTING_ERROR if found.limit.runs else 0):
        mismatch = f"the file's error probability of {stored.error_probability} is not that of its runs"
    return Replay(replace(found, **document.provenance()), note("text", text=mismatch) if mismatch else None)


def _future(document: SimulatedCounterexampleDocument, pool: Pool) -> Future:
    stored = document.simulation
    if stored.population is not None and stored.arrivals is not None:
        with placed("simulation"):
            rate = Rate(*stored.arrivals)
            future: Future = Generated(stored.population, rate, len(pool.centers), pool.caps, pool.count)
        if not all(rate.low <= len(pool.owned_by(center)) <= rate.high for center in pool.center_ids):
            raise InputError(f"pool: a center's number of vertices lies outside the range {rate}")
    elif stored.population is not None or stored.arrivals is not None:
        raise InputError("simulation: population and arrivals go together")
    elif document.market is not None:
        with placed("market", "."):
            market = market_from_json(document.market)
        if pool not in market.pools:
            raise InputError("pool: it is not one of the market's pools")
        future = future_of(market)
    else:
        future = future_of(pool)
    if future.centers != pool.centers:
        raise InputError("pool.centers: they are not those of the later periods")
    return future
