"""The page for an exchange's board."""

from pathlib import Path
from typing import NamedTuple

from kexcheck.verify.analyses.history.study import Spread, Study
from kexcheck.verify.report.history import findings, tables, words
from kexcheck.verify.report.html.page import write_page

# A table with a column for each hospital cannot be read beyond this many.
MOST_COLUMNS = 12


class Bar(NamedTuple):
    """An interval, its mean and zero, in percent of a scale that all rows of a table share."""

    low: float
    mean: float
    high: float
    zero: float
    sign: int | None


def bars(spreads: list[Spread | None]) -> list[Bar]:
    ends = [
        (s.low, s.mean, s.high, s.sign) for s in spreads if s and s.low is not None and s.high is not None
    ]
    least, most = min([0, *(end[0] for end in ends)]), max([0, *(end[2] for end in ends)])

    def at(value: float) -> float:
        return round(100 * (value - least) / (most - least), 1) if least < most else 50

    return [Bar(at(low), at(mean), at(high), at(0), sign) for low, mean, high, sign in ends]


def write_history_page(study: Study, folder: Path | str, command: str | None = None) -> Path:
    design = study.design
    added = {
        name: words.ADD_ONS[name.partition("@")[0]]
        for policy in design.names
        if (name := words.add_on(design, policy))
    }
    few = len(design.centers) <= MOST_COLUMNS
    return write_page(
        "history.html",
        folder,
        command=command,
        study=study,
        setting=findings.setting(study),
        answers=findings.answers(study),
        gains=[(words.meaning(holding), tables.gains_table(study, holding)) for holding in design.holdings],
        losers=tables.losers_table(study, design.holdings[0]) if few else None,
        policies=[tables.policies_table(study), tables.shifts_table(study)] if design.names[1:] else [],
        added=added,
        patients=tables.patients_table(study),
        waits=tables.waits_table(study),
        conditions=findings.conditions(study),
        bars=bars,
    )
