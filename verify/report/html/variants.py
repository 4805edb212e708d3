"""The page of mechanisms by claims."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from kexcheck.mechanism import Caps, Mechanism
from kexcheck.verify.report.html.entries import Entry, entry_of
from kexcheck.verify.report.html.page import write_page
from kexcheck.verify.report.wording import about, tally
from kexcheck.verify.spec import Result, Verdict


class Column(NamedTuple):
    """One mechanism's entries by claim, and those on which it parts from the first mechanism."""

    name: str
    anchor: str
    entries: dict[str, Entry]
    tally: str
    gains: list[Entry]
    losses: list[Entry]
    # Its caps, where they are not the first mechanism's.
    own_caps: Caps | None


def write_variants_page(
    results: Mapping[str, Sequence[Result]],
    folder: Path | str,
    command: str | None = None,
    mechanisms: Sequence[Mechanism] = (),
) -> Path:
    """Write `folder/index.html`. Every mechanism is compared with the first."""
    first_row = next(iter(results.values()), ())
    baseline = {result.claim.name: result.verdict for result in first_row}
    columns = []
    for place, (name, row) in enumerate(results.items(), start=1):
        entries = [entry_of(r, f"cell-{place}-{rank}", Path(folder)) for rank, r in enumerate(row, start=1)]
        pairs = [(entry, baseline.get(entry.result.claim.name, Verdict.UNKNOWN)) for entry in entries]
        columns.append(
            Column(
                name,
                f"mechanism-{place}",
                {entry.result.claim.name: entry for entry in entries},
                tally(row),
                [entry for entry, first in pairs if entry.result.verdict.stands and first is Verdict.REFUTED],
                [entry for entry, first in pairs if entry.result.verdict is Verdict.REFUTED and first.stands],
                _caps(row) if _caps(row) != _caps(first_row) else None,
            )
        )
    claims = {result.claim.name: result.claim for row in results.values() for result in row}
    return write_page(
        "variants.html",
        folder,
        command=command,
        columns=columns,
        about={mechanism.name: about(mechanism) for mechanism in mechanisms},
        given=any(result.setting.get("subject") for result in first_row),
        claims=list(claims.values()),
    )


def _caps(row: Sequence[Result]) -> Caps | None:
    return next((Caps(r.setting["cycle_cap"], r.setting["chain_cap"]) for r in row if r.setting), None)
