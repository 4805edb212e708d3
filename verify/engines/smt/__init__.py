"""Searching with the pool unknown: Z3 builds the graph, and the real mechanism confirms it."""

from dataclasses import replace
from fractions import Fraction

from kexcheck.mechanism import Caps
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.spec import Question

AUDIT_K = Fraction(2)
AUDIT_BUDGET = 20_000_000


def audit_threshold(question: Question) -> ThresholdAnswer:
    """The answer of `threshold --k 2`, or at the question's own k. Default chains are left out."""
    from kexcheck.verify.analyses.threshold.search import ThresholdQuestion, search_threshold

    caps = question.caps
    if caps.chain == Caps().chain and caps.cycle not in (0, 1):
        caps = replace(caps, chain=0)
    asked = replace(question, k=question.k or AUDIT_K, caps=caps, centers=2, subject=None)
    return search_threshold(ThresholdQuestion(asked, budget=AUDIT_BUDGET))
