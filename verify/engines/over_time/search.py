"""Looking for a violation among the markets that Hypothesis draws."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from kexcheck.mechanism import LimitError, Market
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.machine import needs_every_path, walk
from kexcheck.verify.engines.over_time.ruling import Case, Ruling, Witness, reading
from kexcheck.verify.engines.over_time.table import MAX_OWN_VERTICES, SEARCH_EFFORT
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.spec import Finding, Inquiry, Model, Scope, Verdict, covered, found
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.strategies.market import can_meet_conditions, markets

DEFAULT_VERTICES = 7
MAX_VERTICES = 14
MAX_CENTERS = 4
# By the form of the claim.
SAMPLES = {"gap-limit": 80, "best-response": 400, "staying-out": 300, "coupled-runs": 150}
# By default, sampling also ends once this many periods have been run.
MAX_PERIODS = 60_000


def _search(claim: MarketClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model, largest = inquiry.model, inquiry.defaulting(max_vertices=DEFAULT_VERTICES).bounds.max_vertices
    k = model.k and model.ks[0]
    bounds: dict[str, Any] = {"max_vertices": largest, "k": k, "caps": model.caps, "count": model.count}
    if largest > MAX_VERTICES or model.centers > MAX_CENTERS or (k and 2 * k > MAX_OWN_VERTICES):
        why = found("markets-too-large", vertices=MAX_VERTICES, most=MAX_CENTERS, top=MAX_OWN_VERTICES // 2)
        finding = Finding(Verdict.UNKNOWN, Scope.of(why), "hypothesis")
    elif model.centers < 2 or not can_meet_conditions(**bounds):
        finding = Finding(Verdict.UNKNOWN, Scope.of(found("no-market")), "hypothesis")
    else:
        finding = _sample_and_walk(claim, inquiry, _cases(claim, model, bounds))
        drawn = covered("drawn-markets", centers=model.centers, **bounds)
        finding = replace(
            finding, scope=Scope.of(finding.scope, drawn, covered("seed", seed=inquiry.budget.seed))
        )
    yield replace(finding, scope=Scope.of(finding.scope, reading(claim, model)))


def _sample_and_walk(claim: MarketClaim, inquiry: Inquiry, cases: st.SearchStrategy[Case]) -> Finding:
    if claim.about == "proof" and inquiry.budget.engine == "hypothesis":
        return walk(claim, inquiry, cases)
    sampled = _sample(claim, inquiry, cases)
    if claim.about != "proof" or not sampled.verdict.stands:
        return sampled
    walked = walk(claim, inquiry, cases)
    return (
        walked if walked.violation else replace(sampled, scope=Scope.of(sampled.scope, walked.scope.notes[0]))
    )


def _cases(claim: MarketClaim, model: Model, bounds: dict[str, Any]) -> st.SearchStrategy[Case]:
    def allowed(market: Market) -> bool:
        multiplier = model.mechanism.multiplier
        return multiplier is None or all(multiplier.at(c.mean_arrivals) >= 0 for c in market.centers)

    def of_deviator(place: int) -> st.SearchStrategy[Case]:
        drawn = markets(centers=model.centers, deviator=place, **bounds)
        drawn = drawn.filter(allowed) if model.mechanism.multiplier else drawn
        drawn = drawn.map(lambda market: market.each(partial(peopled, features=model.mechanism.features)))
        return drawn.map(lambda market: Case(claim, model, market, market.centers[place].id))

    return st.one_of(*map(of_deviator, range(1 if model.mechanism.ignores_ids else model.centers)))


def _sample(claim: MarketClaim, inquiry: Inquiry, cases: st.SearchStrategy[Case]) -> Finding:
    """Goes on after a mild violation, in case a graver one turns up."""
    budget = inquiry.defaulting(samples=SAMPLES[str(claim.form)]).budget
    counts, seen, stopped = Counter[str](), set[tuple[Market, str]](), None
    witnesses: list[Witness] = []

    def examine(data: st.DataObject) -> bool:
        budget.deadline.enforce()
        case = data.draw(cases)
        if (case.market, case.center) in seen:
            return False
        seen.add((case.market, case.center))
        table = case.table(SEARCH_EFFORT, budget.deadline)
        try:
            ruling = rule(case, table)
        except LimitError as limit:
            budget.deadline.enforce()
            ruling = Ruling(found("limit", cause=limit), settled=False, telling=False)
        counts["periods"] += table.work
        witnesses.extend(filter(None, [ruling.witness]))
        decided = ruling.settled or (ruling.telling and not needs_every_path(claim))
        counts["undecided" if not decided else "telling" if ruling.telling else "idle"] += 1
        spent = "samples" not in inquiry.stated and counts["periods"] > MAX_PERIODS
        return spent or bool(ruling.witness and ruling.witness.rank() == 0)

    try:
        with suppress(Unsatisfiable):
            sample(examine, budget.samples, budget.seed)
    except LimitError as limit:
        stopped = found("limit", cause=limit)
    tally = {"markets": len(seen), **{name: counts[name] for name in ("telling", "idle", "undecided")}}
    if gravest := min(witnesses, key=Witness.rank, default=None):
        scope = Scope.of(found("market-broken", samples=budget.samples, **tally))
        return Finding(Verdict.REFUTED, scope, "hypothesis", gravest)
    depth = None if needs_every_path(claim) else SEARCH_EFFORT.coupled_states
    scope = Scope.of(stopped, found("markets-passed", samples=budget.samples, depth=depth, **tally))
    stands = counts["telling"] > counts["undecided"] and not stopped
    return Finding(Verdict.UNREFUTED if stands else Verdict.UNKNOWN, scope, "hypothesis")


SAMPLED_MARKETS = Engine(search=_search, claims={"market", "proof"})
