"""The highest threshold of any pool within bounds, with a witness that is as small as can be shown."""

from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import Caps, InputError, LimitError, SolverError
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.running.scenarios import all_balances, reopened
from kexcheck.verify.engines.running.threshold import NoThreshold, Order, worth_claim
from kexcheck.verify.engines.smt.climb import LISTED_VERTICES, SAMPLES, Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.engines.smt.search import matcher_for
from kexcheck.verify.engines.smt.sizing import MAX_CENTERS, bounds_for, too_large
from kexcheck.verify.evidence.minimize import minimized
from kexcheck.verify.spec import Compare, Inquiry, Minimality, Question, Trial, Verdict
from kexcheck.verify.spec.scope import Note, Scope, covered, found

BUDGET = 1_000_000_000
AUDIT_K, AUDIT_BUDGET = Fraction(2), 20_000_000


def search_threshold(
    inquiry: Inquiry,
    compare: Compare = "truth",
    order: Order = "worst",
    other_vertices: int | None = None,
    budget: int = BUDGET,
) -> ThresholdAnswer:
    """Each other center has as many vertices as the deviator, unless `other_vertices` is given."""
    model, others = inquiry.model, validate(inquiry, order, other_vertices)
    answer = ThresholdAnswer(
        mechanism=model.mechanism,
        compare=compare,
        order=order,
        recourse=model.recourse,
        k=model.k,
        other_vertices=others,
    )
    try:
        vet(model.mechanism, model.caps, model.count, model.centers)
        climb = Climb(inquiry, compare, order)
        verdict, how = _run(climb, others, budget)
        engine = "breeding" if climb.best is climb.bred else "z3"
        highest, minimality = climb.best.value, _minimize_witness(climb, others)
    except NoThreshold as reason:
        return answer.without_threshold(reason)
    if verdict is Verdict.EXHAUSTED and climb.best.value != highest:
        raise SolverError(f"Z3 ruled out a threshold above {highest}, but a smaller witness has one")
    sizes = covered("center-sizes", k=model.k, centers=model.centers, others=others)
    scope = Scope.of(how, sizes, model.rules, covered("every-deviation"), all_balances(model.mechanism))
    answer = replace(
        answer, verdict=verdict, scope=scope, found=climb.best, minimality=minimality, bound=climb.bound
    )
    return answer.with_witness("hypothesis" if "pools-run" in scope else engine)


def audit_threshold(question: Question) -> ThresholdAnswer:
    """The answer of `threshold --k 2`, or at the question's own k. Default chains are left out."""
    caps = question.caps
    if caps.chain == Caps().chain and caps.cycle not in (0, 1):
        caps = replace(caps, chain=0)
    asked = replace(question, k=question.k or AUDIT_K, caps=caps, centers=2, subject=None)
    return search_threshold(asked.resolve(), budget=AUDIT_BUDGET)


def at_multiplier(answer: ThresholdAnswer, inquiry: Inquiry) -> ThresholdAnswer:
    """The answer with the smallest witness at the mechanism's own multiplier; none above the threshold."""
    mechanism, tie, witness = answer.mechanism, answer.found, answer.witness
    if not (mechanism.multiplier and tie and witness and answer.compare):
        return answer
    # `ks` refuses a negative multiplier.
    asked_at, claim = mechanism.multiplier.at(*inquiry.model.ks), worth_claim(answer.compare, answer.order)
    if asked_at > tie.value:
        return replace(answer, asked_at=asked_at, witness=None)
    if (violation := reopened(claim, mechanism, tie.scenario)) is None:
        raise SolverError(f"the witness of the threshold {tie.value} does not break a smaller multiplier")
    violation, minimality = minimized(claim, inquiry, violation, answer.other_vertices)
    smallest = answer.confirmed(mechanism, violation.scenario, minimality)
    return replace(answer, asked_at=asked_at, witness=replace(smallest, origin=witness.origin))


def _run(climb: Climb, others: int, budget: int) -> tuple[Verdict, Note]:
    try:
        try:
            climb.with_z3(others, Effort(budget, climb.deadline))
        except Declined as declined:
            climb.by_running(others)
            seed = climb.inquiry.budget.seed
            how = found("pools-run", why=declined.why, listed=LISTED_VERTICES, samples=SAMPLES, seed=seed)
            return Verdict.EXHAUSTED if climb.meets_bound else Verdict.UNREFUTED, how
    except LimitError as limit:
        return Verdict.UNKNOWN, found("may-be-higher", cause=str(limit))
    return Verdict.EXHAUSTED, found("meets-bound" if climb.meets_bound else "nothing-higher")


def _minimize_witness(climb: Climb, others: int) -> Minimality:
    climb.prune()
    best, pool = climb.best, climb.best.scenario.pool
    if best.value < 0 or not pool.edges:
        return Minimality("global" if len(pool.vertices) == 1 else "none", found("no-edge"))
    claim = worth_claim(climb.compare, climb.order)
    violation = claim.observe(Trial.of(best.mechanism, best.scenario, matcher_for(pool))).violation
    if violation is None:
        raise SolverError(f"a witness does not tie at its own threshold of {best.value}")
    violation, minimality = minimized(claim, climb.at(best.value), violation, others)
    climb.best = climb.threshold_of(violation.scenario.pool, violation.scenario.deviation)
    if climb.best.value < best.value:
        raise NoThreshold("worth depends on the amount of a balance, which the multiplier changes")
    climb.offer(climb.best)
    return minimality


def validate(inquiry: Inquiry, order: Order, other_vertices: int | None) -> int:
    """Each other center's size, if the sizes make sense and fit in memory."""
    k = inquiry.model.k
    if k is None or k < Fraction(1, 2):
        raise InputError(f"--k: a center with k = {k} has no room for a vertex; give at least 1/2")
    if inquiry.model.centers > MAX_CENTERS:
        raise InputError(f"--centers: the search with Z3 takes at most {MAX_CENTERS} centers")
    capacity = int(2 * k)
    others = capacity if other_vertices is None else other_vertices
    if excess := too_large(
        lambda most: bounds_for(inquiry, Fraction(min(capacity, most), 2), min(others, most)),
        max(capacity, others),
        order == "expected",
        lambda most: f"--k {min(capacity, most) / 2:g} with --other-vertices {min(others, most)}",
    ):
        raise InputError(excess)
    return others
