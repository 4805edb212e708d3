"""The highest threshold of any pool within bounds, with a witness that is as small as can be shown."""

from dataclasses import dataclass, replace
from fractions import Fraction

from kexcheck.mechanism import InputError, LimitError, SolverError
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify.analyses.threshold.answer import Status, ThresholdAnswer
from kexcheck.verify.engines.proofs import NotOnTerms
from kexcheck.verify.engines.running.scenarios import reopened
from kexcheck.verify.engines.running.threshold import NoThreshold, Order, worth_claim
from kexcheck.verify.engines.smt.climb import LISTED_VERTICES, SAMPLES, Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.engines.smt.search import matcher_for
from kexcheck.verify.engines.smt.sizing import bounds_for, refuse_too_large
from kexcheck.verify.evidence.minimize import minimized
from kexcheck.verify.report.notes import say
from kexcheck.verify.spec import Compare, Minimality, Question, Trial
from kexcheck.verify.spec.scenario import tried_balances

BUDGET = 1_000_000_000


@dataclass(frozen=True)
class ThresholdQuestion:
    """`question` gives the mechanism, k and the rules. Each other center has 2k vertices by default."""

    question: Question
    compare: Compare = "truth"
    order: Order = "worst"
    other_vertices: int | None = None
    budget: int = BUDGET
    # Whether the witness is wanted at the mechanism's own multiplier, and not at the threshold.
    at_multiplier: bool = False


def search_threshold(asked: ThresholdQuestion) -> ThresholdAnswer:
    question = asked.question.resolve().question
    k, others = validate(asked)
    # `ks` refuses a negative multiplier.
    multiplier = question.mechanism.multiplier if asked.at_multiplier and question.ks else None
    answer = ThresholdAnswer(
        mechanism=question.mechanism,
        compare=asked.compare,
        order=asked.order,
        recourse=question.recourse,
        k=k,
        other_vertices=others,
    )
    try:
        vet(question.mechanism, question.caps, question.count, question.centers)
        climb = Climb(question, k, asked.compare, asked.order)
        status, how, stopped = _run(climb, others, asked.budget)
        highest, minimality = climb.best.value, _minimize_witness(climb, others)
        if status == "exact" and climb.best.value != highest:
            raise SolverError(f"Z3 ruled out a threshold above {highest}, but a smaller witness has one")
    except NoThreshold as reason:
        return replace(answer, status="not-applicable", scope=str(reason))
    answer = replace(
        answer,
        status=status,
        stopped=stopped,
        scope=f"{how}; {_describe_setting(climb, others)}",
        found=climb.best,
        minimality=minimality,
        bound=climb.bound,
    ).with_witness("z3" if climb.encoded else "hypothesis")
    return (
        _at_multiplier(replace(answer, asked_at=multiplier.at(k)), question, others) if multiplier else answer
    )


def _at_multiplier(answer: ThresholdAnswer, question: Question, others: int) -> ThresholdAnswer:
    """The answer with the smallest witness at the mechanism's multiplier; none above the threshold."""
    mechanism, found, witness = question.mechanism, answer.found, answer.witness
    assert answer.asked_at is not None and found and witness and answer.compare
    if answer.asked_at > found.value:
        return replace(answer, witness=None)
    claim = worth_claim(answer.compare, answer.order)
    if (violation := reopened(claim, mechanism, found.scenario)) is None:
        raise SolverError(f"the witness of the threshold {found.value} does not break a smaller multiplier")
    violation, minimality = minimized(claim, question.resolve(), violation, others)
    smallest = answer.confirmed(mechanism, violation.scenario, minimality)
    return replace(answer, witness=replace(smallest, origin=witness.origin))


def _run(climb: Climb, others: int, budget: int) -> tuple[Status, str, bool]:
    """The status, how it was reached, and whether a limit ended the search."""
    try:
        try:
            climb.with_z3(others, Effort(budget, climb.question.deadline))
        except NotOnTerms as reason:
            climb.by_running(others)
            tried = f"all pools of up to {LISTED_VERTICES} vertices and {SAMPLES} sampled ones were run"
            how = f"Z3 cannot search for this mechanism, as {reason}, so {tried}, seed {climb.question.seed}"
            return "exact" if climb.meets_bound else "lower-bound", how, False
    except LimitError as limit:
        return "lower-bound", f"{limit}, so a higher one may exist", True
    if climb.meets_bound:
        return "exact", "the witness meets the proved bound", False
    return "exact", "Z3 showed that nothing within the bounds is higher", False


def _minimize_witness(climb: Climb, others: int) -> Minimality:
    climb.prune()
    best = climb.best
    if best.value < 0 or not best.scenario.pool.edges:
        return Minimality("global" if len(best.scenario.pool.vertices) == 1 else "none", "It has no edge.")
    claim = worth_claim(climb.compare, climb.order)
    trial = Trial.of(best.mechanism, best.scenario, matcher_for(best.scenario.pool))
    if (violation := claim.observe(trial).violation) is None:
        raise SolverError(f"a witness does not tie at its own threshold of {best.value}")
    question = replace(climb.question, mechanism=best.mechanism, k=climb.k)
    violation, minimality = minimized(claim, question.resolve(), violation, others)
    smaller = climb.threshold_of(violation.scenario.pool, violation.scenario.deviation)
    if smaller.value < best.value:
        raise NoThreshold("worth depends on the amount of a balance, which the multiplier changes")
    climb.offer(smaller)
    climb.best = smaller
    return minimality


def validate(asked: ThresholdQuestion) -> tuple[Fraction, int]:
    """The deviator's k and each other center's size, if they make sense and fit in memory."""
    k = asked.question.k
    if k is None or k < Fraction(1, 2):
        raise InputError(f"--k: a center with k = {k} has no room for a vertex; give at least 1/2")
    others = int(2 * k) if asked.other_vertices is None else asked.other_vertices
    capacity, largest = int(2 * k), max(int(2 * k), others)

    def advice(most: int) -> str:
        return f"--k {min(capacity, most) / 2:g} with --other-vertices {min(others, most)}"

    refuse_too_large(
        lambda most: bounds_for(asked.question, Fraction(min(capacity, most), 2), min(others, most)),
        largest,
        asked.order == "expected",
        advice,
    )
    return k, others


def _describe_setting(climb: Climb, others: int) -> str:
    question = climb.question
    sizes = f"up to {int(2 * climb.k)} vertices for the deviator (k = {climb.k})"
    if question.centers > 1:
        sizes += f" and {others} for {'the other center' if question.centers == 2 else 'each of two others'}"
    parts = [sizes, str(question.caps), *["with recourse"] * question.recourse]
    return "; ".join([*parts, f"every deviation, {say(tried_balances(question.mechanism))}"])
