"""Ruling on a claim for one center in one market, and confirming a witness by itself."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from kexcheck.mechanism.base.exact import Exact
from kexcheck.verify.engines.over_time.bounds import Bounds, Extended, describe_number
from kexcheck.verify.engines.over_time.coupling import Coupling
from kexcheck.verify.engines.over_time.gap import Fork, GapLimits, single_steps
from kexcheck.verify.engines.over_time.long_run import best_mean, plan_mean
from kexcheck.verify.engines.over_time.ruling import Case, Ruling, Witness
from kexcheck.verify.engines.over_time.strategy import Strategy
from kexcheck.verify.engines.over_time.table import Table
from kexcheck.verify.report.phrases import listing
from kexcheck.verify.spec import Breach
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP, LONG_TERM_IR, THEOREM_1
from kexcheck.verify.spec.claims.proof_steps import ProofClaim

MOST_LISTED_LIMITS = 6


def rule(case: Case, table: Table) -> Ruling:
    if isinstance(case.claim, ProofClaim):
        return Coupling(case, table).rule()
    return _JUDGES[case.claim.name](case, table)


def confirm(case: Case, table: Table, witness: Witness) -> Witness | None:
    """The breach that this witness's fork, periods or strategy give afresh, if they give one."""
    if witness.fork and isinstance(case.claim, ProofClaim):
        return Coupling(case, table).confirm(witness.fork, witness.trace)
    if witness.fork:
        return _limits(case, table, [witness.fork]).witness
    if witness.strategy and case.claim is LONG_RUN_SP and (plan := witness.strategy.plan(table)) is not None:
        return _beating(table, plan_mean(table, table.truth), plan_mean(table, plan).low, witness.strategy)
    return rule(case, table).witness


def _theorem_1(case: Case, table: Table) -> Ruling:
    return _limits(case, table, list(single_steps(table)))


def _limits(case: Case, table: Table, forks: Sequence[Fork]) -> Ruling:
    limits = GapLimits(table, forks, case.afterwards)
    known = {fork: bounds.low for fork in forks if (bounds := limits.of(fork)).exact}
    values, center, unknown = sorted(set(known.values())), table.center, len(forks) - len(known)
    shown = [describe_number(value) for value in values]
    span = listing(shown) if len(shown) <= MOST_LISTED_LIMITS else f"from {shown[0]} to {shown[-1]}"
    summary = f"the {len(forks)} steps of {center} have the limit{'s' * (len(shown) != 1)} {span}"
    if unknown:
        summary = (
            f"{summary}, and {unknown} unknown" if known else f"the limits of {center}'s steps are unknown"
        )
    if not values or values[0] > 0:
        return Ruling(summary if forks else f"{center} has no vertex", None, not unknown, bool(forks))
    ending = (
        "disclosing more loses matches for good" if values[0] else "a tie, where strictly more is claimed"
    )
    breach = Breach(
        f"The gap in expected matches has the limit {shown[0]}: {ending}.",
        {"kind": "loses" if values[0] else "ties", "limit": _stored(values[0])},
    )
    return Ruling(summary, Witness(breach, min(known, key=known.__getitem__)))


def _long_run_sp(case: Case, table: Table) -> Ruling:
    truthful = plan_mean(table, table.truth)
    best, strategy = best_mean(table, case.sees, truthful)
    summary = f"{table.center} gets {truthful} a period when truthful and {best} at best"
    witness = _beating(table, truthful, best.low, strategy)
    return Ruling(summary, witness, best.high <= truthful.low, table.ceiling > truthful.low)


def _beating(table: Table, truthful: Bounds, low: Extended, strategy: Strategy) -> Witness | None:
    if low <= truthful.high:
        return None
    reason = (
        f"In the long run {table.center} gets {truthful} a period when truthful, "
        f"and at least {describe_number(low)} with this strategy."
    )
    values = {"kind": "hiding-wins", "truthful": _stored(truthful.high), "hiding": _stored(low)}
    return Witness(Breach(reason, values), strategy=strategy)


def _long_term_ir(case: Case, table: Table) -> Ruling:
    truthful, alone = plan_mean(table, table.truth), table.alone
    summary = f"{table.center} gets {truthful} a period when truthful and {alone} alone"
    if alone <= truthful.high:
        return Ruling(summary, None, alone <= truthful.low, alone > 0)
    values = {"kind": "staying-out-wins", "truthful": _stored(truthful.high), "alone": alone}
    staying_out = Strategy.of(table, table.staying_out)
    return Ruling(summary, Witness(Breach(f"In the long run {summary}.", values), strategy=staying_out))


def _stored(value: Extended) -> Exact | str:
    return value if isinstance(value, Fraction | int) else str(value)


_JUDGES: dict[str, Callable[[Case, Table], Ruling]] = {
    THEOREM_1.name: _theorem_1,
    LONG_RUN_SP.name: _long_run_sp,
    LONG_TERM_IR.name: _long_term_ir,
}
