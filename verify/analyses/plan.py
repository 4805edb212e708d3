"""Choosing the engines for a claim about one period, and joining what they find."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from kexcheck.mechanism.model.market import Market
from kexcheck.mechanism.model.pool import Pool
from kexcheck.verify.engines.running import exhaustive, given_pool, sampling
from kexcheck.verify.spec.claim import PeriodClaim
from kexcheck.verify.spec.question import Question
from kexcheck.verify.spec.result import Finding, Verdict

# Before any larger search, `auto` runs all pools of up to this many vertices, as far as they are few.
QUICK_VERTICES = 3
QUICK_POOLS_PER_SIZE = 1500


def findings(claim: PeriodClaim, question: Question) -> Iterator[Finding]:
    """What each engine finds, in the order in which to run them. The caller stops at a decisive one."""
    subject = question.subject
    if isinstance(subject, Pool):
        yield given_pool.search(claim, question, subject)
    elif isinstance(subject, Market):
        for number, (pool, probability) in enumerate(
            zip(subject.pools, subject.probabilities, strict=True), start=1
        ):
            if probability and pool.vertices:
                finding = given_pool.search(claim, question, pool)
                yield replace(
                    finding,
                    scope=f"pool {number}: {finding.scope}",
                    engine=f"{finding.engine}, pool {number}",
                )
    elif question.engine == "exhaustive":
        yield exhaustive.search(claim, question)
    elif question.engine == "hypothesis":
        yield sampling.search(claim, question)
    elif question.engine == "z3":
        yield from _with_z3(claim, question)
    else:
        yield from _auto(claim, question)


def _auto(claim: PeriodClaim, question: Question) -> Iterator[Finding]:
    """A proof if there is one. Else the smallest pools, Z3's search for a deviation, and samples."""
    from kexcheck.verify.engines.proofs import prove, why_unproved

    if proof := prove(claim, question):
        yield proof
    else:
        remark = why_unproved(claim, question)
        yield from (_remarked(finding, remark) for finding in _searches(claim, question, remark is None))


def _searches(claim: PeriodClaim, question: Question, try_z3: bool) -> Iterator[Finding]:
    from kexcheck.verify.engines.proofs import NotOnTerms
    from kexcheck.verify.engines.smt import claims, goals, sizing

    # A size that would be cut to single exchanges has no ties, and costs more than it can show.
    sizes = range(1, min(question.max_vertices or QUICK_VERTICES, QUICK_VERTICES) + 1)
    worthwhile = [n for n in sizes if exhaustive.exchange_bound(question, n, QUICK_POOLS_PER_SIZE) != 1]
    smallest = replace(
        question, max_vertices=sizes[-1] if question.max_exchanges else max(worthwhile, default=1)
    )
    yield from given_pool.on_examples(claim, question)
    quick = exhaustive.search(claim, smallest, QUICK_POOLS_PER_SIZE)
    # That the smallest pools have no way to fail says nothing about the larger ones that follow.
    if quick.violation or quick.budget["telling"] or question.deadline.passed():
        yield quick
    remark = None
    if try_z3 and claim.compare and goals.goal_of(claim):
        try:
            searched = claims.search(claim, question)
        except (NotOnTerms, sizing.TooLarge) as reason:
            remark = f"no search with Z3, as {reason}"
        else:
            yield searched
            if searched.verdict is Verdict.EXHAUSTED and question.samples is None:
                return
    yield _remarked(sampling.search(claim, question), remark)


def _with_z3(claim: PeriodClaim, question: Question) -> Iterator[Finding]:
    """Z3's search. Unless the user has bounded it, a proof then extends it to every size, if there is one."""
    from kexcheck.verify.engines.proofs import NotOnTerms, prove
    from kexcheck.verify.engines.smt import claims

    searches: Iterable[Finding]
    try:
        searches = [searched := claims.search(claim, question)]
        if searched.violation:
            yield searched
        remark = f"Also: {searched.scope}"
    except NotOnTerms as reason:
        remark = f"no search with Z3, as {reason}"
        searches = (_remarked(finding, remark) for finding in _searches(claim, question, try_z3=False))
    if question.max_vertices is None and (proof := prove(claim, question)):
        yield replace(proof, scope=f"{proof.scope}. {remark[0].upper()}{remark[1:]}")
    yield from searches


def _remarked(finding: Finding, remark: str | None) -> Finding:
    return replace(finding, scope=f"{finding.scope}; {remark}") if remark else finding


def decide(claim: PeriodClaim, question: Question) -> list[Finding]:
    """The findings that the verdict rests on: a decisive one alone, or else all of them."""
    seen = []
    for finding in findings(claim, question):
        if finding.verdict in (Verdict.PROVED, Verdict.REFUTED):
            return [finding]
        seen.append(finding)
        if question.deadline.passed() and not finding.verdict.stands:
            break
    return seen
