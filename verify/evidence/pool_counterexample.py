"""A counterexample about one period: recomputing it, storing it and replaying it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from kexcheck.mechanism import Balances, InputError, Mechanism
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import Number, pool_from_json, pool_to_json, validated
from kexcheck.mechanism.matching import confirming_matcher
from kexcheck.mechanism.model.chance import order_points
from kexcheck.verify.engines.running.scenarios import reopened
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay, found_otherwise
from kexcheck.verify.evidence.runs import Run, runs_of
from kexcheck.verify.spec import Claim, Counterexample, Deviation, PeriodClaim, Scenario, Trial, Violation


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
        return document | {
            "credits": {center: exact_json(balance) for center, balance in scenario.credits.items()},
            "recourse": scenario.recourse,
            "reason": breach.reason,
            "values": breach.values_json(),
            "runs": [run.to_json() for run in self.runs],
        }


def recompute(claim: PeriodClaim, mechanism: Mechanism, scenario: Scenario) -> PoolCounterexample | None:
    """Put the scenario to the claim afresh, on OR-Tools. `None` where the claim holds on it."""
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
    if not all(0 <= point < 1 for point in draws.values()):
        raise InputError("draws: each must be at least 0 and below 1")
    with placed("credits"):
        credits = Balances.of(pool.centers, document.credits)
    pinned = draws if draws and not claim.in_expectation else None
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
    found = recompute(claim, mechanism, scenario)
    if found is None and fixed and (moved := reopened(claim, mechanism, scenario)):
        found = recompute(claim, mechanism, moved.scenario)
    if found is None:
        return Replay(None)
    values, mismatch = found.violation.breach.values_json(), None
    if document.values is not None and document.values != values:
        mismatch = found_otherwise("values", document.values, values)
    return Replay(replace(found, **document.provenance()), mismatch)
