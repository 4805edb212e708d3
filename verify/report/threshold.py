"""A threshold as text."""

from fractions import Fraction

from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.notes import say

_AGAINST = {"truth": "the truth", "step": "disclosing one more vertex", None: "hiding the reference set"}
_ORDERS = {"worst": "the order that favours hiding most", "expected": "the mean over all orders"}


def describe_threshold(answer: ThresholdAnswer) -> list[str]:
    """A headline, then short paragraphs. The scope is listed apart, and the witness tells its own story."""
    name = answer.mechanism.name + ("" if answer.k is None else f" at k = {answer.k}")
    if answer.found is None:
        return [f"Threshold of {name}: {answer.status}"]
    value, exact = answer.found.value, answer.status == "exact"
    paragraphs = [
        f"Threshold of {name}: {value} ({answer.status})",
        f"Against {_AGAINST[answer.compare]}, in {_ORDERS[answer.order]}, {_intervals(value, exact)}.",
        *([_larger_pools(answer)] if answer.k is not None else []),
    ]
    if answer.asked_at is not None:
        without = "hiding loses within these bounds" if exact else "no witness was found"
        outcome = f"hiding {'ties' if answer.asked_at == value else 'wins'}" if answer.witness else without
        paragraphs.append(f"At λ = {answer.asked_at}, {outcome}.")
    return paragraphs


def _intervals(value: Fraction, exact: bool) -> str:
    if value < 0:
        return "hiding loses even at λ = 0" + " in all that was tried" * (not exact)
    wins = f"wins for 0 ≤ λ < {value}, {'' if exact else 'and '}" if value else ""
    return f"hiding {wins}" + (
        f"ties at λ = {value} and loses above it" if exact else f"at least ties at λ = {value}"
    )


def _larger_pools(answer: ThresholdAnswer) -> str:
    if answer.bound is None:
        return "A larger other center can raise it; no upper bound is proved."
    if answer.every_size:
        return f"No larger pool can raise it. Proved: {say(answer.bound.scope)}."
    value, scope = answer.bound
    return f"A larger other center can raise it, but not above {value}. Proved: {say(scope)}."
