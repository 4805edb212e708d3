"""`kexcheck history`: all default comparisons on a year of four runs, and growth with the number of runs.

    python benchmarks/history.py YEAR_FILE [default] [growth]

The file's days run from 0 to 364. Times are CPU seconds of one process, start-up included for the default.
"""

import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from time import process_time

from kexcheck.mechanism import Pool, load_mechanism
from kexcheck.mechanism.formats import read
from kexcheck.mechanism.model.editing import changed
from kexcheck.mechanism.plugins.catalog import portable
from kexcheck.mechanism.simulation.copies import copied
from kexcheck.mechanism.simulation.history import History
from kexcheck.mechanism.simulation.holding import Holding
from kexcheck.verify.analyses.history.study import Design, run_study

PROGRAM = [sys.executable, "-c", "from kexcheck.verify.cli.main import main; main()", "history"]
RUNS, YEAR = (90, 181, 273, 364), 365
MOST_SECONDS, MOST_GROWTH = 30, 12


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def default(file: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--runs", ",".join(map(str, RUNS)), "--mechanism", "uk", "--jobs", "1", "--out", folder]
        subprocess.run([*PROGRAM, file, *flags], check=True, capture_output=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(
        f"all default comparisons: {seconds:.1f} s (target {MOST_SECONDS}: {outcome(seconds < MOST_SECONDS)})"
    )


def repeated(year: Pool, times: int) -> Pool:
    """The same people arrive each year, and leave at its end, so that every year is the same work."""
    years = []
    for number in range(times):
        pool = copied(year, {f"{number}/{vertex}": vertex for vertex in year.index})
        stays = (replace(v.stay, departure=min(v.stay.departure or YEAR, YEAR)) for v in pool.vertices)
        vertices = (
            replace(v, stay=s.shifted(YEAR * number)) for v, s in zip(pool.vertices, stays, strict=True)
        )
        years.append(changed(pool, vertices=tuple(vertices)))
    fields = [name for name in ("vertices", "edges", "weights", "transplants") if getattr(year, name)]
    return changed(year, **{name: tuple(x for pool in years for x in getattr(pool, name)) for name in fields})


def seconds_for(pool: Pool, days: list[int]) -> float:
    began, policy = process_time(), load_mechanism("uk")
    history = History.of_pool(pool.under(policy.caps), days)
    plan = {
        "policies": (portable(policy),),
        "holdings": (Holding.load("internal-first"),),
        "ties": 0,
        "samples": 0,
    }
    run_study(Design(history=history.with_k(history.mean_arrivals()), k_source="arrivals", **plan))
    return process_time() - began


def growth(file: str) -> None:
    year = read(file)
    year = year.among([v.id for v in year.vertices if v.stay.arrival < YEAR])
    seconds_for(year, [RUNS[0]])
    base = min(seconds_for(repeated(year, 1), list(RUNS)) for _ in range(2))
    for name, pool, days in (
        ("ten such years", repeated(year, 10), [YEAR * n + day for n in range(10) for day in RUNS]),
        ("40 runs in that year", year, [364 * n // 40 for n in range(1, 41)]),
    ):
        ratio = seconds_for(pool, days) / base
        print(
            f"{name}: {ratio:.1f} times {base:.2f} s (target {MOST_GROWTH}: {outcome(ratio <= MOST_GROWTH)})"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (default, growth)}
    for asked in sys.argv[2:] or parts:
        parts[asked](sys.argv[1])
