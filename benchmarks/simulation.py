"""`kexcheck simulate`: the default grid, two workers against one, growth, and the paper's largest rate.

It takes about 2 minutes on 2 idle cores. Name parts to run only those: grid, growth, largest.
"""

import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

PROGRAM = [sys.executable, "-c", "from kexcheck.verify.cli.main import main; main()", "simulate"]
GRID_SECONDS, GRID_MEGABYTES, SPEEDUP = 600, 2000, 1.7
# Four times the work may take this much more than four times as long, and this much more memory.
TIME_SLACK, MEMORY_SLACK = 1.25, 1.1


class Cost(NamedTuple):
    """`megabytes` is the peak of all processes together, and `cpu` the seconds of the first alone."""

    wall: float
    cpu: float
    megabytes: float


def cost(flags: str, pause: float = 0.05) -> Cost:
    began, peak, cpu = time.perf_counter(), 0, 0.0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([*PROGRAM, *flags.split()], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                cpu = sum(process.cpu_times()[:2])
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            time.sleep(pause)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(time.perf_counter() - began, cpu, peak / 1e6)


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def grid() -> None:
    with tempfile.TemporaryDirectory() as folder:
        two, one = (cost(f"--jobs {jobs} --out {folder}/{jobs}", pause=0.25) for jobs in (2, 1))
    met = two.wall <= GRID_SECONDS and two.megabytes <= GRID_MEGABYTES
    print(f"default grid: {two.wall:.0f} s and {two.megabytes:.0f} MB on 2 workers", end=" ")
    print(f"(target {GRID_SECONDS} s and {GRID_MEGABYTES} MB: {outcome(met)})")
    ratio = one.wall / two.wall
    print(f"1 worker: {one.wall:.0f} s, {ratio:.2f} × that (target {SPEEDUP}: {outcome(ratio >= SPEEDUP)})")


def growth() -> None:
    cell = "--centers 3 --arrivals 3-9 --deviate internal-first --mechanism credit --jobs 1"
    start, base = cost(f"{cell} --periods 20 --runs 2"), cost(f"{cell} --periods 200 --runs 4")
    for name, size in (("periods", "--periods 800 --runs 4"), ("runs", "--periods 200 --runs 16")):
        larger = cost(f"{cell} {size}")
        time_ratio, memory_ratio = (
            (larger.cpu - start.cpu) / (base.cpu - start.cpu),
            larger.megabytes / base.megabytes,
        )
        met = time_ratio <= 4 * TIME_SLACK and memory_ratio <= MEMORY_SLACK
        print(f"4 times the {name}: {time_ratio:.1f} times the time after start-up,", end=" ")
        print(f"{memory_ratio:.2f} times the memory (target 4 and 1: {outcome(met)})")


def largest() -> None:
    start = cost("--centers 1 --arrivals 20-20 --periods 1 --runs 1 --jobs 1")
    for centers, periods, flags in (
        (3, 60, ""),
        (5, 40, ""),
        (10, 12, ""),
        (5, 12, "--deviate internal-first"),
    ):
        spent = cost(f"--centers {centers} --arrivals 25-35 --periods {periods} --runs 1 --jobs 1 {flags}")
        each = (spent.cpu - start.cpu) / periods
        print(
            f"U[25,35], {centers} centers{', one deviating' * bool(flags)}: {each * 1e3:.0f} ms a period,",
            end=" ",
        )
        print(f"{spent.megabytes:.0f} MB; so 100 periods × 25 runs take {each * 2500 / 60:.1f} CPU-minutes")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (grid, growth, largest)}
    for asked in sys.argv[1:] or parts:
        parts[asked]()
