"""A counterexample to `theorem-1` that rests on simulation. It replays from its seed."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Any, Literal

from pydantic import Field, StrictInt

from kexcheck.mechanism import InputError, Mechanism, Pool, SolverError, all_matchings
from kexcheck.mechanism.base.deadline import Deadline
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
    MAX_RUNS,
    OPENING_RUNS,
    REFUTING_ERROR,
    Limit,
    by_ledger,
    simulated_limit,
)
from kexcheck.verify.engines.empirical.paired import Pair, World
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay, found_otherwise
from kexcheck.verify.spec import Claim, Counterexample, Deviation, Inquiry, Note, Origin
from kexcheck.verify.spec import found as note
from kexcheck.verify.spec.conditions import Conditions, contested_centers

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
    step: Note

    @property
    def reason(self) -> Note:
        return note(
            "step-gain", step=self.step, bounds=self.limit.bounds, runs=self.limit.runs, seed=self.seed
        )

    @property
    def conditions(self) -> Conditions | None:
        """Those of the later periods. Where the first period settles the gap, a lone pool needs none."""
        future = self.world.future
        if isinstance(future, Listed) and (future.market.pools != (self.pool,) or not self.limit.runs):
            return Conditions.of(future.market)
        if not isinstance(future, Generated):
            return None
        missing = set(self.pool.center_ids)
        for drawn in islice(future.periods(f"{self.seed}/assumption"), ASSUMPTION_WORK // future.size + 1):
            if not (missing := missing - contested_centers(drawn.pool)):
                break
        crowded = tuple(c.id for c in future.centers if future.most[c.id] > c.capacity)
        return Conditions(tuple(sorted(missing)), crowded, ())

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
            "gap": limit.bounds.to_json(),
            "reason": self.reason,
        }


def counterexample_from(
    claim: Claim, inquiry: Inquiry, violation: tuple[Pair, Limit], engine: str
) -> Counterexample:
    pair, limit = violation
    world = replace(pair.world, deadline=Deadline())
    found = recompute(claim, world, pair.pool, pair.deviation, inquiry.budget.seed, limit.runs)
    if found is None or found.limit != limit:
        raise SolverError("a simulated counterexample came out differently on OR-Tools")
    return found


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
        step=pair.step,
    )


def replay_simulated(data: object, claim: Claim, mechanism: Mechanism, fixed: bool) -> Replay:
    """With `fixed`, more runs are made if need be, since an edit may only have narrowed the gap."""
    document = validated(SimulatedCounterexampleDocument, data)
    if claim.form != "gap-limit":
        raise InputError("claim: only a counterexample to theorem-1 can rest on simulation")
    with placed("pool", "."):
        pool = pool_from_json(document.pool)
    deviation = Deviation(document.center, frozenset(document.hidden), frozenset(document.reference))
    with placed("hidden"):
        deviation.validate(pool)
    if not deviation.compares("step"):
        raise InputError(f"reference: for {claim.name} it must be the hidden set less one vertex")
    world = World(mechanism, _future(document, pool), document.afterwards == "stay-out", document.recourse)
    stored = document.simulation
    found = recompute(claim, world, pool, deviation, stored.seed, max(stored.runs, OPENING_RUNS * fixed))
    if found is None:
        return Replay(None)
    mismatch = None
    if document.gap and (document.gap.low, document.gap.high) != found.limit.bounds:
        mismatch = found_otherwise(
            "gap's bounds", [document.gap.low, document.gap.high], list(found.limit.bounds)
        )
    elif stored.error_probability != (due := REFUTING_ERROR if found.limit.runs else 0):
        mismatch = found_otherwise("odds of error", stored.error_probability, due)
    return Replay(replace(found, **document.provenance()), mismatch)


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
