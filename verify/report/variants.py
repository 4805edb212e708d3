"""The table of mechanisms by claims, as text."""

from collections.abc import Mapping, Sequence

from kexcheck.verify.report.drawing.scene import in_rows
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.spec import Result

WIDTH = 80


def show_table(terminal: Terminal, results: Mapping[str, Sequence[Result]]) -> None:
    """As many mechanisms side by side as fit, and the rest in further blocks."""
    claims = [result.claim.name for result in next(iter(results.values()), ())]
    room = WIDTH - max(map(len, claims), default=0)
    for block in in_rows(results, lambda name: 3 + max(len(name), len("exhausted")), room):
        columns = [[str(r.verdict).replace("not-applicable", "-") for r in results[name]] for name in block]
        terminal.table(("claim", *block), list(zip(claims, *columns, strict=True)))
        terminal.say()
    terminal.say(
        "proved: for every size. exhausted: within bounds. unrefuted: among samples. -: does not apply. "
        "`kexcheck check CLAIM --mechanism NAME` gives a cell's scope and counterexample, as does --json."
    )
