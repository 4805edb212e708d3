"""The page that says which centers gain by hiding."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from kexcheck.verify.analyses.gains.result import CenterGains, Gains
from kexcheck.verify.report.html.entries import commands_for
from kexcheck.verify.report.html.exhibit import Exhibit, exhibit_of
from kexcheck.verify.report.html.page import write_page
from kexcheck.verify.report.phrases import counted


class Row(NamedTuple):
    """`bars` are the ends of the truthful, the best found and the highest possible matches, in percent."""

    center: str
    anchor: str
    values: CenterGains
    bars: tuple[int, ...]
    exhibit: Exhibit | None
    commands: list[tuple[str, str]]


def write_gains_page(gains: Gains, folder: Path | str, command: str | None = None) -> Path:
    """Write `folder/index.html`. `command` is the command line that found the gains."""
    longest = max([Fraction(1), *(max(values.high, values.low) for values in gains.centers.values())])
    rows = [
        Row(
            center,
            f"center-{place}",
            values,
            tuple(round(100 * end / longest) for end in (values.truthful, values.low, values.high)),
            exhibit_of(values.example) if values.example else None,
            commands_for(values.example, Path(folder)) if values.example else [],
        )
        for place, (center, values) in enumerate(gains.centers.items(), start=1)
    ]
    gainers = sorted((row for row in rows if row.values.gain > 0), key=lambda row: -row.values.gain)
    return write_page(
        "gains.html",
        folder,
        command=command,
        gains=gains,
        rows=rows,
        gainers=gainers,
        safe=[row for row in rows if _cannot_gain(row.values)],
        open=[row for row in rows if row.values.gain <= 0 and not _cannot_gain(row.values)],
        missing=[center for center in gains.pool.center_ids if center not in gains.centers],
        headline=_headline(gains),
    )


def _cannot_gain(values: CenterGains) -> bool:
    return not values.estimated and values.high <= values.truthful


def _headline(gains: Gains) -> str:
    centers, rows = len(gains.pool.centers), gains.centers.values()
    gainers, safe = [row for row in rows if row.gain > 0], sum(map(_cannot_gain, rows))
    if not gainers:
        return (
            f"No center {'can' if safe == centers else 'was found to'} gain matches by hiding in this period."
        )
    if any(row.estimated for row in gainers):
        verb = "appears to gain" if len(gainers) == 1 else "appear to gain"
    else:
        verb = "can gain"
    share = f"{len(gainers)} of {counted(centers, 'center')}"
    return f"{'At least ' * (len(gainers) + safe < centers)}{share} {verb} matches by hiding in this period."
