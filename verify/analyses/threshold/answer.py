"""The answer to "which multipliers break it?", for one pool or for all pools within bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from kexcheck.mechanism import InputError, LimitError, Mechanism, Pool, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.verify.engines.running.scenarios import all_balances
from kexcheck.verify.engines.running.threshold import (
    NoThreshold,
    Order,
    Threshold,
    pool_threshold,
    worth_claim,
)
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample, recompute
from kexcheck.verify.spec import (
    Compare,
    Deviation,
    Minimality,
    Origin,
    Scenario,
    Scope,
    Verdict,
    covered,
    found,
)
from kexcheck.verify.spec.inquiry import rules_of
from kexcheck.verify.spec.scenario import all_deviations

if TYPE_CHECKING:
    from kexcheck.verify.engines.proofs.bound import ProvedBound

# Every deviation of a center is tried only where it has at most this many vertices.
MOST_OWN_VERTICES = 10


@dataclass(frozen=True, kw_only=True)
class ThresholdAnswer:
    """`k` and `other_vertices` are the bounds of a search, and `None` for a pool that was given."""

    mechanism: Mechanism
    # None for a given reference set that is neither empty nor one vertex short.
    compare: Compare | None
    order: Order
    recourse: bool
    k: Fraction | None = None
    other_vertices: int | None = None
    # Of the statement that nothing is higher than what was `found`.
    verdict: Verdict = Verdict.UNKNOWN
    scope: Scope = field(default_factory=Scope)
    found: Threshold | None = None
    minimality: Minimality = field(default_factory=Minimality)
    bound: "ProvedBound | None" = None
    # The multiplier at which the witness was asked for, where that is not the threshold.
    asked_at: Fraction | None = None
    witness: PoolCounterexample | None = None

    @property
    def status(self) -> str:
        if self.found is None:
            return self.verdict.value
        return "exact" if self.verdict is Verdict.EXHAUSTED else "lower-bound"

    def without_threshold(self, reason: NoThreshold) -> "ThresholdAnswer":
        return replace(
            self, verdict=Verdict.NOT_APPLICABLE, scope=Scope.of(found("error", message=str(reason)))
        )

    @property
    def every_size(self) -> bool:
        return self.found is not None and self.bound is not None and self.found.value == self.bound.value

    def with_witness(self, engine: str) -> "ThresholdAnswer":
        """Add the tie as a counterexample that replays."""
        if self.found is None or self.compare is None:
            return self
        witness = self.confirmed(self.found.mechanism, self.found.scenario, self.minimality)
        return replace(self, witness=replace(witness, origin=Origin(engine)))

    def confirmed(
        self, mechanism: Mechanism, scenario: Scenario, minimality: Minimality
    ) -> PoolCounterexample:
        """A scenario in which hiding ties or wins, recomputed on OR-Tools."""
        assert self.compare is not None
        witness = recompute(worth_claim(self.compare, self.order), mechanism, scenario)
        if witness and self.order == "expected":
            # A file speaks of the paper's claim, which is about the order that favours hiding most.
            minimality = Minimality("none", found("worst-order-shown", mean=witness.violation.breach.reason))
            witness = recompute(worth_claim(self.compare), mechanism, scenario)
        if witness is None:
            raise SolverError(f"OR-Tools does not confirm the witness at λ = {mechanism.multiplier}")
        return replace(witness, minimality=minimality)

    def to_json(self) -> dict[str, Any]:
        found, bound = self.found, self.bound
        value = None if found is None else exact_json(found.value)
        return {
            "threshold": value,
            "status": self.status,
            **witness_json(found),
            "mechanism": self.mechanism.name,
            "k": None if self.k is None else exact_json(self.k),
            "other_vertices": self.other_vertices,
            "compare": self.compare,
            "order": self.order,
            "recourse": self.recourse,
            "scope": self.scope,
            "bounds": self.scope.to_json(),
            "wins": {"from": 0, "below": value} if found is not None and found.value > 0 else None,
            "ties": value,
            "proved_bound": bound and {"value": exact_json(bound.value), "scope": bound.scope},
            "every_size": self.every_size,
            "minimal": self.minimality._asdict() if found is not None and self.k is not None else None,
            "asked_at": None if self.asked_at is None else exact_json(self.asked_at),
            "counterexample": self.witness.to_json() if self.witness else None,
        }


def witness_json(found: Threshold | None) -> dict[str, Any]:
    if found is None:
        return dict.fromkeys(("pool", "center", "hidden", "reference"))
    pool, deviation = found.scenario.pool, found.deviation
    return {
        "pool": pool_to_json(pool),
        "center": deviation.center,
        "hidden": pool.in_order(deviation.hidden),
        "reference": pool.in_order(deviation.reference),
    }


def deviations_in(pool: Pool, centers: Sequence[str], compare: Compare) -> list[Deviation]:
    """Every deviation of each of these centers, for a pool in which they are few."""
    if len(pool.vertices) > SMALL_POOL or any(len(pool.owned_by(c)) > MOST_OWN_VERTICES for c in centers):
        raise InputError("the pool has too many deviations to try all; name one with --center and --hide")
    found = [deviation for center in centers for deviation in all_deviations(pool, (center,), compare)]
    if not found:
        raise InputError("there is no vertex to hide")
    return found


def answer_for_pool(
    blank: ThresholdAnswer, pool: Pool, deviations: Sequence[Deviation], deadline: Deadline = Deadline()
) -> ThresholdAnswer:
    """The highest threshold of these deviations, for the mechanism and the settings in `blank`."""
    tried, rules = (
        covered("these-deviations", deviations=len(deviations)),
        rules_of(pool.caps, pool.count, blank.recourse),
    )
    answer = replace(blank, scope=Scope.of(tried, rules, all_balances(blank.mechanism)))
    try:
        for deviation in deviations:
            tie = pool_threshold(
                blank.mechanism, pool, deviation, blank.order, blank.recourse, deadline=deadline
            )
            if answer.found is None or tie.value > answer.found.value:
                answer = replace(answer, found=tie)
    except NoThreshold as reason:
        return blank.without_threshold(reason)
    except LimitError as limit:
        return replace(answer, scope=Scope.of(found("limit", cause=str(limit)), answer.scope))
    return replace(answer, verdict=Verdict.EXHAUSTED).with_witness("exhaustive")
