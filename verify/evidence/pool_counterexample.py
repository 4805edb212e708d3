"""A counterexample about one period: recomputing it, storing it and replaying it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import Field

from kexcheck.mechanism import Balances, InputError, Mechanism, Pool
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import Document, Number, pool_from_json, pool_to_json, validated
from kexcheck.mechanism.matching import confirming_matcher
from kexcheck.mechanism.model.chance import Points, order_points
from kexcheck.verify.engines.running.scenarios import reopened
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay, found_otherwise
from kexcheck.verify.evidence.runs import Run, runs_of
from kexcheck.verify.spec import Claim, Counterexample, Deviation, PeriodClaim, Scenario, Trial, Violation
from kexcheck.verify.spec.past import Earlier, Past


class EarlierDocument(Document):
    # Its place among the past's pools, from 1.
    pool: int
    hidden: list[str] = []
    draws: dict[str, Number] = {}


class PastDocument(Document):
    credits: dict[str, Number] = {}
    pools: list[dict[str, Any]]
    periods: list[EarlierDocument] = Field(min_length=1)


class PoolCounterexampleDocument(HeaderDocument):
    pool: dict[str, Any]
    center: str | None = None
    partners: list[str] = []
    hidden: list[str] = []
    reference: list[str] = []
    denied: list[tuple[str, str]] = []
    order: list[str] | None = None
    draws: dict[str, Number] = {}
    credits: dict[str, Number] = {}
    recourse: bool = False
    signs: Literal["same", "any"] = "same"
    reason: str | None = None
    values: dict[str, int | str] | None = None
    runs: list[dict[str, Any]] = []
    response: dict[str, Any] | None = None
    past: PastDocument | None = None


@dataclass(frozen=True, kw_only=True)
class PoolCounterexample(Counterexample):
    """`runs` are the reference and the hiding run for a claim about deviations, else the one run."""

    claim: PeriodClaim
    violation: Violation
    runs: tuple[Run, ...]

    @property
    def scenario(self) -> Scenario:
        return self.violation.scenario

    def evidence_json(self) -> dict[str, Any]:
        scenario, breach = self.scenario, self.violation.breach
        pool, deviation = scenario.pool, scenario.deviation
        document: dict[str, Any] = {"pool": pool_to_json(pool)}
        if deviation:
            document["center"] = deviation.center
            document |= {"partners": list(deviation.partners)} if deviation.partners else {}
            document |= {
                "hidden": pool.in_order(deviation.hidden),
                "reference": pool.in_order(deviation.reference),
            }
            document |= {"denied": list(map(list, sorted(deviation.denied)))} if deviation.denied else {}
            document |= {"signs": "any"} if scenario.any_signs else {}
        elif breach.center:
            document["center"] = breach.center
        if response := self.violation.response:
            document["response"] = {
                "centers": list(response.action.centers),
                "rejected": [exchange.to_json() for exchange in sorted(response.action.rejected)],
                "private": [exchange.to_json() for exchange in response.private],
            }
        if scenario.draws is not None:
            order, implied = self.runs[0].order, {}
            if sorted(order) == sorted(pool.center_ids):
                document["order"], implied = list(order), order_points(pool.center_ids, order)
            others = {name: exact_json(p) for name, p in scenario.draws.items() if implied.get(name) != p}
            document |= {"draws": others} if others else {}
        document |= {"past": _past_json(scenario.past)} if scenario.past else {}
        return document | {
            "credits": {center: exact_json(balance) for center, balance in scenario.credits.items()},
            "recourse": scenario.recourse,
            "reason": breach.reason,
            "values": breach.values_json(),
            "runs": [run.to_json() for run in self.runs],
        }


def _past_json(past: Past) -> dict[str, Any]:
    pools = list(dict.fromkeys(period.pool for period in past.periods))
    return {
        "credits": {center: exact_json(balance) for center, balance in past.credits.items()},
        "pools": list(map(pool_to_json, pools)),
        "periods": [
            {
                "pool": pools.index(pool) + 1,
                "hidden": pool.in_order(hidden),
                "draws": {name: exact_json(point) for name, point in draws.items()},
            }
            for pool, hidden, draws in past.periods
        ],
    }


def _past_from(document: PastDocument, last: Pool, mechanism: Mechanism) -> Past:
    with placed("pools"):
        pools = list(map(pool_from_json, document.pools))
        if any(pool.centers != last.centers for pool in pools):
            raise InputError("each must have the same centers as the counterexample's pool")
    periods = []
    for number, period in enumerate(document.periods, 1):
        with placed(f"period {number}"):
            if not 1 <= period.pool <= len(pools):
                raise InputError(f"pool: it must be from 1 to {len(pools)}")
            pool = pools[period.pool - 1]
            hidden = frozenset(pool.vertex(vertex).id for vertex in period.hidden)
            periods.append(Earlier(pool, hidden, _checked(period.draws)))
    with placed("credits"):
        credits = Balances.of(last.centers, document.credits)
    return Past.played(mechanism, credits, periods)


def _checked(draws: Points) -> Points:
    if not all(0 <= point < 1 for point in draws.values()):
        raise InputError("draws: each must be at least 0 and below 1")
    return draws


def recompute(claim: PeriodClaim, mechanism: Mechanism, scenario: Scenario) -> PoolCounterexample | None:
    """Put the scenario to the claim afresh, on OR-Tools. `None` where the claim holds on it."""
    if scenario.past:
        past = Past.played(mechanism, scenario.past.credits, scenario.past.periods)
        scenario = replace(scenario, past=past, credits=past.balances(mechanism))
    trial = Trial.of(mechanism, scenario, confirming_matcher(scenario.pool))
    violation = claim.observe(trial).violation
    if violation is None:
        return None
    runs = runs_of(Trial(trial.bench, violation.scenario), violation, claim)
    if violation.scenario.any_signs and not Trial(trial.bench, violation.scenario).signs_differ:
        violation = violation._replace(scenario=replace(violation.scenario, any_signs=False))
    return PoolCounterexample(claim=claim, mechanism=mechanism, violation=violation, runs=runs)


def scenario_from(document: PoolCounterexampleDocument, claim: PeriodClaim) -> Scenario:
    with placed("pool", "."):
        pool = pool_from_json(document.pool)
    deviation = None
    if claim.compare or document.hidden or document.denied:
        if document.center is None:
            raise InputError(f"center: a counterexample to {claim.name} names the center that hides")
        hidden, reference = frozenset(document.hidden), frozenset(document.reference)
        deviation = Deviation(
            document.center, hidden, reference, tuple(document.partners), frozenset(document.denied)
        )
        with placed("hidden"):
            deviation.validate(pool)
        if not deviation.compares(claim.compare):
            wanted = "the hidden set less one vertex" if claim.compare == "step" else "empty"
            raise InputError(f"reference: for {claim.name} it must be {wanted}")
        if not deviation.withheld <= set(claim.withholdable(pool, deviation.centers)):
            raise InputError(f"hidden: {claim.name} is about {'vertices' if deviation.denied else 'edges'}")
        if len(set(deviation.centers)) > claim.coalition:
            raise InputError(f"partners: {claim.name} is about deviations by {claim.coalition} at most")
    with placed("order"):
        draws = (order_points(pool.center_ids, document.order) if document.order else {}) | document.draws
    with placed("credits"):
        credits = Balances.of(pool.centers, document.credits)
    pinned = draws if _checked(draws) and not claim.in_expectation else None
    any_signs = claim.with_signs("any" if document.signs == "any" else "auto").crosses_signs(
        document.recourse
    )
    return Scenario(pool, credits, deviation, pinned, document.recourse, any_signs)


def replay_pool(data: object, claim: Claim, mechanism: Mechanism, fixed: bool) -> Replay:
    """With `fixed`, other draws and signs are tried too, since an edit may only have moved the fault."""
    document = validated(PoolCounterexampleDocument, data)
    if not isinstance(claim, PeriodClaim):
        raise InputError(f"claim: a counterexample to {claim.name} needs a market, not a pool")
    scenario = scenario_from(document, claim)
    if document.past:
        with placed("past"):
            past = _past_from(document.past, scenario.pool, mechanism)
        scenario = replace(scenario, past=past, credits=past.balances(mechanism))
    found = recompute(claim, mechanism, scenario)
    if found is None and fixed and (moved := reopened(claim, mechanism, scenario)):
        found = recompute(claim, mechanism, moved.scenario)
    if found is None:
        return Replay(None)
    values, mismatch = found.violation.breach.values_json(), None
    if document.values is not None and document.values != values:
        mismatch = found_otherwise("values", document.values, values)
    return Replay(replace(found, **document.provenance()), mismatch)
