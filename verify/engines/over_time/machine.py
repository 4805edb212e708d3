"""Coupled runs as a stateful Hypothesis machine, for paths longer than an exact search reaches."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from kexcheck.mechanism import KexcheckError, Market
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.over_time.coupling import Coupling, Pair
from kexcheck.verify.engines.over_time.gap import Fork, single_steps
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.engines.tools.hypothesis_run import Stop, quiet_settings, scratch_storage

PERIODS = 40


@dataclass
class Walked:
    """How many runs and periods were followed, and the violation that ended them."""

    runs: int = 0
    periods: int = 0
    found: tuple[Case, Witness] | None = None
    error: Exception | None = None


def walk_coupled_runs(cases: st.SearchStrategy[Case], runs: int, seed: int, deadline: Deadline) -> Walked:
    """Every case's center must have a vertex."""
    walked = Walked()
    known: dict[tuple[Market, str], tuple[Coupling, list[Fork]]] = {}

    def prepared(case: Case) -> tuple[Coupling, list[Fork]]:
        if (key := (case.market, case.center)) not in known:
            table = case.table(deadline=deadline)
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
                deadline.enforce()
                pool = data.draw(st.sampled_from(self.coupling.table.pools))
                self._fall(self.coupling.after(self.pair, pool), data)

        @invariant()
        def the_claim_holds(self) -> None:
            with _ending_on_errors(walked):
                if breach := self.coupling.breach(self.pair):
                    walked.found = self.coupling.case, self.pair.witness(breach)
                    raise Stop

        def _fall(self, pairs: list[Pair], data: st.DataObject) -> None:
            self.pair = pairs[data.draw(st.integers(0, len(pairs) - 1))]
            walked.periods += 1

    settings = quiet_settings(runs, stateful_step_count=PERIODS)
    with scratch_storage(), suppress(Stop):
        run_state_machine_as_test(hypothesis.seed(seed)(CoupledRuns), settings=settings)
    if walked.error:
        raise walked.error
    return walked


@contextmanager
def _ending_on_errors(walked: Walked) -> Iterator[None]:
    """Hypothesis would shrink and replay an error. Ours are limits, or already name their cause."""
    try:
        yield
    except KexcheckError as error:
        walked.error = error
        raise Stop from None
