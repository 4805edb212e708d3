"""Looking for a violation among the markets that Hypothesis draws."""

from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from kexcheck.mechanism import LimitError, Market
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.machine import PERIODS, walk_coupled_runs
from kexcheck.verify.engines.over_time.ruling import Case, Ruling, Witness
from kexcheck.verify.engines.over_time.table import MAX_OWN_VERTICES, SEARCH_EFFORT
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.spec import Question, Verdict
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP, LONG_TERM_IR, THEOREM_1, MarketClaim
from kexcheck.verify.spec.claims.proof_steps import NEVER_CLOSES, ProofClaim
from kexcheck.verify.strategies.market import can_meet_conditions, markets

DEFAULT_VERTICES = 7
MAX_VERTICES = 14
MAX_CENTERS = 4
SAMPLES = {THEOREM_1.name: 80, LONG_RUN_SP.name: 400, LONG_TERM_IR.name: 300}
PROOF_SAMPLES = 150
# By default, sampling also ends once this many periods have been run.
MAX_PERIODS = 60_000
MACHINE_RUNS = 30


class Outcome(NamedTuple):
    verdict: Verdict
    scope: str
    engine: str
    budget: dict[str, Any]
    found: tuple[Case, Witness] | None = None


def case_of(claim: MarketClaim, question: Question, market: Market, center: str) -> Case:
    return Case(
        claim, question.mechanism, market, center, question.afterwards, question.sees, question.recourse
    )


def needs_every_path(claim: MarketClaim) -> bool:
    """Whether a search that stops at some depth says nothing for the claim."""
    return not isinstance(claim, ProofClaim) or NEVER_CLOSES in claim.faults


def search(claim: MarketClaim, question: Question) -> Outcome:
    largest, k = question.max_vertices or DEFAULT_VERTICES, question.k and question.ks[0]
    if largest > MAX_VERTICES or question.centers > MAX_CENTERS or (k and 2 * k > MAX_OWN_VERTICES):
        most = f"{MAX_VERTICES} vertices, {MAX_CENTERS} centers and k = {MAX_OWN_VERTICES // 2}"
        return Outcome(Verdict.UNKNOWN, f"a search for markets takes at most {most}", "hypothesis", {})
    bounds: dict[str, Any] = {"max_vertices": largest, "k": k, "caps": question.caps, "count": question.count}
    if question.centers < 2 or not can_meet_conditions(**bounds):
        scope = "no generated market within these bounds meets the paper's assumption"
        return Outcome(Verdict.UNKNOWN, scope, "hypothesis", {})
    cases = _cases(claim, question, bounds)
    setting = [
        f"{question.centers} centers, up to {largest} vertices in exchanges, {question.caps}",
        f"k = {k} for the deviator" if k else "each k is the center's mean",
        *["patients counted"] * (question.count == "patients"),
        "all meet the paper's assumption, the capacity and the means",
        f"seed {question.seed}",
    ]
    by_machine = isinstance(claim, ProofClaim) and question.engine == "hypothesis"
    outcome = walk(claim, question, cases) if by_machine else _sample(claim, question, cases)
    if isinstance(claim, ProofClaim) and not by_machine and outcome.verdict.stands:
        walked = walk(claim, question, cases)
        outcome = walked if walked.found else outcome._replace(scope=f"{outcome.scope}; {walked.scope}")
    budget = {"max_vertices": largest, "k": k and exact_json(k), "seed": question.seed, **outcome.budget}
    return outcome._replace(scope="; ".join([outcome.scope, *setting]), budget=budget)


def walk(claim: MarketClaim, question: Question, cases: st.SearchStrategy[Case]) -> Outcome:
    runs = question.samples or MACHINE_RUNS
    walked = walk_coupled_runs(cases, runs, question.seed, question.deadline)
    scope = (
        f"{'a' if walked.found else 'no'} violation in {walked.runs} coupled runs of a stateful machine "
        f"({walked.periods:,} periods, up to {PERIODS} in a run)"
    )
    verdict = Verdict.UNKNOWN if needs_every_path(claim) else Verdict.UNREFUTED
    budget = {"samples": runs, "periods": walked.periods}
    return Outcome(Verdict.REFUTED if walked.found else verdict, scope, "hypothesis", budget, walked.found)


def _cases(claim: MarketClaim, question: Question, bounds: dict[str, Any]) -> st.SearchStrategy[Case]:
    multiplier = question.mechanism.multiplier

    def of_deviator(place: int) -> st.SearchStrategy[Case]:
        drawn = markets(centers=question.centers, deviator=place, **bounds)
        if multiplier is not None:
            drawn = drawn.filter(
                lambda market: all(multiplier.at(c.mean_arrivals) >= 0 for c in market.centers)
            )
        return drawn.map(lambda market: case_of(claim, question, market, market.centers[place].id))

    return st.one_of(*map(of_deviator, range(1 if question.mechanism.ignores_ids else question.centers)))


def _sample(claim: MarketClaim, question: Question, cases: st.SearchStrategy[Case]) -> Outcome:
    """Goes on after a mild violation, in case a graver one turns up."""
    samples = question.samples or SAMPLES.get(claim.name, PROOF_SAMPLES)
    counts, seen, stopped = Counter[str](), set[tuple[Market, str]](), None
    gravest: tuple[Case, Witness] | None = None

    def examine(data: st.DataObject) -> bool:
        nonlocal gravest
        question.deadline.enforce()
        case = data.draw(cases)
        if (case.market, case.center) in seen:
            return False
        seen.add((case.market, case.center))
        table = case.table(SEARCH_EFFORT, question.deadline)
        try:
            ruling = rule(case, table)
        except LimitError as limit:
            question.deadline.enforce()
            ruling = Ruling(str(limit), settled=False, telling=False)
        counts["periods"] += table.work
        if ruling.witness and (gravest is None or case.rank(ruling.witness) < case.rank(gravest[1])):
            gravest = case, ruling.witness
        decided = ruling.settled or (ruling.telling and not needs_every_path(claim))
        counts["undecided" if not decided else "telling" if ruling.telling else "idle"] += 1
        spent = question.samples is None and counts["periods"] > MAX_PERIODS
        return spent or (gravest is not None and case.rank(gravest[1]) == 0)

    try:
        with suppress(Unsatisfiable):
            sample(examine, samples, question.seed)
    except LimitError as limit:
        stopped = limit
    budget = {
        "samples": samples,
        "markets": len(seen),
        "telling": counts["telling"],
        "undecided": counts["undecided"],
    }
    if gravest:
        return Outcome(
            Verdict.REFUTED, f"a violation among {len(seen)} sampled markets", "hypothesis", budget, gravest
        )
    scope = (
        f"no violation in {counts['telling'] + counts['idle']} sampled markets, "
        f"of which {counts['telling']} could have shown one"
    )
    if not needs_every_path(claim):
        scope += f", each followed for up to {SEARCH_EFFORT.coupled_states} pairs of states"
    if counts["undecided"]:
        scope += f"; {counts['undecided']} more were left undecided"
    stands = counts["telling"] > counts["undecided"] and not stopped
    scope = f"{stopped}; {scope}" if stopped else scope
    return Outcome(Verdict.UNREFUTED if stands else Verdict.UNKNOWN, scope, "hypothesis", budget)
