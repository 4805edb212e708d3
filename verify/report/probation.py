"""The costs of probation in a market, as text."""

from collections.abc import Sequence
from math import ceil, floor

from kexcheck.verify.analyses.probation import Estimate
from kexcheck.verify.engines.over_time.bounds import Bounds
from kexcheck.verify.report.phrases import counted
from kexcheck.verify.report.terminal import Terminal

_HEADERS = ("center", "k", "a cheat gains", "it loses", "the others lose")


def show_costs(terminal: Terminal, estimates: Sequence[Estimate], mechanism: str, horizon: int) -> None:
    terminal.say(f"Expected matches under {mechanism}, in total over {counted(horizon, 'period')}:")
    terminal.table(_HEADERS, [(e.center, e.k, *map(_rounded, e.total)) for e in estimates])
    terminal.say()
    terminal.say("A period in the long run:")
    terminal.table(_HEADERS, [(e.center, e.k, *e.long_run) for e in estimates])
    terminal.say()
    terminal.say(
        "A cheat's gain is the most that the center adds to its truth by hiding, while the others are "
        "truthful. The losses are those of truthful centers, against the base alone. A center's first row "
        "has its k as given; in the others the mechanism misjudges that k. --json has the bounds."
    )
    for limit in dict.fromkeys(limit for estimate in estimates for limit in estimate.limits):
        terminal.say(f"Some numbers are unknown because {limit}.")


def _rounded(bounds: Bounds) -> str:
    """To hundredths, or as a range where the bounds are further apart than that."""
    if bounds == Bounds():
        return "unknown"
    if (bounds.high - bounds.low) * 100 < 1:
        return f"{round((bounds.low + bounds.high) * 50) / 100:.2f}"
    return f"{floor(bounds.low * 100) / 100:.2f} to {ceil(bounds.high * 100) / 100:.2f}"
