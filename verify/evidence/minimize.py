"""From an engine's violation to a counterexample that is small, and says how small."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import LimitError, SolverError
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.engines.running.exhaustive import listed, smallest_below
from kexcheck.verify.engines.running.scenarios import all_balances, tried_signs
from kexcheck.verify.engines.smt.claims import ClaimSearch
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.engines.smt.sizing import bounds_for
from kexcheck.verify.engines.smt.unknowns import Bounds
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample, recompute
from kexcheck.verify.evidence.shrink import shrink
from kexcheck.verify.spec import Inquiry, Minimality, Origin, PeriodClaim, Violation
from kexcheck.verify.spec.scope import Note, Scope, covered, found

# Z3's steps for each size that is tried, and the largest pool for which any is.
BUDGET = 16_000_000
MOST_VERTICES = 30
# Without an encoding, every smaller pool is tried up to this size, with up to three centers on request.
FEW_VERTICES = 4


def counterexample_from(
    claim: PeriodClaim, inquiry: Inquiry, violation: Violation, engine: str
) -> PoolCounterexample:
    violation, minimality = minimized(claim, inquiry, violation)
    confirmed = recompute(claim, inquiry.model.mechanism, violation.scenario)
    if confirmed is None or confirmed.violation.breach.values != violation.breach.values:
        raise SolverError(
            f"the {engine} engine found a violation of {claim.name} that OR-Tools does not confirm"
        )
    return replace(confirmed, origin=Origin(engine), minimality=minimality)


def minimized(
    claim: PeriodClaim, inquiry: Inquiry, violation: Violation, other_vertices: int | None = None
) -> tuple[Violation, Minimality]:
    """Shrink it. Among generated pools, go on to the least of all: by vertices, and then by edges."""
    if violation.scenario.past:
        # A smaller pool might be one that play in the market never meets.
        return violation, Minimality()
    if inquiry.model.subject is not None:
        return shrink(claim, inquiry.model.mechanism, violation, inquiry.budget.deadline)
    least, encoded = _Least(claim, inquiry, other_vertices, violation), True
    try:
        with suppress(LimitError):
            least.with_z3()
    except Declined:
        encoded = False
    if least.minimality.level != "global":
        least.shrink_thoroughly()
    if not encoded and least.minimality.level == "local":
        with suppress(LimitError):
            least.by_listing()
    return least.violation, least.minimality


class _Least:
    """The smallest violation so far, and what is known of it at every moment, should a limit end the work."""

    def __init__(
        self, claim: PeriodClaim, inquiry: Inquiry, other_vertices: int | None, violation: Violation
    ) -> None:
        self.claim, self.inquiry, self.other_vertices = claim, inquiry, other_vertices
        self.has_fewest_vertices = False
        self._take(violation)

    def _take(self, violation: Violation, thorough: bool = False) -> None:
        mechanism, deadline = self.inquiry.model.mechanism, self.inquiry.budget.deadline
        self.violation, self.minimality = shrink(
            self.claim, mechanism, violation, deadline, thorough, thorough
        )
        pool = self.violation.scenario.pool
        self.vertices, self.edges = len(pool.vertices), len(pool.edges)

    def shrink_thoroughly(self) -> None:
        self._take(self.violation, thorough=True)
        if self.has_fewest_vertices and self.minimality.level == "local":
            self.minimality = Minimality("local", self._least("vertices"))

    def with_z3(self) -> None:
        if self.vertices > MOST_VERTICES:
            return
        search = ClaimSearch(self.claim, self.inquiry.within(max_vertices=max(1, self.vertices)))

        def below(vertices: int, edges: int | None = None) -> Violation | None:
            def bounds_at(k: Fraction) -> Bounds:
                bounds = bounds_for(self.inquiry.within(max_vertices=vertices), k, self.other_vertices)
                return replace(bounds, max_edges=edges)

            return search.violation(bounds_at, Effort(BUDGET, self.inquiry.budget.deadline))

        # Bisect. A size that is out of reach is passed over, since a larger one may still be an improvement.
        tried = ruled_out = 0
        while tried + 1 < self.vertices:
            size = (tried + self.vertices) // 2
            try:
                if smaller := below(size):
                    self._take(smaller)
                else:
                    tried = ruled_out = size
            except LimitError:
                self.inquiry.budget.deadline.enforce()
                tried = size
        if ruled_out + 1 < self.vertices:
            return
        self.has_fewest_vertices = True
        while self.edges and (smaller := below(self.vertices, self.edges - 1)):
            self._take(smaller)
        self.minimality = Minimality("global", self._least("edges"))

    def by_listing(self) -> None:
        inquiry = self.inquiry
        most_centers = 3 if "centers" in inquiry.stated else 2
        few = (
            self.vertices <= FEW_VERTICES
            and inquiry.model.centers <= most_centers
            and self.other_vertices is None
        )
        # Listed pools have no weights or other optional fields.
        if not few or inquiry.model.mechanism.features:
            return
        if smaller := smallest_below(self.claim, inquiry, self.vertices, self.edges):
            self._take(smaller)
        self.minimality = Minimality(
            "global",
            self._least("edges", listed(inquiry.model.mechanism), all_balances(inquiry.model.mechanism)),
        )

    def _least(self, what: str, *more: Scope) -> Note:
        bounded = self.other_vertices is not None and self.other_vertices < self.vertices
        others = bounded and covered("other-vertices", vertices=self.other_vertices)
        model = self.inquiry.model
        signs = tried_signs(self.claim, model.mechanism, model.recourse)
        return found("least", what=what, setting=Scope.of(model.generated, others, signs, *more))
