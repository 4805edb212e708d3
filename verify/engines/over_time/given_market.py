"""Checking a claim on a user's own market, for each of its centers."""

from hypothesis import strategies as st

from kexcheck.mechanism import LimitError, Market
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.ruling import Case, Ruling
from kexcheck.verify.engines.over_time.search import Outcome, case_of, walk
from kexcheck.verify.spec import Question, Verdict
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.claims.proof_steps import ProofClaim
from kexcheck.verify.spec.conditions import Conditions


def examine(claim: MarketClaim, question: Question, market: Market) -> Outcome:
    cases = [case_of(claim, question, market, center.id) for center in market.centers]
    about_proof = isinstance(claim, ProofClaim)
    movers = [case for case in cases if any(map(case.table().own, case.table().pools))]
    if about_proof and movers and question.engine == "hypothesis":
        outcome = walk(claim, question, st.sampled_from(movers))
    else:
        outcome, cut_short = _exactly(question, cases)
        if about_proof and movers and outcome.verdict is Verdict.UNKNOWN and not cut_short:
            walked = walk(claim, question, st.sampled_from(movers))
            outcome = walked._replace(scope=f"{outcome.scope}; {walked.scope}")
    return outcome._replace(scope=f"on this market alone, {outcome.scope}; {Conditions.of(market)}")


def _exactly(question: Question, cases: list[Case]) -> tuple[Outcome, bool]:
    rulings, cut_short = list[Ruling](), False
    for case in cases:
        try:
            rulings.append(rule(case, case.table(deadline=question.deadline)))
        except LimitError as limit:
            rulings.append(Ruling(f"{case.center} is undecided, since {limit}", settled=False))
            cut_short = True
    found = [(case, ruling.witness) for case, ruling in zip(cases, rulings, strict=True) if ruling.witness]
    gravest = min(found, key=lambda pair: pair[0].rank(pair[1]), default=None)
    undecided = sum(not (ruling.settled or ruling.witness) for ruling in rulings)
    verdict = Verdict.REFUTED if gravest else Verdict.UNKNOWN if undecided else Verdict.EXHAUSTED
    scope = "; ".join(ruling.summary for ruling in rulings)
    return Outcome(
        verdict, scope, "exact", {"centers": len(cases), "undecided": undecided}, gravest
    ), cut_short
