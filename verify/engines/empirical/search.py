"""Screening many steps on their first period, and simulating the most tempting."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from kexcheck.mechanism import Candidates, InputError, LimitError, SolverError, all_matchings
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.errors import placed
from kexcheck.verify.engines.empirical import two_centers
from kexcheck.verify.engines.empirical.future import Future, Generated, Listed, future_of, rate_for
from kexcheck.verify.engines.empirical.limit import (
    OPENING_RUNS,
    SIMULATED_STEPS,
    Limit,
    by_ledger,
    simulated_limit,
    supported,
)
from kexcheck.verify.engines.empirical.paired import Pair, Sample, World
from kexcheck.verify.engines.empirical.steps import steps, temptation
from kexcheck.verify.evidence.simulated_counterexample import CLAIM, MAX_RUNS, describe_step, recompute
from kexcheck.verify.spec import Claim, Question, Result, Scope, Verdict, found

DEFAULT_K = Fraction(3)
DEFAULT_HORIZON = 50
DEFAULT_RUNS = 128
VALID = "the intervals hold together with probability 95% or more, however often they were looked at"


class _Finding(NamedTuple):
    verdict: Verdict
    text: str
    runs: int = 0


def decide(claim: Claim, question: Question) -> Result:
    """`unrefuted` needs every interval above 0, and `refuted` a bound on the limit itself."""
    if claim.name != CLAIM:
        scope = f"only {CLAIM} is simulated on a population or a lone pool, and {claim.name} needs a market"
        return Result.unchecked(claim, question.mechanism.name, found("text", text=scope))
    if (question.samples or 0) > MAX_RUNS:
        raise InputError(f"--samples: a step takes at most {MAX_RUNS:,} paired runs")
    return _Search(claim, question).result()


class _Search:
    def __init__(self, claim: Claim, question: Question) -> None:
        self.claim, self.question, self.seed = claim, question, str(question.seed)
        self.horizon = question.horizon or DEFAULT_HORIZON
        future, self.given = _pools(question)
        stays_out = question.afterwards == "stay-out"
        self.world = World(question.mechanism, future, stays_out, question.recourse, question.deadline)
        self.findings: list[_Finding] = []
        self.screened = 0
        self.refuting: tuple[Pair, Limit] | None = None

    def result(self) -> Result:
        try:
            self._look()
        except LimitError as limit:
            self.findings.append(_Finding(Verdict.UNKNOWN, str(limit)))
        stands = all(finding.verdict.stands for finding in self.findings)
        verdict, counterexample = Verdict.UNREFUTED if stands else Verdict.UNKNOWN, None
        if self.refuting:
            (pair, bounded), verdict = self.refuting, Verdict.REFUTED
            world, seed = replace(self.world, deadline=Deadline()), self.question.seed
            counterexample = recompute(self.claim, world, pair.pool, pair.deviation, seed, bounded.runs)
            if counterexample is None or counterexample.limit != bounded:
                raise SolverError("a simulated counterexample came out differently on OR-Tools")
        scope = "; ".join([*(finding.text for finding in self.findings), self._setting()])
        budget = {"tried": self.screened, "runs": sum(f.runs for f in self.findings), "horizon": self.horizon}
        return Result(
            self.claim,
            self.world.mechanism.name,
            verdict,
            {"simulation": Scope.of(found("text", text=scope, **budget))},
            counterexample,
        )

    def _look(self) -> None:
        pairs, complete = steps(self.world, self.given, self.seed)
        self.screened = len(pairs)
        which = f"{'all ' * complete}{len(pairs)} {'sampled ' * (not complete)}steps"
        if not pairs:
            self.findings.append(_Finding(Verdict.UNKNOWN, "no center has a vertex to hide"))
        elif limit_of := by_ledger(self.world, self.seed):
            self._by_ledger([(pair, limit_of(pair)) for pair in pairs], which)
        else:
            tempting = sorted(pairs, key=lambda pair: temptation(pair, self.seed))[:SIMULATED_STEPS]
            opening = f"of {which}, the {len(tempting)} that look best for hiding were chosen for paired runs"
            self.findings.append(_Finding(Verdict.UNREFUTED, opening))
            self._by_simulation(tempting)

    def _by_ledger(self, limits: list[tuple[Pair, Limit]], which: str) -> None:
        pair, limit = min(limits, key=lambda both: (both[1].bounds.low, len(both[0].pool.vertices)))
        text = f"of {which}, the lowest limit of the gap is exactly {limit.bounds.low}: {limit.reason}"
        self.findings.append(_Finding(Verdict.UNREFUTED, text))
        if limit.refutes:
            self.refuting = pair, limit
        elif sample := self._over_horizon(pair):
            text = f"{self._describe('that step', sample)}, valid with probability 95% or more at any look"
            self.findings.append(_Finding(Verdict.UNREFUTED, text, sample.runs))

    def _by_simulation(self, pairs: list[Pair]) -> None:
        finite = False
        for pair in pairs:
            step = describe_step(pair.pool, pair.deviation)
            if limit := simulated_limit(pair, self.seed, self.question.samples or OPENING_RUNS):
                text = f"for {step}, the limit lies in {limit.bounds} ({limit.runs} runs; {limit.reason})"
                if limit.refutes:
                    text += ", with an error probability of at most 10^-6"
                    # The other steps' intervals are at another error probability, and no longer matter.
                    self.findings[1:] = [_Finding(Verdict.REFUTED, text, limit.runs)]
                    self.refuting = pair, limit
                    return
                self.findings.append(_Finding(_verdict(limit.bounds.low > 0), text, limit.runs))
            elif sample := self._over_horizon(pair):
                finite, text = True, self._describe(step, sample)
                self.findings.append(_Finding(_verdict(supported(sample).low > 0), text, sample.runs))
            else:
                raise LimitError("pools this large are run over a horizon only on request, with --samples N")
        caveat = "; a finite horizon does not settle a limit, in either direction" * finite
        self.findings.append(_Finding(Verdict.UNREFUTED, VALID + caveat))

    def _over_horizon(self, pair: Pair) -> Sample | None:
        if self.world.future.costly and self.question.samples is None:
            return None

        def enough(sample: Sample) -> bool:
            low, high = supported(sample)
            return not low <= 0 <= high

        span = pair.widest(self.horizon)
        if two_centers.applies(self.world):
            least, most = two_centers.span(pair)
            span = max(span[0], least), min(span[1], most)
        return pair.sample(self.seed, self.horizon, span, self.question.samples or DEFAULT_RUNS, enough)

    def _describe(self, step: str, sample: Sample) -> str:
        return (
            f"for {step}, the gap over {self.horizon} periods lies in {supported(sample)} "
            f"({sample.runs} runs, mean {float(sample.mean):.2f})"
        )

    def _setting(self) -> str:
        world, rules = self.world, self.given[0].pool if self.given else self.question
        parts = [f"in each {'later ' * bool(self.given)}period {world.future.description}"]
        parts += [f"{len(world.future.centers)} centers", str(rules.caps)]
        parts += ["patients counted"] * (rules.count == "patients") + ["with recourse"] * world.recourse
        parts += ["k guessed from the centers' sizes"] * any(c.guessed for c in world.future.centers)
        parts += ["the means are not the centers' k"] * (not world.future.meets_means)
        return "; ".join([*parts, f"seed {self.seed}"])


def _verdict(positive: bool) -> Verdict:
    return Verdict.UNREFUTED if positive else Verdict.UNKNOWN


def _pools(question: Question) -> tuple[Future, list[Candidates] | None]:
    """The later periods, and the pools of the first one unless they are to be drawn too."""
    subject = question.subject
    if subject is None:
        rate = rate_for(question.k or DEFAULT_K)
        with placed("--population"):
            name = question.population or "saidman"
            return Generated(name, rate, question.centers, question.caps, question.count), None
    if question.population is not None:
        raise InputError("--population: a file brings its own pools; give one or the other")
    future = future_of(subject)
    if isinstance(future, Listed):
        return future, future.matchings
    return future, [all_matchings(future.pool)]
