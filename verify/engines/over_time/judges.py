"""Ruling on a claim for one center in one market, and confirming a witness by itself."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.over_time.bounds import Bounds, Extended
from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.estimate import estimate, likeliest, obstacle
from kexcheck.verify.engines.over_time.gap import Fork, GapLimits, single_steps
from kexcheck.verify.engines.over_time.grounds import Ground
from kexcheck.verify.engines.over_time.long_run import Race, plan_mean, refined
from kexcheck.verify.engines.over_time.ruling import Case, Ruling, Witness
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.spec import Note, found
from kexcheck.verify.spec.claims.over_time import fault


def rule(case: Case, table: Table) -> Ruling:
    return JUDGES[case.claim.form](case, table)


def confirm(witness: Witness, table: Table) -> Witness | None:
    """The breach that this witness's fork, periods or strategy give afresh, if they give one."""
    case = witness.case
    if witness.fork and witness.trace:
        return Coupling(case, table).confirm(witness.fork, witness.trace)
    if witness.fork:
        return _limits(case, table, [witness.fork]).witness
    strategy = witness.strategy
    if strategy and strategy.complete and not strategy.keeps_time and case.claim.form == "best-response":
        race = Race(table, case.model.sees)
        if (plan := strategy.plan(table)) is None:
            playing = table.playing(strategy.hidden_in)
            low, high = plan_mean(playing, playing.truth)
            truthful = refined(table, table.truth, race.truthful, beside=low)
            # A strategy that is too large to evaluate by itself is sought again.
            unclear = low <= truthful.high and high > truthful.low
            return rule(case, table).witness if unclear else _beating(case, truthful, low, strategy)
        race.enter([plan])
        if not race.settled:
            race.narrow()
        return _beating(case, race.truthful, race.low, strategy)
    return rule(case, table).witness


def _limits(case: Case, table: Table, forks: Sequence[Fork]) -> Ruling:
    limits = GapLimits(table, forks, case.model.afterwards)
    known = {fork: bounds.low for fork in forks if (bounds := limits.of(fork)).exact}
    values, unknown = sorted(set(known.values())), len(forks) - len(known)
    summary = found("gap-limits", center=case.center, steps=len(forks), limits=values, unknown=unknown)
    if not values or values[0] > 0:
        return Ruling(summary, None, not unknown, bool(forks))
    breach = fault(
        "loses" if values[0] else "ties", {"limit": _stored(values[0])}, gap=Bounds.exactly(values[0])
    )
    return Ruling(summary, Witness(case, breach, min(known, key=known.__getitem__)))


def _long_run_sp(case: Case, table: Table) -> Ruling:
    best, strategy, holds = (race := Race(table, case.model.sees)).run()
    truthful, name = race.truthful, "truth-dominates" if race.dominant else "means"
    summary = found(
        name, center=case.center, truthful=truthful, best=best, grounds=_decisive(table, truthful, best)
    )
    witness, telling = _beating(case, truthful, best.low, strategy), table.ceiling > truthful.low

    def hints() -> list[Note]:
        return [obstacle(table), estimate(table, likeliest(table, race.rivals(), case.model.sees))]

    return Ruling(summary, witness, holds, telling, hints)


def _decisive(table: Table, *results: Bounds) -> list[Ground]:
    """The grounds that gave an end of these bounds."""
    return [
        g for g in table.grounds if any(g.bounds.low == low or g.bounds.high == high for low, high in results)
    ]


def _beating(case: Case, truthful: Bounds, low: Extended, strategy: Strategy) -> Witness | None:
    if low <= truthful.high:
        return None
    values = {"truthful": _stored(truthful.high), "hiding": _stored(low)}
    breach = fault("hiding-wins", values, center_id=case.center, truth=truthful, least=Bounds.exactly(low))
    return Witness(case, breach, strategy=strategy)


def _long_term_ir(case: Case, table: Table) -> Ruling:
    alone = table.alone
    truthful = refined(table, table.truth, plan_mean(table, table.truth), beside=alone)
    summary = found(
        "mean-alone", center=case.center, truthful=truthful, alone=alone, grounds=_decisive(table, truthful)
    )
    if alone <= truthful.high:
        return Ruling(
            summary, None, alone <= truthful.low, alone > 0, lambda: [obstacle(table), estimate(table, [])]
        )
    breach = fault("staying-out-wins", {"truthful": _stored(truthful.high), "alone": alone}, means=summary)
    return Ruling(summary, Witness(case, breach, strategy=Strategy.of(table, table.staying_out)))


def _stored(value: Extended) -> Exact | str:
    return value if isinstance(value, Fraction | int) else str(value)


# By the form of the claim.
JUDGES: dict[str | None, Callable[[Case, Table], Ruling]] = {
    "gap-limit": lambda case, table: _limits(case, table, list(single_steps(table))),
    "best-response": _long_run_sp,
    "staying-out": _long_term_ir,
    "coupled-runs": lambda case, table: Coupling(case, table).rule(),
}
