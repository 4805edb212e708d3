"""Looking for a violation among the markets that Hypothesis draws."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from kexcheck.mechanism import LimitError, Market, exchanges_of
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.model.people import FEATURES
from kexcheck.mechanism.model.peopling import peopled
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.machine import needs_every_path, walk
from kexcheck.verify.engines.over_time.ruling import Case, Witness, reading
from kexcheck.verify.engines.over_time.table import MAX_OWN_VERTICES, SEARCH_EFFORT, Effort
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.engines.tools.hypothesis_run import sample
from kexcheck.verify.spec import Finding, Inquiry, Model, Scope, Verdict, covered, found
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.conditions import Conditions
from kexcheck.verify.spec.hard_markets import hard_markets
from kexcheck.verify.spec.result import nearly_all
from kexcheck.verify.strategies.market import can_meet_conditions, markets
from kexcheck.verify.strategies.period import SMALL, with_features

DEFAULT_VERTICES = 7
MAX_VERTICES = 14
MAX_CENTERS = 4
# By the form of the claim.
SAMPLES = {"gap-limit": 80, "best-response": 400, "staying-out": 300, "coupled-runs": 150}
# By default, sampling also ends once this many periods have been run.
MAX_PERIODS = 60_000
HARD_EFFORT = Effort(
    running_moves=3000, exact_states=2000, coupled_states=120, pieces=400, cells=5000, thorough=False
)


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
    def of_deviator(place: int) -> st.SearchStrategy[Case]:
        drawn = markets(centers=model.centers, deviator=place, **bounds)
        drawn = drawn.filter(partial(_allowed, model)) if model.mechanism.multiplier else drawn
        if features := model.mechanism.features:
            drawn = st.builds(_featuring, drawn, st.just(features), st.integers(0, SMALL - 1))
        return drawn.map(lambda market: Case(claim, model, market, market.centers[place].id))

    return st.one_of(*map(of_deviator, range(1 if model.mechanism.ignores_ids else model.centers)))


def _featuring(market: Market, features: frozenset[str], seed: int) -> Market:
    return market.each(partial(with_features, features=features, draw=Random(seed).randrange))


def _sample(claim: MarketClaim, inquiry: Inquiry, cases: st.SearchStrategy[Case]) -> Finding:
    """Goes on after a mild violation, in case a graver one turns up."""
    budget = inquiry.defaulting(samples=SAMPLES[str(claim.form)]).budget
    counts, seen, stopped = Counter[str](), set[tuple[Market, str]](), None
    witnesses, hard = list[Witness](), dict[str, str]()

    def judge(case: Case, effort: Effort) -> str:
        table = case.table(effort, budget.deadline)
        try:
            ruling = rule(case, table)
        except LimitError:
            budget.deadline.enforce()
            return "undecided"
        finally:
            counts["periods"] += table.work
        if ruling.witness:
            witnesses.append(ruling.witness)
            return "broken"
        decided = ruling.settled or (ruling.telling and not needs_every_path(claim))
        return "undecided" if not decided else "telling" if ruling.telling else "idle"

    def examine(data: st.DataObject) -> bool:
        budget.deadline.enforce()
        case = data.draw(cases)
        if (case.market, case.center) in seen:
            counts["repeats"] += 1
            return False
        counts[judge(case, SEARCH_EFFORT)] += 1
        seen.add((case.market, case.center))
        spent = "samples" not in inquiry.stated and counts["periods"] > MAX_PERIODS
        return spent or bool(witnesses and witnesses[-1].rank() == 0)

    try:
        with suppress(Unsatisfiable):
            sample(examine, budget.samples, budget.seed)
        for name, case in _hard_cases(claim, inquiry):
            if not witnesses:
                outcome = judge(case, HARD_EFFORT)
                hard[name] = "undecided" if hard.get(name) == "undecided" else outcome
    except LimitError as limit:
        stopped = found("limit", cause=limit)
    tally = {name: counts[name] for name in ("telling", "idle", "undecided", "repeats")}
    tally |= {"samples": budget.samples, "markets": len(seen), "broken": counts["broken"]}
    if gravest := min(witnesses, key=Witness.rank, default=None):
        scope = Scope.of(found("market-broken", hard=next(reversed(hard), None), **tally))
        return Finding(Verdict.REFUTED, scope, "hypothesis", gravest)
    still_open = [name for name, outcome in hard.items() if outcome == "undecided"]
    scope = Scope.of(
        stopped,
        found(
            "markets-passed", depth=None if needs_every_path(claim) else SEARCH_EFFORT.coupled_states, **tally
        ),
        hard and found("hard-markets", held=[n for n in hard if n not in still_open], still_open=still_open),
    )
    decided = counts["telling"] and nearly_all(len(seen) - counts["undecided"], len(seen))
    return Finding(
        Verdict.UNREFUTED if decided and not (stopped or still_open) else Verdict.UNKNOWN, scope, "hypothesis"
    )


def _hard_cases(claim: MarketClaim, inquiry: Inquiry) -> Iterator[tuple[str, Case]]:
    """The known hard markets within what was asked. One that loses an exchange to the caps is not hard."""
    model = inquiry.model
    most_centers = model.centers if "centers" in inquiry.stated else MAX_CENTERS
    largest = inquiry.defaulting(max_vertices=SMALL_POOL).bounds.max_vertices
    for name, market in hard_markets().items():
        fits = len(market.centers) <= most_centers and len(market.pools[0].vertices) <= largest
        ruled = market.under(model.caps, model.count).each(
            partial(peopled, features=model.mechanism.features)
        )
        both = zip(market.pools, ruled.pools, strict=True)
        whole = all(set(exchanges_of(own)) <= set(exchanges_of(asked)) for own, asked in both)
        if fits and whole and _allowed(model, market) and Conditions.of(ruled).met:
            for center in market.centers:
                if model.k in (None, center.mean_arrivals):
                    yield name, Case(claim, model, ruled, center.id)


def _allowed(model: Model, market: Market) -> bool:
    multiplier = model.mechanism.multiplier
    return multiplier is None or all(multiplier.at(c.mean_arrivals) >= 0 for c in market.centers)


SAMPLED_MARKETS = Engine(search=_search, claims={"market", "proof"}, varies=FEATURES)
