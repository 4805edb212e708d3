"""Certificates about one period: a counterexample's inputs, and the threshold of one deviation."""

from fractions import Fraction
from typing import Any

from kexcheck.mechanism import Pool, Report, run_period
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.model.chance import OTHER_DRAWS, Interval, Points, SeededChance
from kexcheck.mechanism.saved_rule import as_seen
from kexcheck.verify.engines.running.threshold import Order, Threshold
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.mechanisms import Decisions, Told
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.spec import Deviation
from kexcheck.verify.spec.claims import built_in_claims

# These read a decision's turns, which a certificate does not hold, or find that it is no matching at all.
_UNKNOWN_TO_THE_CHECKER = ("feasible", "ledger", "uniform-order", "turn-rule")


def pool_json(pool: Pool) -> dict[str, Any]:
    """Without patients' details, which no argument needs."""
    return pool_to_json(as_seen(pool))


def counterexample_draft(found: PoolCounterexample) -> Draft:
    claim, scenario, violation = found.claim, found.scenario, found.violation
    ours = built_in_claims().get(claim.name)
    if claim.name in _UNKNOWN_TO_THE_CHECKER or getattr(ours, "observe", None) is not claim.observe:
        raise NoCertificate(f"the checker does not know the claim {claim.name}")
    if scenario.past:
        raise NoCertificate("the checker does not follow the periods before a counterexample")
    pool, response = scenario.pool, violation.response
    deviation = scenario.deviation or Deviation(violation.breach.center or "", frozenset())
    group = response.action.centers if response else tuple(filter(None, deviation.centers))
    reports = [Told(0, deviation.reference)] * bool(claim.compare)
    reports.append(Told(0, deviation.hidden, deviation.denied))
    decisions = Decisions(found.mechanism, [pool], found.mechanism.start(pool.centers, scenario.credits))
    if decisions.form == "rule" and claim.name == "rejection-proof":
        # The checker reads a saved rule's covers alone, and this claim is about its exchanges.
        decisions.form = "listed"
    decisions.need(reports, [decisions.start])
    evidence = {
        "claim": claim.name,
        "pool": pool_json(pool),
        "centers": group,
        "hidden": pool.in_order(deviation.hidden),
        "reference": pool.in_order(deviation.reference),
        "denied": sorted(deviation.denied),
        "recourse": scenario.recourse,
        "draw": None if claim.in_expectation else decisions.draw(_fallen(decisions, scenario.draws or {})),
    }
    if response and claim.name == "rejection-proof":
        kept = [exchange for exchange in response.proposed if exchange not in response.action.rejected]
        evidence |= {"proposed": response.proposed, "kept": kept}
    evidence["mechanism"] = decisions.to_json()
    return Draft(f"{decisions.name}.{claim.name}", "period", evidence, unbacked=decisions.unbacked)


def threshold_draft(found: Threshold, order: Order, recourse: bool) -> Draft:
    pool, deviation = found.scenario.pool, found.deviation
    decisions = Decisions(found.mechanism, [pool], found.mechanism.start(pool.centers))
    if not found.mechanism.is_algorithm_1:
        raise NoCertificate("the checker computes thresholds for credit and credit-ir alone")
    evidence = {
        "mechanism": decisions.to_json(),
        "pool": pool_json(pool),
        "center": deviation.center,
        "hidden": pool.in_order(deviation.hidden),
        "reference": pool.in_order(deviation.reference),
        "order": order,
        "recourse": recourse,
    }
    return Draft(f"{decisions.name}.threshold", "threshold", evidence, unbacked=decisions.unbacked)


class _Noting(SeededChance):
    """Pinned draws. A draw that is not pinned is seeded, and this notes where it fell."""

    def __init__(self, pinned: Points, fallen: dict[str, Fraction]) -> None:
        super().__init__(str(pinned.get(OTHER_DRAWS, 0)), points=pinned)
        self.fallen = fallen

    def _pick(self, name: str, intervals: tuple[Interval, ...]) -> int:
        picked = super()._pick(name, intervals)
        self.fallen[name] = max(intervals[picked][0], self.fallen.get(name, Fraction(0)))
        return picked


def _fallen(decisions: Decisions, pinned: Points) -> Points:
    fallen: dict[str, Fraction] = {}
    everything = Report.of(decisions.pools[0]).everything
    for told in decisions.needed:
        report = Report(everything, told.hidden, told.denied)
        run_period(decisions.mechanism, report, decisions.start, _Noting(pinned, fallen))
    return fallen
