"""Screening many steps on their first period, and simulating the most tempting."""

from collections.abc import Iterator
from fractions import Fraction

from kexcheck.mechanism import Candidates, InputError, LimitError, all_matchings
from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.engines.empirical import two_centers
from kexcheck.verify.engines.empirical.future import Future, Generated, Listed, future_of, rate_for
from kexcheck.verify.engines.empirical.limit import (
    MAX_RUNS,
    OPENING_RUNS,
    SIMULATED_STEPS,
    Limit,
    by_ledger,
    simulated_limit,
    supported,
)
from kexcheck.verify.engines.empirical.paired import Pair, Sample, World
from kexcheck.verify.engines.empirical.steps import steps, temptation
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.spec import Claim, Finding, Inquiry, Model, Note, Scope, Verdict, assumed, covered, found
from kexcheck.verify.spec.inquiry import rules_of

DEFAULT_K = Fraction(3)
DEFAULT_RUNS = 128


def _simulate(claim: Claim, inquiry: Inquiry) -> Iterator[Finding]:
    """`unrefuted` needs every interval above 0, and `refuted` a bound on the limit itself."""
    if inquiry.budget.samples > MAX_RUNS:
        raise InputError(f"--samples: a step takes at most {MAX_RUNS:,} paired runs")
    if inquiry.model.credits:
        raise InputError("--credits: paired simulation starts from balances of 0")
    yield _Search(inquiry).finding()


class _Search:
    def __init__(self, inquiry: Inquiry) -> None:
        self.model, budget, self.horizon = inquiry.model, inquiry.budget, inquiry.bounds.horizon
        self.seed, self.runs = str(budget.seed), budget.samples if "samples" in inquiry.stated else None
        future, self.given = _pools(self.model)
        stays_out = self.model.afterwards == "stay-out"
        self.world = World(self.model.mechanism, future, stays_out, self.model.recourse, budget.deadline)
        self.notes: list[Note] = []
        self.screened, self.stands = 0, True
        self.violation: tuple[Pair, Limit] | None = None

    def finding(self) -> Finding:
        try:
            with solving_within(self.world.deadline):
                self._look()
        except LimitError as limit:
            self._note(found("limit", cause=limit), stands=False)
        future, runs = self.world.future, sum(note.values.get("runs", 0) for note in self.notes)
        scope = Scope.of(
            *self.notes,
            covered("counts", tried=self.screened, runs=runs, horizon=self.horizon),
            covered("each-period", later=bool(self.given), arrivals=future.description),
            covered("centers", centers=len(future.centers)),
            rules_of(self.model.caps, self.model.count, self.model.recourse),
            any(center.guessed for center in future.centers) and assumed("guessed-k"),
            not future.meets_means and found("means-off"),
            covered("seed", seed=int(self.seed)),
        )
        verdict = Verdict.REFUTED if self.violation else Verdict.UNREFUTED if self.stands else Verdict.UNKNOWN
        return Finding(verdict, scope, "simulation", self.violation)

    def _note(self, note: Note, stands: bool = True) -> None:
        self.notes.append(note)
        self.stands &= stands

    def _look(self) -> None:
        pairs, complete = steps(self.world, self.given, self.seed)
        self.screened, which = len(pairs), covered("steps", steps=len(pairs), complete=complete)
        if not pairs:
            self._note(found("no-step"), stands=False)
        elif limit_of := by_ledger(self.world, self.seed):
            limits = [(pair, limit_of(pair)) for pair in pairs]
            pair, limit = min(limits, key=lambda both: (both[1].bounds.low, len(both[0].pool.vertices)))
            self._note(found("lowest-limit", which=which, limit=limit.bounds.low, reason=limit.reason))
            if limit.refutes:
                self.violation = pair, limit
            elif sample := self._over_horizon(pair):
                self._note(self._horizon_gap(None, sample))
        else:
            tempting = sorted(pairs, key=lambda pair: temptation(pair, self.seed))[:SIMULATED_STEPS]
            self._note(covered("tempting-steps", which=which, chosen=len(tempting)))
            self._by_simulation(tempting)

    def _by_simulation(self, pairs: list[Pair]) -> None:
        for pair in pairs:
            if limit := simulated_limit(pair, self.seed, self.runs or OPENING_RUNS):
                self._note(found("simulated-limit", step=pair.step, **limit._asdict()), limit.bounds.low > 0)
                if limit.refutes:
                    # The other steps' intervals are at another error probability, and no longer matter.
                    del self.notes[1:-1]
                    self.violation = pair, limit
                    return
            elif sample := self._over_horizon(pair):
                self._note(self._horizon_gap(pair.step, sample), supported(sample).low > 0)
            else:
                raise LimitError("pools this large are run over a horizon only on request, with --samples N")
        self._note(found("intervals-hold", finite="horizon-gap" in Scope.of(*self.notes)))

    def _over_horizon(self, pair: Pair) -> Sample | None:
        if self.world.future.costly and self.runs is None:
            return None

        def enough(sample: Sample) -> bool:
            low, high = supported(sample)
            return not low <= 0 <= high

        span = pair.widest(self.horizon)
        if two_centers.applies(self.world):
            least, most = two_centers.span(pair)
            span = max(span[0], least), min(span[1], most)
        return pair.sample(self.seed, self.horizon, span, self.runs or DEFAULT_RUNS, enough)

    def _horizon_gap(self, step: Note | None, sample: Sample) -> Note:
        gap = {"bounds": supported(sample), "runs": sample.runs, "mean": sample.mean}
        return found("horizon-gap", step=step, horizon=self.horizon, **gap)


def _pools(model: Model) -> tuple[Future, list[Candidates] | None]:
    """The later periods, and the pools of the first one unless they are to be drawn too."""
    if model.subject is None:
        rate = rate_for(model.k or DEFAULT_K)
        with placed("--population"):
            return Generated(str(model.population), rate, model.centers, model.caps, model.count), None
    if model.population is not None:
        raise InputError("--population: a file brings its own pools; give one or the other")
    future = future_of(model.subject)
    return future, future.matchings if isinstance(future, Listed) else [all_matchings(future.pool)]


SIMULATION = Engine(search=_simulate, claims={"gap-limit"}, subjects={"generated", "pool", "market"})
