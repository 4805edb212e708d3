"""Coupled runs as a stateful Hypothesis machine, for paths longer than an exact search reaches."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from kexcheck.mechanism import KexcheckError, Market
from kexcheck.verify.engines.over_time.coupling import Coupling, Pair
from kexcheck.verify.engines.over_time.gap import Fork, single_steps
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.engines.tools.hypothesis_run import Stop, quiet_settings, scratch_storage
from kexcheck.verify.spec import Finding, Inquiry, Scope, Verdict, covered, found
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.claims.proof_steps import NEVER_CLOSES

RUNS, PERIODS = 30, 40


@dataclass
class _Walked:
    """How many runs and periods were followed, and the violation that ended them."""

    runs: int = 0
    periods: int = 0
    witness: Witness | None = None
    error: Exception | None = None


def needs_every_path(claim: MarketClaim) -> bool:
    """Whether a search that stops at some depth says nothing for the claim."""
    return claim.about != "proof" or NEVER_CLOSES in claim.faults


def walk(claim: MarketClaim, inquiry: Inquiry, cases: st.SearchStrategy[Case]) -> Finding:
    """Every case's center must have a vertex."""
    walked, budget = _Walked(), inquiry.defaulting(samples=RUNS).budget
    known: dict[tuple[Market, str], tuple[Coupling, list[Fork]]] = {}

    def prepared(case: Case) -> tuple[Coupling, list[Fork]]:
        if (key := (case.market, case.center)) not in known:
            table = case.table(deadline=budget.deadline)
            known[key] = Coupling(case, table), list(single_steps(table))
        return known[key]

    class CoupledRuns(RuleBasedStateMachine):
        coupling: Coupling
        pair: Pair

        @initialize(case=cases, data=st.data())
        def deviate(self, case: Case, data: st.DataObject) -> None:
            with _ending_on_errors(walked):
                self.coupling, forks = prepared(case)
                self._fall(self.coupling.first(data.draw(st.sampled_from(forks))), data)
            walked.runs += 1

        @rule(data=st.data())
        def run_a_period(self, data: st.DataObject) -> None:
            with _ending_on_errors(walked):
                budget.deadline.enforce()
                pool = data.draw(st.sampled_from(self.coupling.table.pools))
                self._fall(self.coupling.after(self.pair, pool), data)

        @invariant()
        def the_claim_holds(self) -> None:
            with _ending_on_errors(walked):
                if breach := self.coupling.breach(self.pair):
                    walked.witness = self.coupling.witness(self.pair, breach)
                    raise Stop

        def _fall(self, pairs: list[Pair], data: st.DataObject) -> None:
            self.pair = pairs[data.draw(st.integers(0, len(pairs) - 1))]
            walked.periods += 1

    settings = quiet_settings(budget.samples, stateful_step_count=PERIODS)
    with scratch_storage(), suppress(Stop):
        run_state_machine_as_test(hypothesis.seed(budget.seed)(CoupledRuns), settings=settings)
    if walked.error:
        raise walked.error
    passed = Verdict.UNKNOWN if needs_every_path(claim) else Verdict.UNREFUTED
    scope = Scope.of(
        found("machine", broken=bool(walked.witness), made=walked.runs, total=walked.periods, most=PERIODS),
        covered("counts", samples=budget.samples, periods=walked.periods),
    )
    return Finding(Verdict.REFUTED if walked.witness else passed, scope, "hypothesis", walked.witness)


@contextmanager
def _ending_on_errors(walked: _Walked) -> Iterator[None]:
    """Hypothesis would shrink and replay an error. Ours are limits, or already name their cause."""
    try:
        yield
    except KexcheckError as error:
        walked.error = error
        raise Stop from None
