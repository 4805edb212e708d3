"""Which certificates a verdict can have."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from kexcheck.mechanism import Market
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.long_run import Race, plan_mean
from kexcheck.verify.engines.over_time.ruling import Case, Witness
from kexcheck.verify.engines.tools.smtlib import Exported
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.forks import gap_draft, runs_draft
from kexcheck.verify.evidence.certify.period import counterexample_draft
from kexcheck.verify.evidence.certify.queries import proof_draft
from kexcheck.verify.evidence.certify.values import Answer, ValueEvidence
from kexcheck.verify.evidence.market_counterexample import MarketCounterexample
from kexcheck.verify.evidence.pool_counterexample import PoolCounterexample
from kexcheck.verify.spec import Counterexample, Model, Result, Verdict
from kexcheck.verify.spec.claims.over_time import MarketClaim


def drafts_of(result: Result, model: Model, queries: Sequence[Exported]) -> Iterator[Callable[[], Draft]]:
    """A market's counterexample is shrunk, so the market that was given gets a certificate of its own."""
    claim, market, witness = result.claim, model.subject, result.witness
    if witness:
        yield partial(witness_draft, witness)
    if result.verdict is Verdict.PROVED:
        yield partial(proof_draft, result, queries)
    elif isinstance(claim, MarketClaim) and isinstance(market, Market) and "exact" in result.scopes:
        cases = [Case(claim, model, market, center.id) for center in market.centers]
        if isinstance(witness, MarketCounterexample) and witness.market != market:
            yield partial(_refuting_draft, cases)
        elif result.verdict is Verdict.EXHAUSTED and claim.about == "market":
            yield partial(_holding_draft, cases)


def witness_draft(counterexample: Counterexample) -> Draft:
    if isinstance(counterexample, PoolCounterexample):
        return counterexample_draft(counterexample)
    if isinstance(counterexample, MarketCounterexample):
        return _market_draft(counterexample.witness)
    raise NoCertificate("the counterexample rests on simulation")


def _market_draft(witness: Witness) -> Draft:
    case = witness.case
    if case.claim.about == "proof":
        return runs_draft(witness)
    if witness.fork:
        return gap_draft([case.table()], witness.fork, case.model.afterwards, claim=case.claim.name)
    return _values_draft([case], witness)


def _refuting_draft(cases: Sequence[Case]) -> Draft:
    witnesses = (rule(case, case.table()).witness for case in cases)
    if (gravest := min(filter(None, witnesses), key=Witness.rank, default=None)) is None:
        raise NoCertificate("the market that was given has no exact counterexample")
    return _market_draft(gravest)


def _holding_draft(cases: Sequence[Case]) -> Draft:
    claim, afterwards = cases[0].claim, cases[0].model.afterwards
    if claim.form == "gap-limit":
        return gap_draft([case.table() for case in cases], None, afterwards, claim=claim.name)
    return _values_draft(cases, None)


def _values_draft(cases: Sequence[Case], witness: Witness | None) -> Draft:
    claim, sees, answers = cases[0].claim, cases[0].model.sees, []
    for table in (case.table() for case in cases):
        if claim.form == "staying-out":
            answers.append(Answer(table, plan_mean(table, table.truth)))
            continue
        best, strategy, _ = (race := Race(table, sees)).run()
        if witness and witness.strategy and witness.strategy.complete:
            # A stored strategy may be one that the engines would not find.
            played = table.playing(witness.strategy.hidden_in)
            if (low := plan_mean(played, played.truth).low) > best.low:
                best, strategy = Bounds(low, best.high), witness.strategy
        answers.append(Answer(table, race.truthful, best, strategy))
    return ValueEvidence(answers[0].table, sees).of(answers, claim.name)
