"""Gains in words, for the terminal and the page."""

from fractions import Fraction

from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.report.notes import say
from kexcheck.verify.report.phrases import assignments, counted, listing, number, those
from kexcheck.verify.report.results import show_story
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal

HEADERS = ("center", "vertices", "truthful", "alone", "internal first", "best")


def show_gains(terminal: Terminal, gains: Gains) -> None:
    terminal.say(headline(gains), "bold")
    terminal.say()
    if gains.centers:
        terminal.table(HEADERS, [(center, *cells(row)) for center, row in gains.centers.items()])
    for center, row in gains.centers.items():
        if row.hidden:
            terminal.say()
            terminal.say(
                f"{center} {finding(row)} It hides {', '.join(row.hidden)}. {effects(gains, center)}"
            )
    examples = {center: row.example for center, row in gains.centers.items() if row.example}
    if examples:
        center, example = min(examples.items(), key=lambda item: len(item[1].scenario.pool.vertices))
        terminal.say()
        terminal.say(f"A smaller example: {center} also gains on this part of the pool, taken alone.")
        show_story(terminal, story(example))
    terminal.say()
    terminal.say(f"Scope: {say(gains.scope)}.")


def shown(row: CenterGains, value: Fraction) -> str:
    return f"~{float(value):.1f}" if row.estimated else str(value)


def cells(row: CenterGains) -> tuple[object, ...]:
    best = shown(row, row.low) + f" to {row.high}" * (row.low < row.high)
    return row.vertices, shown(row, row.truthful), row.alone, shown(row, row.internal_first), best


def headline(gains: Gains) -> str:
    """Every center is counted: as one that gains, that cannot, or that is undecided."""
    rows, centers = gains.centers.values(), len(gains.pool.centers)
    gainers, safe = [row for row in rows if row.hidden], sum(row.is_safe for row in rows)
    if safe == centers:
        return f"Under {gains.mechanism.name}, no center can gain by hiding in this pool."
    hedge, undecided = " by estimate" * any(row.estimated for row in gainers), centers - len(gainers) - safe
    counts = those(
        (gainers, f"{counted(len(gainers), 'gains', 'gain')} by hiding{hedge}"),
        (safe, f"{safe} cannot gain"),
        (undecided, counted(undecided, "is undecided", "are undecided")),
    )
    return f"Of {counted(centers, 'center')} under {gains.mechanism.name}, {listing(counts)}."


def finding(row: CenterGains) -> str:
    error = "" if row.standard_error is None else f" (standard error {row.standard_error:.2f})"
    return (
        f"gains {shown(row, row.gain)}{error} by hiding {len(row.hidden)} of its "
        f"{counted(row.vertices, 'vertex', 'vertices')}: it gets {shown(row, row.low)} in place of "
        f"{shown(row, row.truthful)}."
    )


def effects(gains: Gains, center: str) -> str:
    """What the gain costs the others, and what credits do about it."""
    row, multiplier = gains.centers[center], gains.mechanism.multiplier
    changes = assignments({other: number(-cost, True) for other, cost in (row.costs or {}).items() if cost})
    text = f"The others {'lose' if row.cost_to_others >= 0 else 'gain'} {shown(row, abs(row.cost_to_others))}"
    text += f" ({changes})." if changes else "."
    if row.deterring_multiplier is not None and multiplier:
        least, own = max(row.deterring_multiplier, Fraction(0)), gains.pool.center(center).mean_arrivals
        text += f" Any λ above {shown(row, least)} deters it, and its λ is {number(multiplier.at(own))}."
    return text
