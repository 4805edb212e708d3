"""Gains in words, for the terminal and the page."""

from fractions import Fraction

from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.report.phrases import counted, listing, number, those
from kexcheck.verify.report.results import show_conditions, show_story
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal

HEADERS = ("center", "vertices", "truthful", "alone", "internal first", "best")


def show_gains(terminal: Terminal, gains: Gains) -> None:
    terminal.say(headline(gains), "bold")
    terminal.say()
    if gains.centers:
        terminal.table(HEADERS, [(center, *cells(row)) for center, row in gains.centers.items()])
    for center in gains.gainers:
        row = gains.centers[center]
        terminal.say()
        hides = f"It hides {', '.join(row.hidden)}."
        terminal.say(" ".join([center, finding(row), hides, cost(row), deterrence(gains, center)]))
    if gains.undecided:
        terminal.say()
        terminal.say(f"Undecided, with no gain found and none ruled out: {', '.join(gains.undecided)}.")
    examples = {center: row.example for center, row in gains.centers.items() if row.example}
    if examples:
        center, example = min(examples.items(), key=lambda item: len(item[1].scenario.pool.vertices))
        terminal.say()
        terminal.say(f"A smaller example: {center} also gains on this part of the pool, taken alone.")
        show_story(terminal, story(example))
    terminal.say()
    show_conditions(terminal, gains.scope)


def shown(row: CenterGains, value: Fraction) -> str:
    return f"~{float(value):.{1 if value >= 1 else 2}f}" if row.estimated else str(value)


def cells(row: CenterGains) -> tuple[object, ...]:
    best = shown(row, row.low) + f" to {row.high}" * (row.low < row.high)
    return row.vertices, shown(row, row.truthful), row.alone, shown(row, row.internal_first), best


def headline(gains: Gains) -> str:
    """Every center is counted: as one that gains, that cannot, or that is undecided."""
    gainers, safe, undecided = map(len, (gains.gainers, gains.safe, gains.undecided))
    if safe == len(gains.pool.centers):
        return f"Under {gains.mechanism.name}, no center can gain by hiding in this pool."
    hedge = " by estimate" * any(gains.centers[center].estimated for center in gains.gainers)
    counts = those(
        (gainers, f"{counted(gainers, 'gains', 'gain')} by hiding{hedge}"),
        (safe, f"{safe} cannot gain"),
        (undecided, counted(undecided, "is undecided", "are undecided")),
    )
    whose = counted(len(gains.asked), "center") + " asked about" * (
        len(gains.asked) < len(gains.pool.centers)
    )
    return f"Of {whose} under {gains.mechanism.name}, {listing(counts)}."


def finding(row: CenterGains) -> str:
    error = "" if row.standard_error is None else f" (standard error {row.standard_error:.2f})"
    return (
        f"gains {shown(row, row.gain)}{error} by hiding {len(row.hidden)} of its "
        f"{counted(row.vertices, 'vertex', 'vertices')}: it gets {shown(row, row.low)} in place of "
        f"{shown(row, row.truthful)}."
    )


def cost(row: CenterGains) -> str:
    """What the gain costs the others, the heaviest loser first."""
    text = f"The others {'lose' if row.cost_to_others >= 0 else 'gain'} {shown(row, abs(row.cost_to_others))}"
    costs = sorted((row.costs or row.estimated_costs or {}).items(), key=lambda item: -item[1])
    changes = listing(
        (f"{c} {'loses' if n > 0 else 'gains'} {shown(row, abs(n))}" for c, n in costs if n), ""
    )
    lead = ". By a separate estimate," if row.estimated else ":"
    return f"{text}{lead} {changes}." if changes else f"{text}."


def deterrence(gains: Gains, center: str) -> str:
    row, multiplier = gains.centers[center], gains.mechanism.multiplier
    if row.credits_buy is False:
        return (
            f"Credits buy {center} nothing here: no balance that was tried changes its matches in this pool."
        )
    if row.deterring_multiplier is None or multiplier is None:
        return ""
    least, own = max(row.deterring_multiplier, Fraction(0)), gains.pool.center(center).mean_arrivals
    return f"Any λ above {shown(row, least)} deters it, and its λ is {number(multiplier.at(own))}."
