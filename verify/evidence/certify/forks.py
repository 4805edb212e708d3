"""Certificates about two runs that part in the first period: their gap, and the proof's steps."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any

from kexcheck.mechanism import LimitError, Multiplier
from kexcheck.verify.engines.over_time import chains
from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.drift import likely_slopes
from kexcheck.verify.engines.over_time.gap import Fork, later_play, opening, single_steps
from kexcheck.verify.engines.over_time.grid import Grid
from kexcheck.verify.engines.over_time.ruling import Witness
from kexcheck.verify.engines.over_time.table import Menu, Table
from kexcheck.verify.engines.over_time.walk import Walk
from kexcheck.verify.evidence.certify.draft import Draft, NoCertificate
from kexcheck.verify.evidence.certify.market import MarketEvidence, reach, reports_of
from kexcheck.verify.evidence.certify.mechanisms import Told
from kexcheck.verify.evidence.certify.slopes import Cells
from kexcheck.verify.spec import Note
from kexcheck.verify.spec.claims.proof_steps import NEVER_CLOSES
from kexcheck.verify.spec.inquiry import Afterwards

# Up to this many states, a list of them is the plainer argument.
FEW_STATES = 200


def gap_draft(
    tables: Sequence[Table],
    fork: Fork | None,
    afterwards: Afterwards,
    horizon: int | None = None,
    claim: str | None = None,
) -> Draft:
    """Without a fork it is about every step of each table's center."""
    evidence, later = MarketEvidence(tables[0]), {}
    for table in tables:
        forks = [fork] if fork else list(single_steps(table))
        menu = table.following(later_play(table, afterwards))
        starts = list(dict.fromkeys(state for one in forks for state in opening(table, one).difference))
        evidence.need(table, [Told(one.pool, h) for one in forks for h in one.sides], [table.start])
        if horizon:
            evidence.need_within(table, menu, starts, horizon - 1)
        elif forks:
            later[table.center] = _later(evidence, table, menu, starts)
    question = {"claim": claim, "fork": fork and _fork_json(tables[0], fork), "afterwards": afterwards}
    return evidence.draft(claim or "gap", "gap", question | {"horizon": horizon, "later": later})


def _later(evidence: MarketEvidence, table: Table, menu: Menu, starts: list[Hashable]) -> dict[str, Any]:
    with suppress(LimitError):
        return _by_states(evidence, table, menu, starts, FEW_STATES)
    with suppress(LimitError):
        return _by_walks(evidence, table, menu, starts)
    return _by_states(evidence, table, menu, starts, table.effort.exact_states)


def _by_states(
    evidence: MarketEvidence, table: Table, menu: Menu, starts: list[Hashable], most: int
) -> dict[str, Any]:
    found = reach(table, lambda _: menu, starts, most)
    if not found.closed:
        raise NoCertificate(f"the balances are no simple walks, and reach over {len(found.process):,} states")
    chain = chains.chain_of(found.process)
    gain, bias = chains.long_run(chain)
    rest = chains.long_run([row._replace(reward=-b) for row, b in zip(chain, bias, strict=True)]).bias
    evidence.need(table, reports_of(menu), found.states)
    states = [
        {"state": evidence.decisions.numbers(state), "mean": g, "bias": b, "rest": r}
        for state, g, b, r in zip(found.states, gain, bias, rest, strict=True)
    ]
    return {"method": "states", "states": states}


def _by_walks(evidence: MarketEvidence, table: Table, menu: Menu, starts: list[Hashable]) -> dict[str, Any]:
    cells, grid = Cells(table, menu), Grid.of(table, menu, starts)
    if grid is None:
        raise NoCertificate("the balances fall into too many cells")
    walks = [Walk.of(grid, place) for place in range(len(table.centers))]
    hubs = [(walk and walk.hubs(start[n] for start in grid.starts)) or [] for n, walk in enumerate(walks)]
    for likely in likely_slopes(table):
        # A balance that does not come back can have no slope.
        if cells.level(slopes := [slope * bool(own) for slope, own in zip(likely, hubs, strict=True)]):
            evidence.need(table, reports_of(menu), None)
            scaled = [[Fraction(hub, grid.scale) for hub in own] for own in hubs]
            return {"method": "walks", "slopes": slopes, "hubs": scaled}
    raise NoCertificate("the balances are no simple walks")


def runs_draft(witness: Witness) -> Draft:
    case, fork, reason = witness.case, witness.fork, witness.breach.reason
    assert fork and isinstance(reason, Note)
    table, stride = case.table(), reason.values.get("stride")
    evidence, later = MarketEvidence(table), later_play(table, case.model.afterwards)
    pairs, menu = Coupling(case, table).follow(fork, witness.trace).history(), table.following(later)
    evidence.need(table, [Told(fork.pool, hidden) for hidden in fork.sides], [table.start])
    for before, pair in pairwise(pairs):
        evidence.need(table, [Told(pair.pool, later[pair.pool])], [step.state for step in before.steps])
    if stride is not None:
        evidence.need(table, reports_of(menu), None)
    elif witness.kind == NEVER_CLOSES:
        last = [step.state for step in pairs[-1].steps]
        evidence.need_within(table, menu, last, table.effort.coupled_states)
    decisions = evidence.settled()
    document = {
        "claim": case.claim.name,
        "fault": witness.kind,
        "fork": _fork_json(table, fork),
        "afterwards": case.model.afterwards,
        "multiplier": (table.mechanism.multiplier or Multiplier()).at(table.k),
        "trace": [{"pool": pair.pool, "draw": decisions.draw(pair.path.points)} for pair in pairs],
        "stride": stride,
    }
    return evidence.draft(case.claim.name, "runs", document)


def _fork_json(table: Table, fork: Fork) -> dict[str, Any]:
    reference, hidden = map(table.market.pools[fork.pool].in_order, fork.sides)
    return {"center": table.center, "pool": fork.pool, "hidden": hidden, "reference": reference}
