"""From a claim about markets and a question to a result."""

from dataclasses import replace

from kexcheck.mechanism import InputError, Pool
from kexcheck.verify.engines.over_time.given_market import examine
from kexcheck.verify.engines.over_time.search import search
from kexcheck.verify.engines.over_time.table import SIGHTS
from kexcheck.verify.evidence.market_shrink import minimal_counterexample
from kexcheck.verify.spec import Claim, Origin, Question, Result, Scope, found
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP, LONG_TERM_IR, THEOREM_1, MarketClaim


def decide_exactly(claim: Claim, question: Question) -> Result:
    subject = question.subject
    if not isinstance(claim, MarketClaim):
        raise InputError(f"{claim.name}: a claim of your own must be a PeriodClaim")
    if isinstance(subject, Pool):
        raise InputError(
            f"{claim.name} is about many periods, so it takes a market, but the file holds one pool"
        )
    outcome = search(claim, question) if subject is None else examine(claim, question, subject)
    counterexample = None
    if outcome.found:
        counterexample = replace(
            minimal_counterexample(*outcome.found, question), origin=Origin(outcome.engine)
        )
    reading = ["the other centers are truthful"]
    reading += ["balances start at 0"] * bool(question.mechanism.trial_balances)
    reading += ["with recourse"] * question.recourse
    if claim is LONG_RUN_SP:
        reading.append(f"a strategy sees {SIGHTS[question.sees]}")
    elif claim is THEOREM_1 or (claim is not LONG_TERM_IR and question.afterwards != "truthful"):
        reading.append(
            f"afterwards the center {'is truthful' if question.afterwards == 'truthful' else 'stays out'}"
        )
    scope = "; ".join([outcome.scope, *reading])
    return Result(
        claim,
        question.mechanism.name,
        outcome.verdict,
        {outcome.engine: Scope.of(found("text", text=scope, **outcome.budget))},
        counterexample,
    )
