"""Choosing the engines for a claim about one period, and joining what they find."""

from collections.abc import Iterator
from dataclasses import replace

from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Pool
from kexcheck.verify.claim import PeriodClaim
from kexcheck.verify.engines import exhaustive, given_pool, sampling
from kexcheck.verify.question import Question
from kexcheck.verify.result import Finding, Verdict

# Before it samples, `auto` tries about this many pools of each of the smallest sizes.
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
    else:
        smallest = min(question.max_vertices or exhaustive.DEFAULT_VERTICES, exhaustive.DEFAULT_VERTICES)
        yield exhaustive.search(claim, replace(question, max_vertices=smallest), QUICK_POOLS_PER_SIZE)
        yield sampling.search(claim, question)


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
