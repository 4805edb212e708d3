"""Looking for a violation of a claim among all pools within bounds, with the pool unknown."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import InputError, LimitError, SolverError
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.engines.running.scenarios import all_balances, tried_signs
from kexcheck.verify.engines.smt.cases import cases
from kexcheck.verify.engines.smt.effort import Effort, Turn, with_shortcuts
from kexcheck.verify.engines.smt.encoding import Encoding, Setting
from kexcheck.verify.engines.smt.goals import GOALS
from kexcheck.verify.engines.smt.ledger import NoEncoding, read_ledger
from kexcheck.verify.engines.smt.logic import Bit
from kexcheck.verify.engines.smt.search import Search, matcher_for
from kexcheck.verify.engines.smt.sizing import MAX_CENTERS, bounds_for, stated_vertices, too_large
from kexcheck.verify.engines.smt.unknowns import DEVIATOR, Bounds
from kexcheck.verify.spec import Finding, Inquiry, PeriodClaim, Scenario, Scope, Trial, Verdict, Violation
from kexcheck.verify.spec.inquiry import fitted_center
from kexcheck.verify.spec.scope import assumed, covered, found

BUDGET = 250_000_000


class ClaimSearch:
    """One claim, in any bounds within the inquiry's. Raises `Declined` where it has no encoding."""

    def __init__(self, claim: PeriodClaim, inquiry: Inquiry) -> None:
        if claim.form not in GOALS:
            raise Declined
        if inquiry.model.centers > MAX_CENTERS:
            raise NoEncoding(f"the encoding takes at most {MAX_CENTERS} centers")
        self.claim, self.model, self.goal = claim, inquiry.model, GOALS[claim.form]
        ks = self._ks(inquiry.bounds.max_vertices)
        self.ledgers = [read_ledger(self.model.mechanism, k, stated_vertices(inquiry)) for k in ks]

    def _ks(self, vertices: int) -> Iterable[Fraction]:
        """The goal speaks of one center, so it takes each k that a center judged by the claim can have."""
        model = self.model
        if not self.goal.reads_k:
            return [max(model.ks)]
        if self.claim.compare or model.centers == 1 or model.mechanism.is_algorithm_1:
            return model.ks
        return dict.fromkeys([*model.ks, *(fitted_center("B", n).mean_arrivals for n in range(vertices + 1))])

    def violation(self, bounds_at: Callable[[Fraction], Bounds], effort: Effort) -> Violation | None:
        """A violation within the bounds for some k, or `None` if Z3 shows that there is none."""
        scenario = self._scenario(bounds_at, self.goal.violation, effort)
        if scenario is None:
            return None
        if violation := self._observed(scenario):
            return violation
        raise SolverError(f"Z3 found a violation of {self.claim.name} that the mechanism does not repeat")

    def has_example(self, bounds_at: Callable[[Fraction], Bounds], effort: Effort) -> bool:
        """Whether the encoding has a model with an exchange. The claim must hold on it for real, too."""

        def some_exchange(encoding: Encoding) -> Bit:
            self.goal.violation(encoding)
            return encoding.reference.best().layers[0].counts[DEVIATOR] > 0

        scenario = self._scenario(bounds_at, some_exchange, effort)
        if scenario and self._observed(scenario):
            raise SolverError(f"the mechanism violates {self.claim.name} on a pool that Z3 had ruled out")
        return scenario is not None

    def _observed(self, scenario: Scenario) -> Violation | None:
        return self.claim.observe(
            Trial.of(self.model.mechanism, scenario, matcher_for(scenario.pool))
        ).violation

    def _scenario(
        self, bounds_at: Callable[[Fraction], Bounds], wanted: Callable[[Encoding], Bit], effort: Effort
    ) -> Scenario | None:
        seen: list[Scenario] = []
        across = self.claim.crosses_signs(self.model.recourse)

        def attempt(setting: Setting, turn: Turn) -> None:
            encoding = Encoding(turn.query, setting)
            goal = wanted(encoding)
            if goal is not False and (model := Search(encoding, turn).find(goal)):
                seen.append(replace(model.scenario, any_signs=across))

        tasks, compare = [], self.claim.compare
        recourse = self.model.recourse and compare is not None
        for ledger in self.ledgers:
            full = bounds_at(ledger.k)
            if compare and not full.seats[DEVIATOR]:
                continue
            for case in cases(
                ledger, self.model.centers, self.goal.measure, self.goal.order, recourse, across
            ):
                tasks.append(with_shortcuts(attempt, Setting(ledger, full, compare, recourse, case)))
        effort.settle(tasks, lambda: bool(seen))
        return seen[0] if seen else None


def search(claim: PeriodClaim, inquiry: Inquiry) -> Finding:
    model, goal = inquiry.model, GOALS[str(claim.form)]
    by_k = stated_vertices(inquiry) is None and goal.measure == "worth"
    if not by_k:
        inquiry = inquiry.within(max_vertices=inquiry.bounds.max_vertices)

    def bounds_at(k: Fraction) -> Bounds:
        # The worst cases that are known need the others to be about twice as large as the deviator.
        return bounds_for(inquiry, k, -(-(2 * int(2 * k) + 1) // max(1, model.centers - 1)) if by_k else None)

    largest, every_order = bounds_at(max(model.ks)), goal.order == "expected"
    if by_k:
        excess = too_large(
            lambda n: bounds_at(Fraction(n, 2)), largest.capacity, every_order, lambda n: f"--k {n / 2:g}"
        )
    else:
        excess = too_large(
            lambda n: bounds_for(inquiry.within(max_vertices=n), max(model.ks), None),
            inquiry.bounds.max_vertices,
            every_order,
            lambda n: f"--max-vertices {n}",
        )
    if excess and model.centers <= MAX_CENTERS:
        raise InputError(excess) if inquiry.budget.engine == "z3" else NoEncoding(excess)
    searcher, effort = ClaimSearch(claim, inquiry), Effort(BUDGET, inquiry.budget.deadline)
    verdict, violation, limit = Verdict.UNKNOWN, None, None
    try:
        if violation := searcher.violation(bounds_at, effort):
            verdict = Verdict.REFUTED
        elif searcher.has_example(bounds_at, effort):
            verdict = Verdict.EXHAUSTED
    except LimitError as reached:
        limit = str(reached)
    others = [seats for k in model.ks for seats in bounds_at(k).seats[1:2]] if by_k else None
    scope = Scope.of(
        found("z3-search", verdict=verdict, limit=limit, max_vertices=largest.vertices, others=others),
        claim.form == "feasible" and assumed("exact-matcher"),
        model.generated,
        claim.compare and covered("every-deviation"),
        covered("every-order"),
        all_balances(model.mechanism),
        tried_signs(claim, model.mechanism, model.recourse),
    )
    return Finding(verdict, scope, "z3", violation)


Z3_SEARCH = Engine(search=lambda claim, inquiry: [search(claim, inquiry)], claims=GOALS, varies=None)
