"""A counterexample about a market: recomputing it, storing it and replaying it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from kexcheck.mechanism import Balances, InputError, LimitError, Market, Mechanism
from kexcheck.mechanism.base.errors import placed
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import Document, Number, market_from_json, market_to_json, validated
from kexcheck.verify.engines.over_time.gap import Fork
from kexcheck.verify.engines.over_time.judges import confirm, rule
from kexcheck.verify.engines.over_time.ruling import Case, Moment, Witness
from kexcheck.verify.engines.over_time.strategy import Rule, Span, Strategy
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.evidence.counterexample import HeaderDocument, Replay, found_otherwise
from kexcheck.verify.evidence.market_courses import Course, courses_of
from kexcheck.verify.spec import Breach, Claim, Counterexample, Model, Note
from kexcheck.verify.spec.claims.over_time import MarketClaim
from kexcheck.verify.spec.conditions import Conditions


class MomentDocument(Document):
    pool: int
    draws: dict[str, Number] = {}


class RuleDocument(Document):
    pools: list[int]
    hide: list[str]
    balances: dict[str, dict[Literal["from", "below"], Number]] = {}
    periods: dict[Literal["from", "below"], Number] | None = None


class MarketCounterexampleDocument(HeaderDocument):
    """Pools are counted from 1."""

    market: dict[str, Any]
    center: str
    credits: dict[str, Number] = {}
    first_pool: int | None = None
    hidden: list[str] = []
    reference: list[str] = []
    afterwards: Literal["truthful", "stay-out"] = "truthful"
    trace: list[MomentDocument] = []
    strategy: list[RuleDocument] | None = None
    strategy_complete: bool = True
    sees: Literal["all", "own"] = "all"
    recourse: bool = False
    meets: dict[str, bool] | None = None
    reason: str | None = None
    values: dict[str, int | str] | None = None


@dataclass(frozen=True, kw_only=True)
class MarketCounterexample(Counterexample):
    witness: Witness

    @property
    def case(self) -> Case:
        return self.witness.case

    @property
    def market(self) -> Market:
        return self.case.market

    @property
    def center(self) -> str:
        return self.case.center

    @property
    def reason(self) -> Note | str:
        return self.witness.breach.reason

    def courses(self, periods: int = 20) -> tuple[Course, Course]:
        """The more truthful run and the deviating one, over about this many periods."""
        return courses_of(self.witness, periods)

    def evidence_json(self) -> dict[str, Any]:
        case, breach, fork, trace, strategy = self.witness
        document: dict[str, Any] = {"market": market_to_json(case.market), "center": case.center}
        if case.credits:
            document["credits"] = {center: exact_json(balance) for center, balance in case.credits.items()}
        if fork:
            document |= {
                "first_pool": fork.pool + 1,
                "hidden": case.market.pools[fork.pool].in_order(fork.deviation.hidden),
                "reference": case.market.pools[fork.pool].in_order(fork.deviation.reference),
                "afterwards": case.model.afterwards,
            }
        if trace:
            document["trace"] = [
                {"pool": pool + 1, "draws": {name: exact_json(point) for name, point in draws.items()}}
                for pool, draws in trace
            ]
        if strategy:
            document |= {"strategy": [rule.to_json() for rule in strategy.rules], "sees": case.model.sees}
            document |= {} if strategy.complete else {"strategy_complete": False}
        return document | {
            "recourse": case.model.recourse,
            "meets": Conditions.of(case.market).to_json(),
            "reason": breach.reason,
            "values": breach.values_json(),
        }


def recompute(witness: Witness) -> MarketCounterexample | None:
    """Put the witness to the claim afresh, on OR-Tools. `None` where it shows no violation."""
    case = witness.case
    if (confirmed := confirm(witness, case.table(matcher="cp-sat"))) is None:
        return None
    return MarketCounterexample(claim=case.claim, mechanism=case.model.mechanism, witness=confirmed)


def replay_market(data: object, claim: Claim, mechanism: Mechanism, fixed: bool) -> Replay:
    """With `fixed`, every deviation of the center is tried, since an edit may only have moved the fault."""
    document = validated(MarketCounterexampleDocument, data)
    if not isinstance(claim, MarketClaim):
        raise InputError(f"claim: a counterexample to {claim.name} needs a pool, not a market")
    with placed("market", "."):
        market = market_from_json(document.market)
    model = Model(mechanism, market, **document.model_dump(include={"afterwards", "sees", "recourse"}))
    with placed("credits"):
        model = replace(model, credits=Balances.of(market.centers, document.credits))
    case = Case(claim, model, market, document.center)
    with placed("center"):
        table = case.table()
    found = recompute(_witness(document, case, table))
    if found is None and fixed:
        ruling = rule(case, table)
        if not (ruling.witness or ruling.settled):
            raise LimitError(f"{claim.name} is undecided for {mechanism.name} on this market; check says why")
        found = ruling.witness and recompute(ruling.witness)
    if found is None:
        return Replay(None)
    mismatch, recomputed = None, found.evidence_json()
    for name in ("values", "meets"):
        if getattr(document, name) not in (None, recomputed[name]):
            mismatch = found_otherwise(name, getattr(document, name), recomputed[name])
    return Replay(replace(found, **document.provenance()), mismatch)


def _witness(document: MarketCounterexampleDocument, case: Case, table: Table) -> Witness:
    """The inputs alone. The breach is left for `recompute` to find."""
    blank = Witness(case, Breach(""))
    if case.claim.form == "staying-out" or (case.claim.form == "best-response" and document.strategy is None):
        return blank
    if case.claim.form == "best-response":
        with placed("strategy"):
            return blank._replace(strategy=_strategy(document, table))
    if document.first_pool is None:
        raise InputError(f"first_pool: a counterexample to {case.claim.name} names the deviation's pool")
    with placed("first_pool"):
        number = _possible(table, document.first_pool)
    with placed("hidden"):
        fork = Fork.checked(table, number + 1, document.hidden, document.reference)
    if not fork.deviation.compares("step"):
        raise InputError(f"reference: for {case.claim.name} it must be the hidden set less one vertex")
    if case.claim.about != "proof":
        return blank._replace(fork=fork)
    with placed("trace"):
        trace = tuple(Moment(_possible(table, moment.pool), moment.draws) for moment in document.trace)
        if not trace or trace[0].pool != fork.pool:
            raise InputError("it must start with the deviation's pool")
        if not all(0 <= point < 1 for moment in trace for point in moment.draws.values()):
            raise InputError("each draw must be at least 0 and below 1")
    return blank._replace(fork=fork, trace=trace)


def _strategy(document: MarketCounterexampleDocument, table: Table) -> Strategy:
    rules = []
    for stored in document.strategy or ():
        pools = tuple(_possible(table, number) for number in stored.pools)
        if not all(set(stored.hide) <= set(table.own(pool)) for pool in pools):
            raise InputError(f"{table.center} can only hide its own vertices of the pool, not {stored.hide}")
        Balances.of(table.market.centers, dict.fromkeys(stored.balances, 0))
        if stored.balances and not table.balances(table.start):
            raise InputError(f"it reads balances, but {table.mechanism.name} has no credits")
        limits = [*stored.balances.items(), *([(None, stored.periods)] if stored.periods else [])]
        spans = (Span(center, ends.get("from"), ends.get("below")) for center, ends in limits)
        rules.append(Rule(pools, tuple(spans), tuple(stored.hide)))
    strategy = Strategy(tuple(rules), document.strategy_complete)
    if document.sees == "own" and any(
        span.center not in (None, table.center) for rule in rules for span in rule.when
    ):
        raise InputError(f"it reads a balance that {table.center} does not see")
    plan = strategy.plan(table)
    looks = plan or [[rule[1:] for rule in rules if n in rule.pools] for n in range(len(table.market.pools))]
    if any(looks[pool] != looks[pools[0]] for pools in table.alike(document.sees) for pool in pools):
        raise InputError(f"it tells pools apart that look the same to {table.center}")
    return strategy


def _possible(table: Table, number: int) -> int:
    if number - 1 not in table.pools:
        raise InputError(f"the market never draws a pool {number}; its pools are counted from 1")
    return number - 1
