"""The atlas as text."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from kexcheck.verify.report.terminal import Terminal

# The cells of one setting, as the other center grows.
Row = Sequence[Mapping[str, Any]]

LEGEND = (
    "A lone number is the threshold for every size of the other center. Otherwise the threshold beside 2k "
    "vertices comes first (≥ marks a lower bound), and then that for every size: 4@5 is 4, reached beside 5 "
    "vertices; 6–8 is at least 6, and proved to be at most 8. Caps 3+4 are 3-cycles and 4-chains."
)


def show_atlas(terminal: Terminal, rows: Sequence[Row]) -> None:
    ks = list(dict.fromkeys(row[0]["k"] for row in rows))
    for title, table in groupby(rows, key=_title):
        lines = []
        for label, line in groupby(table, key=_label):
            entries = {row[0]["k"]: entry(row) for row in line}
            lines.append([*label, *(entries.get(k, "") for k in ks)])
        terminal.say(title, "bold")
        terminal.table(["caps", "order", *(f"k = {k}" for k in ks)], lines)
        terminal.say()
    for reason in dict.fromkeys(f"{r[0]['mechanism']}: {r[0]['reason']}" for r in rows if "reason" in r[0]):
        terminal.say(f"Not applicable to {reason}.")
    if rows:
        terminal.say(LEGEND)


def entry(row: Row) -> str:
    first, last = row[0], row[-1]
    if first["threshold"] is None:
        return "n/a"
    if first["every_size"]:
        return str(first["threshold"])
    highest = next(cell for cell in row if cell["threshold"] == last["threshold"])
    above = "" if last["every_size"] else f"–{'?' if last['proved_bound'] is None else last['proved_bound']}"
    size = "" if highest is first else f"@{highest['other_vertices']}"
    return f"{'≥' * (first['status'] != 'exact')}{first['threshold']}, {last['threshold']}{above}{size}"


def _title(row: Row) -> str:
    cell = row[0]
    return f"{cell['mechanism']}, {cell['compare']}, {'with' if cell['recourse'] else 'without'} recourse"


def _label(row: Row) -> tuple[str, str]:
    cycle, chain = ("none" if cap is None else str(cap) for cap in (row[0]["cycle_cap"], row[0]["chain_cap"]))
    return cycle if chain == "0" else f"{cycle}+{chain}", row[0]["order"]
