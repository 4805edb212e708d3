"""Checking a claim on a user's own market, for each of its centers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from hypothesis import strategies as st

from kexcheck.mechanism import LimitError, Market
from kexcheck.mechanism.base.deadline import solving_within
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.machine import walk
from kexcheck.verify.engines.over_time.ruling import Case, Ruling, Witness, reading
from kexcheck.verify.engines.over_time.table import MAX_OWN_VERTICES_ON_SOLVER
from kexcheck.verify.engines.protocol import Engine
from kexcheck.verify.spec import Finding, Inquiry, Scope, Verdict, covered, found
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.conditions import Conditions, possible_pools


def _examine(claim: MarketClaim, inquiry: Inquiry) -> Iterator[Finding]:
    model, market = inquiry.model, inquiry.model.subject
    assert isinstance(market, Market)
    with solving_within(inquiry.budget.deadline):
        conditions = Conditions.of(market)
    cases = [Case(claim, model, market, center.id) for center in market.centers]
    drawn = [market.pools[number] for number in possible_pools(market)]
    movers = [c for c in cases if claim.about == "proof" and any(p.owned_by(c.center) for p in drawn)]
    if movers and inquiry.budget.engine == "hypothesis":
        finding = walk(claim, inquiry, st.sampled_from(movers))
    else:
        finding = _exactly(inquiry, cases)
        if movers and finding.verdict is Verdict.UNKNOWN and "undecided-center" not in finding.scope:
            walked = walk(claim, inquiry, st.sampled_from(movers))
            finding = replace(walked, scope=Scope.of(*finding.scope.notes[:-1], walked.scope))
    scope = Scope.of(covered("this-market"), finding.scope, conditions.note, reading(claim, model))
    yield replace(finding, scope=scope)


def _exactly(inquiry: Inquiry, cases: list[Case]) -> Finding:
    rulings: list[Ruling] = []
    for case in cases:
        # Once the claim is refuted, a center with many reports is not worth the wait.
        if any(ruling.witness for ruling in rulings) and _has_many_reports(case):
            continue
        try:
            rulings.append(rule(case, case.table(deadline=inquiry.budget.deadline)))
        except LimitError as limit:
            rulings.append(Ruling(found("undecided-center", center=case.center, cause=limit), settled=False))
    gravest = min((r.witness for r in rulings if r.witness), key=Witness.rank, default=None)
    undecided = sum(not (ruling.settled or ruling.witness) for ruling in rulings)
    verdict = Verdict.REFUTED if gravest else Verdict.UNKNOWN if undecided else Verdict.EXHAUSTED
    counts = covered("counts", centers=len(rulings), undecided=undecided)
    notes = [ruling.summary for ruling in rulings]
    with suppress(LimitError):
        for ruling in rulings if verdict is Verdict.UNKNOWN else ():
            notes += [hint for hint in ([] if ruling.settled else ruling.hints()) if hint not in notes]
    return Finding(verdict, Scope.of(*notes, counts), "exact", gravest)


def _has_many_reports(case: Case) -> bool:
    return any(len(pool.owned_by(case.center)) > MAX_OWN_VERTICES_ON_SOLVER for pool in case.market.pools)


GIVEN_MARKET = Engine(search=_examine, claims={"market", "proof"}, subjects={"market"})
