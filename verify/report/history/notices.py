"""What a user should know about a valid history before trusting results on it."""

from collections.abc import Iterator, Sequence

from kexcheck.mechanism import Pool
from kexcheck.mechanism.simulation.history import History
from kexcheck.mechanism.simulation.holding import EASY_CPRA, Holding
from kexcheck.verify.analyses.history.study import KSource
from kexcheck.verify.report.history.words import day_label
from kexcheck.verify.report.phrases import counted, listing


def notices_of_history(files: Sequence[Pool], history: History, k_source: KSource) -> Iterator[str]:
    listed = [vertex for pool in files for vertex in pool.vertices]
    if files[1:]:
        yield (
            "a pair takes part only in the runs whose files list it, so one that was transplanted in reality "
            "cannot wait for a later run in a replay"
        )
        if len(listed) == len(history.vertices):
            yield "no id is in two of the files, so nobody waits from one run to the next"
        if moved := {vertex.id for vertex in listed if vertex.center != history.vertices[vertex.id].center}:
            yield f"{counted(len(moved), 'id')} changed center between the files; each counts for its first"
    elif "dates" not in files[0].features:
        yield "the file has no arrivals or departures, so everybody is present from the first run on"
    elif missed := len(listed) - len(history.vertices):
        yield f"{missed:,} of {len(listed):,} pairs and altruists are present at no run, and left out"
    if empty := [day for day, pool in zip(history.days, history.pools, strict=True) if not pool.vertices]:
        days = listing(day_label(history, day) for day in empty)
        yield f"nobody is present at {counted(len(empty), 'run')}: {days}"
    if k_source == "arrivals" and not all(center.guessed for center in files[0].centers):
        yield "k is taken from the arrivals; --k stated takes the means that the file states"


def nobody_to_keep(holding: Holding) -> str:
    kind = (
        "altruist" if holding.name == "keep-altruists" else f"easy pair with a known cPRA under {EASY_CPRA}"
    )
    return f"{holding.name} finds no {kind} to keep"
