"""Which engines are asked, in which order, and which of their findings a verdict rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kexcheck.mechanism import InputError, Pool
from kexcheck.verify.engines.probation import has_parts
from kexcheck.verify.engines.protocol import Declined, Engine
from kexcheck.verify.spec import Claim, Finding, Inquiry, Note, PeriodClaim, Scope, Verdict
from kexcheck.verify.spec.claims.over_time import MarketClaim


def decide(claim: Claim, inquiry: Inquiry) -> list[Finding]:
    """A violation alone, or a proof and what came before it, or else all that was found."""
    seen: list[Finding] = []
    remarks: list[Note] = []
    for engine in (
        _period_engines(claim, inquiry, seen)
        if isinstance(claim, PeriodClaim)
        else _market_engines(claim, inquiry)
    ):
        try:
            for finding in engine.findings(claim, inquiry) if engine.covers(claim, inquiry) else ():
                seen.append(replace(finding, scope=Scope.of(finding.scope, *remarks[:1])))
                if finding.verdict is Verdict.REFUTED:
                    return seen[-1:]
                if finding.verdict is Verdict.PROVED:
                    return seen[::-1]
                if inquiry.budget.deadline.passed() and not finding.verdict.stands:
                    return seen
        except Declined as declined:
            remarks += filter(None, [declined.why])
    return seen


def _market_engines(claim: Claim, inquiry: Inquiry) -> Iterator[Engine]:
    from kexcheck.verify.engines.empirical.search import SIMULATION
    from kexcheck.verify.engines.over_time.given_market import GIVEN_MARKET
    from kexcheck.verify.engines.over_time.search import SAMPLED_MARKETS

    subject, lone = inquiry.model.subject, isinstance(inquiry.model.subject, Pool)
    sampled = inquiry.model.population or lone or (subject and inquiry.budget.engine == "hypothesis")
    if not isinstance(claim, MarketClaim):
        raise InputError(f"{claim.name}: a claim of your own must be a PeriodClaim")
    if sampled and SIMULATION.covers(claim, inquiry):
        yield SIMULATION
    elif lone:
        raise InputError(
            f"{claim.name} is about many periods, so it takes a market, but the file holds one pool"
        )
    else:
        if has_parts(inquiry.model.mechanism) and inquiry.budget.engine in ("auto", "z3"):
            from kexcheck.verify.engines.probation.proof import PROBATION_PROOF

            yield PROBATION_PROOF
        yield from (GIVEN_MARKET, SAMPLED_MARKETS)


def _period_engines(claim: PeriodClaim, inquiry: Inquiry, seen: Sequence[Finding]) -> Iterator[Engine]:
    # Engines load their solvers, so each is imported when its turn comes.
    from kexcheck.verify.engines.running.exhaustive import EXHAUSTIVE, SMALLEST_POOLS
    from kexcheck.verify.engines.running.given_pool import GIVEN_POOLS, HARD_POOLS
    from kexcheck.verify.engines.running.reachable import LATER_STATES, REACHED_STATES
    from kexcheck.verify.engines.running.sampling import SAMPLING
    from kexcheck.verify.engines.running.swarm import SWARM

    method = inquiry.budget.engine
    if inquiry.model.subject is not None:
        yield from (GIVEN_POOLS, REACHED_STATES)
        return
    if method in ("exhaustive", "hypothesis"):
        yield EXHAUSTIVE if method == "exhaustive" else SAMPLING
        return
    from kexcheck.verify.engines.counts.aimed import FROM_FAILED_PROOF
    from kexcheck.verify.engines.counts.breeding import BREEDING
    from kexcheck.verify.engines.counts.search import COUNT_VECTORS
    from kexcheck.verify.engines.proofs.claims import PROOF
    from kexcheck.verify.engines.smt.claims import Z3_SEARCH

    if method == "z3":
        yield Z3_SEARCH
        # Unless the user has bounded the search, a proof extends it to every size.
        yield from [PROOF] * ("max_vertices" not in inquiry.stated)
        yield from () if seen else (SMALLEST_POOLS, SAMPLING)
        return
    yield from (PROOF, HARD_POOLS, SMALLEST_POOLS, FROM_FAILED_PROOF, COUNT_VECTORS, BREEDING)
    before = len(seen)
    yield from [Z3_SEARCH] * bool(claim.compare)
    if "samples" in inquiry.stated or [f.verdict for f in seen[before:]] != [Verdict.EXHAUSTED]:
        yield SAMPLING
        # The paper's own mechanisms have no surprises on large pools in the claims that Z3 can restate.
        yield from [SWARM] * (not (inquiry.model.mechanism.is_algorithm_1 and claim.form))
        yield LATER_STATES
