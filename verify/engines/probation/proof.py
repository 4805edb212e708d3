"""Proving `long-run-sp` and `long-term-ir` for a rule of probation's shape, in every market."""

from kexcheck.mechanism import CreditMechanism, LimitError, Market, Mechanism
from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.verify.engines.probation import steps
from kexcheck.verify.engines.probation.base import read_base
from kexcheck.verify.engines.probation.review import Review, read_review
from kexcheck.verify.engines.proofs.sealing import NotOnTerms
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.spec import Claim, Finding, Inquiry, Model, Scope, Verdict, assumed, covered, found
from kexcheck.verify.spec.conditions import Conditions
from kexcheck.verify.spec.question import MAX_CENTERS


def _prove(claim: Claim, inquiry: Inquiry) -> list[Finding]:
    model = inquiry.model
    try:
        review = read_review(model.mechanism, inquiry.budget.deadline)
        _require(steps.keeps_own_edges(review), "own-edges-stay")
        with solving_within(inquiry.budget.deadline):
            conditions = Conditions.of(model.subject) if isinstance(model.subject, Market) else None
        if claim.form == "best-response":
            _require(not (conditions and (conditions.capacity or conditions.means)), "conditions")
        scope = (_strategy_proof if claim.form == "best-response" else _rational)(review, model)
    except (NotOnTerms, LimitError) as obstacle:
        cause = (
            obstacle.why.values["obstacle"] if isinstance(obstacle, Declined) and obstacle.why else obstacle
        )
        raise Declined(found("no-probation-proof", cause=cause)) from None
    return [Finding(Verdict.PROVED, Scope.of(scope, conditions.note if conditions else None), "proof")]


PROBATION_PROOF = Engine(
    search=_prove, claims={"best-response", "staying-out"}, subjects={"generated", "market"}, varies=None
)


def _require(holds: object, step: str, **values: object) -> None:
    if not holds:
        raise Declined(found("no-probation-proof", cause=found("failed-step", step=step, **values)))


def _rational(review: Review, model: Model) -> Scope:
    """The floors hold in each period, whatever the shortfalls and the allowance are."""
    declared = _declares_floors(review.base)
    most = None if declared else read_base(review.base, max(MAX_CENTERS, model.centers))
    return Scope.of(
        covered("every-market", most_centers=most, fitting=False),
        covered("floor-each-period"),
        covered("probation-steps", steps=["own-edges-stay"]),
        covered("base-floors", declared=declared),
        assumed("probation-graph-facts", facts=["floors-together"]),
    )


def _declares_floors(base: Mechanism) -> bool:
    return type(base) is CreditMechanism and base.traits >= {"floors", "turn-by-sign"}


def _strategy_proof(review: Review, model: Model) -> Scope:
    market, patients = model.subject, model.count == "patients"
    if isinstance(market, Market):
        _require(not (patients and any(v.altruist for p in market.pools for v in p.vertices)), "altruists")
    else:
        _require(not (patients and model.caps.chain != 0), "altruists")
    _require(steps.keeps_time(review), "clock-advances")
    test = steps.isolating_test(review)
    _require(test, "probation-isolates")
    _require(test and steps.bounds_the_gain(review, test), "gain-stays-within-the-allowance")
    growth = review.growth()
    order = {"power": growth.power, "logs": growth.logs}
    _require(growth.outgrows_chance, "outgrows-chance", **order)
    _require(growth.sublinear, "sublinear", **order)
    most = read_base(review.base, max(MAX_CENTERS, model.centers))
    shown = ["clock-advances", "own-edges-stay", "probation-isolates", "gain-stays-within-the-allowance"]
    return Scope.of(
        covered("every-market", most_centers=most, fitting=True),
        patients and assumed("no-altruists"),
        covered("every-strategy"),
        assumed("others-truthful"),
        covered("probation-steps", steps=shown),
        covered("allowance-growth", **order),
        covered("base-stateless"),
        assumed("probation-probability"),
        assumed("probation-graph-facts", facts=["floors-together", "cut-off"]),
    )
