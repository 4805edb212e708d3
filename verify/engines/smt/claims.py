"""Looking for a violation of a claim among all pools within bounds, with the pool unknown."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import LimitError, SolverError
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.engines.proofs import NotOnTerms
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.engines.smt.cases import cases
from kexcheck.verify.engines.smt.effort import Effort, Turn, with_shortcuts
from kexcheck.verify.engines.smt.encoding import Encoding, Setting
from kexcheck.verify.engines.smt.goals import GOALS, goal_of
from kexcheck.verify.engines.smt.ledger import read_ledger
from kexcheck.verify.engines.smt.logic import Bit
from kexcheck.verify.engines.smt.search import Search, matcher_for
from kexcheck.verify.engines.smt.sizing import MAX_CENTERS, TooLarge, bounds_for, refuse_too_large
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, Bounds
from kexcheck.verify.report.notes import say
from kexcheck.verify.spec.claim import Observation, PeriodClaim, Violation
from kexcheck.verify.spec.inquiry import Inquiry, fitted_center
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Verdict
from kexcheck.verify.spec.scenario import Scenario, tried_balances
from kexcheck.verify.spec.scope import Scope, found
from kexcheck.verify.spec.trial import Trial

BUDGET = 250_000_000
DEFAULT_VERTICES = 8


class ClaimSearch:
    """One claim and question, in any bounds. Raises `NotOnTerms` where the encoding does not cover them."""

    def __init__(self, claim: PeriodClaim, question: Question, budget: int) -> None:
        goal = goal_of(claim)
        if goal is None:
            raise NotOnTerms(f"the claim {claim.name} has no encoding")
        if question.centers > MAX_CENTERS:
            raise NotOnTerms(f"the encoding takes at most {MAX_CENTERS} centers")
        self.claim, self.question, self.goal = claim, question, goal
        self.effort = Effort(budget, question.deadline)
        self.ledgers = [read_ledger(question.mechanism, k, question.max_vertices) for k in self._ks()]

    def _ks(self) -> Iterable[Fraction]:
        """The goal speaks of one center, so it takes each k that a center judged by the claim can have."""
        question = self.question
        if not self.goal.reads_k:
            return [max(question.ks)]
        if self.claim.compare or question.centers == 1 or question.mechanism.is_algorithm_1:
            return question.ks
        sizes = range((question.max_vertices or DEFAULT_VERTICES) + 1)
        return dict.fromkeys([*question.ks, *(fitted_center("B", size).mean_arrivals for size in sizes)])

    def violation(self, bounds_at: Callable[[Fraction], Bounds]) -> Violation | None:
        """A violation within the bounds for some k, or `None` if Z3 shows that there is none."""
        scenario = self._scenario(bounds_at, self.goal.violation)
        if scenario is None:
            return None
        if violation := self._observe(scenario).violation:
            return violation
        raise SolverError(f"Z3 found a violation of {self.claim.name} that the mechanism does not repeat")

    def has_example(self, bounds_at: Callable[[Fraction], Bounds]) -> bool:
        """Whether the encoding has a model with an exchange. The claim must hold on it for real, too."""

        def some_exchange(encoding: Encoding) -> Bit:
            self.goal.violation(encoding)
            return encoding.reference.best().layers[0].counts[DEVIATOR] > 0

        scenario = self._scenario(bounds_at, some_exchange)
        if scenario and self._observe(scenario).violation:
            raise SolverError(f"the mechanism violates {self.claim.name} on a pool that Z3 had ruled out")
        return scenario is not None

    def _observe(self, scenario: Scenario) -> Observation:
        return self.claim.observe(Trial.of(self.question.mechanism, scenario, matcher_for(scenario.pool)))

    def _scenario(
        self, bounds_at: Callable[[Fraction], Bounds], wanted: Callable[[Encoding], Bit]
    ) -> Scenario | None:
        seen: list[Scenario] = []

        def attempt(setting: Setting, turn: Turn) -> None:
            encoding = Encoding(turn.query, setting)
            goal = wanted(encoding)
            if goal is not False and (model := Search(encoding, turn).find(goal)):
                seen.append(model.scenario)

        tasks, compare = [], self.claim.compare
        recourse = self.question.recourse and compare is not None
        for ledger in self.ledgers:
            full = bounds_at(ledger.k)
            if compare and not full.seats[DEVIATOR]:
                continue
            for case in cases(ledger, self.question.centers, self.goal.measure, self.goal.order, recourse):
                tasks.append(with_shortcuts(attempt, Setting(ledger, full, compare, recourse, case)))
        self.effort.settle(tasks, lambda: bool(seen))
        return seen[0] if seen else None


def search(claim: PeriodClaim, question: Question) -> Finding:
    """Raises `NotOnTerms` with the reason where the claim or the mechanism has no encoding."""
    goal = goal_of(claim)
    by_k = question.max_vertices is None and goal is not None and goal.measure == "worth"
    if not by_k:
        question = replace(question, max_vertices=question.max_vertices or DEFAULT_VERTICES)

    def bounds_at(k: Fraction, asked: Question = question) -> Bounds:
        # The worst cases that are known need the others to be about twice as large as the deviator.
        return bounds_for(asked, k, -(-(2 * int(2 * k) + 1) // max(1, asked.centers - 1)) if by_k else None)

    if goal is not None and question.centers <= MAX_CENTERS:
        _refuse_too_large(question, bounds_at, goal.order == "expected")
    searcher, violation = ClaimSearch(claim, question, BUDGET), None
    pools = _describe_pools(question, [bounds_at(ledger.k) for ledger in searcher.ledgers])
    try:
        if violation := searcher.violation(bounds_at):
            verdict, outcome = Verdict.REFUTED, f"Z3 found a violation among {pools}"
        elif searcher.has_example(bounds_at):
            verdict, outcome = Verdict.EXHAUSTED, f"Z3 showed that there is no violation among {pools}"
        else:
            verdict, outcome = Verdict.UNKNOWN, f"none of {pools} could have shown a violation"
    except LimitError as limit:
        verdict, outcome = Verdict.UNKNOWN, f"{limit} in a search of {pools}"
    remark = f" ({searcher.goal.remark})" if searcher.goal.remark else ""
    every = "every deviation and order" if claim.compare else "every order"
    scope = f"{outcome}{remark}; {say(question.resolve().model.generated)}; "
    scope += f"{every}, {say(tried_balances(question.mechanism))}"
    budget = {
        "max_vertices": bounds_at(max(question.ks)).vertices,
        "ks": [exact_json(k) for k in question.ks],
    }
    return Finding(verdict, Scope.of(found("text", text=scope, **budget)), "z3", violation)


def _refuse_too_large(
    question: Question, bounds_at: Callable[[Fraction, Question], Bounds], every_order: bool
) -> None:
    k = max(question.ks)
    if question.max_vertices is None:
        refuse_too_large(
            lambda n: bounds_at(Fraction(n, 2), question), int(2 * k), every_order, lambda n: f"--k {n / 2:g}"
        )
    else:
        refuse_too_large(
            lambda n: bounds_at(k, replace(question, max_vertices=n)),
            question.max_vertices,
            every_order,
            lambda n: f"--max-vertices {n}",
        )


def _describe_pools(question: Question, bounds: list[Bounds]) -> str:
    if question.max_vertices is not None:
        return f"all pools of up to {question.max_vertices} vertices"
    if question.centers == 1:
        return "all pools within the capacity"
    sizes = ", ".join(str(part.seats[-1]) for part in bounds)
    return f"all pools in which each other center has up to {sizes} vertices{' (by k)' * (len(bounds) > 1)}"


def _findings(claim: PeriodClaim, inquiry: Inquiry) -> list[Finding]:
    try:
        return [search(claim, inquiry.question)]
    except (NotOnTerms, TooLarge) as reason:
        if isinstance(reason, TooLarge) and inquiry.budget.engine == "z3":
            raise
        raise Declined(found("text", text=f"no search with Z3, as {reason}")) from None


Z3_SEARCH = Engine(search=_findings, claims=GOALS, varies=None)
