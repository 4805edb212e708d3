"""A threshold as text."""

from fractions import Fraction

from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.phrases import Qualified
from kexcheck.verify.report.results import show_story
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal

_AGAINST = {"truth": "the truth", "step": "disclosing one more vertex", None: "hiding the reference set"}
_ORDERS = {"worst": "the order that favours hiding most", "expected": "the mean over all orders"}


def show_threshold(terminal: Terminal, answer: ThresholdAnswer) -> None:
    headline, *paragraphs = describe_threshold(answer)
    terminal.say(headline, "bold")
    for paragraph in paragraphs:
        terminal.say(paragraph, indent=2)
    terminal.say("What was searched:", indent=2)
    terminal.bullets(conditions(answer.scope))
    show_story(terminal, story(answer.witness) if answer.witness else [])


def describe_threshold(answer: ThresholdAnswer) -> list[str]:
    """A headline, then short paragraphs. The scope is listed apart, and the witness tells its own story."""
    name = answer.mechanism.name + ("" if answer.k is None else f" at k = {answer.k}")
    if answer.found is None:
        return [f"Threshold of {name}: {answer.status}"]
    value, exact = answer.found.value, answer.status == "exact"
    paragraphs = [
        f"Threshold of {name}: {value} ({answer.status})",
        f"Against {_AGAINST[answer.compare]}, in {_ORDERS[answer.order]}, {_intervals(value, exact)}.",
    ]
    if answer.asked_at is not None:
        without = "hiding loses within these bounds" if exact else "no witness was found"
        outcome = f"hiding {'ties' if answer.asked_at == value else 'wins'}" if answer.witness else without
        paragraphs.append(f"At λ = {answer.asked_at}, {outcome}.")
    return paragraphs + ([_larger_pools(answer)] if answer.k is not None else [])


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
        return Qualified.of("No larger pool can raise it. That is proved", conditions(answer.bound.scope))
    value, scope = answer.bound
    lead = f"A larger other center can raise it, but not above {value}. That is proved"
    return Qualified.of(lead, conditions(scope))
