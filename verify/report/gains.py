"""Gains for the terminal."""

from fractions import Fraction

from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.report.results import show_story
from kexcheck.verify.report.stories import story
from kexcheck.verify.report.terminal import Terminal

HEADERS = ("center", "vertices", "truthful", "alone", "internal first", "best")


def show_gains(terminal: Terminal, gains: Gains) -> None:
    terminal.say(_headline(gains), "bold")
    terminal.say()
    rows = [
        (center, row.vertices, row.show(row.truthful), row.alone, row.show(row.internal_first), _best(row))
        for center, row in gains.centers.items()
    ]
    if rows:
        terminal.table(HEADERS, rows)
    for center, row in gains.centers.items():
        if row.hidden:
            terminal.say()
            terminal.say(_finding(center, row))
    examples = {center: row.example for center, row in gains.centers.items() if row.example}
    if examples:
        center, example = min(examples.items(), key=lambda item: len(item[1].scenario.pool.vertices))
        terminal.say()
        terminal.say(f"How {center} gains, on the smallest such part of the pool that was found:")
        show_story(terminal, story(example))
    terminal.say()
    terminal.say(" ".join(gains.scope))


def _headline(gains: Gains) -> str:
    rows, name = gains.centers.values(), gains.mechanism.name
    if gaining := [row for row in rows if row.hidden]:
        verb = "gain" if len(gaining) > 1 else "gains"
        hedge = ", by estimate" * any(row.estimated for row in gaining)
        return f"Under {name}, {len(gaining)} of {len(gains.pool.centers)} centers {verb} by hiding{hedge}."
    if not gains.stopped and all(row.low == row.high and not row.estimated for row in rows):
        return f"Under {name}, no center can gain by hiding in this pool."
    return f"Under {name}, no gain by hiding was found, but none is ruled out."


def _best(row: CenterGains) -> str:
    return row.show(row.low) + (f" to {row.high}" if row.low < row.high else "")


def _finding(center: str, row: CenterGains) -> str:
    error = "" if row.standard_error is None else f" (standard error {row.standard_error:.2f})"
    text = f"{center} gains {row.show(row.gain)}{error} by hiding {', '.join(row.hidden)}. "
    text += f"The others {'lose' if row.cost_to_others >= 0 else 'gain'} {row.show(abs(row.cost_to_others))}"
    if row.costs and len(row.costs) > 1 and any(row.costs.values()):
        changes = (
            f"{other} {'-' if cost > 0 else '+'}{abs(cost)}" for other, cost in row.costs.items() if cost
        )
        text += f" ({', '.join(changes)})"
    text += "."
    if row.deterring_multiplier is not None:
        text += f" Any λ above {row.show(max(row.deterring_multiplier, Fraction(0)))} deters it."
    if row.example:
        pool = row.example.scenario.pool
        text += (
            f" It also gains if the pool is cut to {len(pool.vertices)} vertices: {', '.join(pool.index)}."
        )
    return text
