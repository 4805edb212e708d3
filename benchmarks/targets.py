"""Long exchanges, very large pools, a simulated period and `gains`, beside kep_solver and release 0.1.0.

    python benchmarks/targets.py DATA --kep-python PYTHON --released SOURCE [--only NAME ...]

DATA and PYTHON are as for large_pools.py. SOURCE is a checkout of the release. The names are chains, cycles,
swaps, large, largest, simulation and gains. Each figure is a whole process, in CPU seconds with its
children. Wherever two programs answer the same question, they must agree.
"""

import json
import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from large_pools import (
    KEXCHECK,
    SPARSE,
    Process,
    outcome,
    run,
    write_for_kep_solver,
    write_preflib,
    write_saidman_pool,
)

from kexcheck.mechanism.formats import read

PERIOD = ("--centers", 3, "--json")
SIMULATED_PERIODS, ROUNDS = 20, 3
ours = partial(run, *KEXCHECK)


@dataclass
class Bench:
    data: Path
    kep_python: str
    released: Callable[..., Process]
    scratch: Path


def compare(work: str, own: float, other: float, target: Fraction | int, unit: str = "s") -> None:
    digits = 2 * (unit == "s")
    print(
        f"{work}: {own:.{digits}f} {unit} against {other:.{digits}f} {unit}, "
        f"{own / other:.2f} times (target {target}: {outcome(own <= target * other)})",
        flush=True,
    )


def agree(work: str, own: object, other: object) -> None:
    if own != other:
        sys.exit(f"{work}: the answers differ, {own} and {other}")


def size(period: Process) -> int:
    return json.loads(period.output)["size"]


def turns(period: Process) -> list[tuple[int, int]]:
    return [(center["most"], center["least"]) for center in json.loads(period.output)["centers"].values()]


def chains(bench: Bench) -> None:
    file = bench.data / SPARSE
    plain = write_for_kep_solver(read(file, centers=3), bench.scratch / "pool.json")
    periods = {}
    for cap in (6, 10):
        periods[cap] = ours("match", file, *PERIOD, "--chain-cap", cap)
        theirs = run(bench.kep_python, Path(__file__).with_name("kep_solver_once.py"), plain, cap)
        work = f"uk-250, chains of {cap}, a period against kep_solver's one solve"
        agree(work, size(periods[cap]), int(theirs.output.split()[0]))
        compare(work, periods[cap].seconds, theirs.seconds, Fraction(1, 5))
    for longer in ("20", "none"):
        period = ours("match", file, *PERIOD, "--chain-cap", longer)
        compare(f"uk-250, chain cap {longer} against 10", period.seconds, periods[10].seconds, 1)


def cycles(bench: Bench) -> None:
    file, work = bench.data / "preflib/00036-00000201.wmd", "00036-00000201, 4-cycles against 3-cycles"
    three, four = (ours("match", file, *PERIOD, "--cycle-cap", cap) for cap in (3, 4))
    compare(work, four.seconds, three.seconds, 2)
    compare(work, four.megabytes, three.megabytes, 2, "MB")


def swaps(bench: Bench) -> None:
    peaks = []
    for vertices in (5000, 20_000):
        partners = [[vertex ^ 1] for vertex in range(vertices)]
        period = ours(
            "match", write_preflib(bench.scratch / "swaps.wmd", [False] * vertices, partners), *PERIOD
        )
        agree("swaps", size(period), vertices)
        peaks.append(period.megabytes)
    print(
        f"10,000 swaps: {period.seconds:.2f} s and {peaks[1]:.0f} MB (target 300: {outcome(peaks[1] <= 300)})"
    )
    compare("10,000 swaps against 2,500", peaks[1], peaks[0], 4, "MB")


def large(bench: Bench) -> None:
    """Two pools, since the time depends on how many of the turns need a linear program."""
    for seed in ("benchmark", "second"):
        file = write_saidman_pool(2150, bench.scratch / "pool.wmd", seed)
        work = f"2,150 vertices from the seed {seed}, against the release"
        now, before = (program("match", file, *PERIOD) for program in (ours, bench.released))
        agree(work, (size(now), turns(now)), (size(before), turns(before)))
        compare(work, now.seconds, before.seconds, Fraction(1, 3))
        compare(work, now.megabytes, before.megabytes, Fraction(1, 3), "MB")


def largest(bench: Bench) -> None:
    period = ours("match", write_saidman_pool(6000, bench.scratch / "pool.wmd"), *PERIOD)
    print(
        f"6,000 vertices: {period.seconds:.0f} s and {period.megabytes:.0f} MB "
        f"(target 8 GB: {outcome(period.megabytes <= 8000)})",
        flush=True,
    )


def simulation(bench: Bench) -> None:
    def a_period(program: Callable[..., Process]) -> float:
        cell = ("simulate", "--centers", 10, "--arrivals", "25-35", "--runs", 1, "--jobs", 1, "--periods")
        short, long = (program(*cell, periods).seconds for periods in (1, 1 + SIMULATED_PERIODS))
        return 1000 * (long - short) / SIMULATED_PERIODS

    work = "a simulated period, 10 centers at U[25,35], against the release"
    now, before = zip(*((a_period(ours), a_period(bench.released)) for _ in range(ROUNDS)), strict=True)
    compare(work, median(now), median(before), Fraction(1, 4), "ms")


def gains(bench: Bench) -> None:
    now, before = (program("gains", bench.data / SPARSE, *PERIOD) for program in (ours, bench.released))
    rows = [json.loads(ran.output)["centers"].values() for ran in (now, before)]
    agree("gains", *([row["truthful"] for row in side] for side in rows))
    compare("gains on uk-250, against the release", now.seconds, before.seconds, Fraction(1, 3))
    # The search has a budget, so a quicker one may have found less.
    print("  best reports found:", *([row["best"] for row in side] for side in rows))


def main() -> None:
    parts = {part.__name__: part for part in (chains, cycles, swaps, large, largest, simulation, gains)}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--kep-python", default=sys.executable)
    parser.add_argument("--released", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    asked = parser.parse_args()
    with TemporaryDirectory() as folder:
        package = Path(folder, "released", "kexcheck")
        package.mkdir(parents=True)
        for name in ("mechanism", "verify"):
            (package / name).symlink_to(asked.released.resolve() / name)
        env = os.environ | {"PYTHONPATH": str(package.parent)}
        source = run(*KEXCHECK[:-1], "import kexcheck.mechanism as m; print(m.__file__)", env=env).output
        if not source.startswith(str(package)):
            sys.exit(f"the release is hidden by {source}")
        released = partial(run, *KEXCHECK, env=env)
        for program in (ours, released):
            # The first run of a program also compiles it.
            program("match", asked.data / SPARSE, *PERIOD)
        for name in asked.only:
            parts[name](Bench(asked.data, asked.kep_python, released, Path(folder)))


if __name__ == "__main__":
    main()
