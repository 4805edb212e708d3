"""The atlas as text."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from kexcheck.verify.report.terminal import Terminal

# The cells of one setting, as the other center grows.
Row = Sequence[Mapping[str, Any]]

LEGEND = (
    "A single number is the exact threshold over all sizes of the other center: a pool reaches it, and it is "
    "proved that none is higher. A range runs from the best pool found to the proved bound. "
    "Caps of 3+4 are 3-cycles and 4-chains."
)
_AGAINST = {"truth": "against the truth", "step": "against disclosing one more vertex"}


def show_atlas(terminal: Terminal, rows: Sequence[Row]) -> None:
    ks = list(dict.fromkeys(row[0]["k"] for row in rows))
    for title, grouped in groupby(rows, key=_title):
        table, lines = list(grouped), []
        for label, line in groupby(table, key=_label):
            entries = {row[0]["k"]: entry(row) for row in line}
            lines.append([*label, *(entries.get(k, "") for k in ks)])
        terminal.say(title, "bold")
        terminal.table(["caps", "order", *(f"k = {k}" for k in ks)], lines)
        terminal.say()
        if by_size := [line for row in table for line in _by_size(row)]:
            terminal.say("Where the other center's size matters:")
            terminal.table(["caps", "order", "k", "other center", "threshold"], by_size)
            terminal.say()
    for reason in dict.fromkeys(f"{r[0]['mechanism']}: {r[0]['reason']}" for r in rows if "reason" in r[0]):
        terminal.say(f"Not applicable to {reason}.")
    if rows:
        terminal.say(LEGEND)


def entry(row: Row) -> str:
    """The threshold over all sizes of the other center."""
    last = row[-1]
    if last["threshold"] is None:
        return "n/a"
    if last["every_size"]:
        return str(last["threshold"])
    if last["proved_bound"] is None:
        return f"at least {last['threshold']}"
    return f"{last['threshold']} to {last['proved_bound']}"


def _by_size(row: Row) -> Iterator[list[str]]:
    if len(row) == 1 and (row[0]["every_size"] or row[0]["status"] != "exact"):
        return
    for (value, status), alike in groupby(row, key=lambda cell: (cell["threshold"], cell["status"])):
        first, last = (cells := list(alike))[0], cells[-1]
        sizes = " to ".join(map(str, dict.fromkeys((first["other_vertices"], last["other_vertices"]))))
        sizes = f"{first['other_vertices']} or more" if last["every_size"] else sizes
        yield [
            *_label(row),
            str(first["k"]),
            f"{sizes} vertices",
            f"{'at least ' * (status != 'exact')}{value}",
        ]


def _title(row: Row) -> str:
    cell = row[0]
    recourse = "with recourse" if cell["recourse"] else "without recourse"
    return f"{cell['mechanism']} {recourse}, {_AGAINST[cell['compare']]}"


def _label(row: Row) -> tuple[str, str]:
    cycle, chain = ("none" if cap is None else str(cap) for cap in (row[0]["cycle_cap"], row[0]["chain_cap"]))
    return cycle if chain == "0" else f"{cycle}+{chain}", row[0]["order"]
