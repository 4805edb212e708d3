"""Large pools: kexcheck beside kep_solver, `gains`, and time and memory against size and centers.

    python benchmarks/large_pools.py DATA --kep-python PYTHON [--quick] [--only rival|gains|growth]

DATA holds preflib/00036-*.wmd and kep_solver/uk-250.json. PYTHON is an interpreter that has kep_solver.
`--quick` leaves out the pools above 512 vertices and kep_solver's runs above 268. Cycles have 3 pairs
and chains 4. Times are CPU seconds, child processes included; neither side uses a second core.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import NamedTuple

from kexcheck.mechanism import SIZE, Pool, all_matchings
from kexcheck.mechanism.formats import read
from kexcheck.mechanism.simulation.arrivals import generator
from kexcheck.mechanism.simulation.population import load_population

PREFLIB = [f"preflib/00036-00000{number}.wmd" for number in (151, 161, 191, 201)]
SPARSE = "kep_solver/uk-250.json"
KEXCHECK = [sys.executable, "-P", "-c", "from kexcheck.verify.cli.main import main; main()"]


class Process(NamedTuple):
    output: str
    seconds: float
    megabytes: float
    wall_clock: float


def run(*command: object, env: Mapping[str, str] | None = None) -> Process:
    start = perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=env
    ) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Process(output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, perf_counter() - start)


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def write_for_kep_solver(pool: Pool, path: Path) -> Path:
    donors = {
        str(number): {"matches": [{"recipient": patient, "score": 1} for patient in pool.successors[number]]}
        | ({"altruistic": True} if vertex.altruist else {"sources": [number]})
        for number, vertex in enumerate(pool.vertices)
    }
    path.write_text(json.dumps({"data": donors}))
    return path


def one_matching(pool: Pool) -> tuple[int, float]:
    start = process_time()
    matching = all_matchings(pool).maximize(SIZE).take()
    return SIZE.of(matching, pool), process_time() - start


def beside_kep_solver(data: Path, python: str, quick: bool, scratch: Path) -> None:
    for name in [*PREFLIB[: 2 if quick else 4], SPARSE]:
        pool = read(data / name, centers=3)
        theirs = run(
            python,
            Path(__file__).with_name("kep_solver_once.py"),
            write_for_kep_solver(pool, scratch / "pool.json"),
            4,
        )
        their_size, their_seconds = map(float, theirs.output.split())
        sizes, times = zip(*(one_matching(pool) for _ in range(3)), strict=True)
        if set(sizes) != {their_size}:
            sys.exit(f"{name}: kexcheck matches {sizes[0]} and kep_solver {their_size:.0f}")
        ratio, target = their_seconds / median(times), 1 if name == SPARSE else 30
        print(f"{name}, {len(pool.vertices)} vertices, {sizes[0]} matched")
        print(
            f"  one matching: {median(times):.3f} s, kep_solver {their_seconds:.1f} s, "
            f"{ratio:.0f} times (target {target}: {outcome(ratio >= target)})"
        )
        period = run(*KEXCHECK, "match", data / name, "--centers", 3)
        share = period.seconds / theirs.seconds
        print(
            f"  whole processes: a period {period.seconds:.2f} s and {period.megabytes:.0f} MB, kep_solver's "
            f"one solve {theirs.seconds:.1f} s and {theirs.megabytes:.0f} MB, {share:.3f} of its time"
            + f" (target 1/3: {outcome(share <= 1 / 3)})"
            * (name != SPARSE),
            flush=True,
        )


def gains(data: Path) -> None:
    ran = run(*KEXCHECK, "gains", data / "preflib/00036-00000121.wmd", "--centers", 10)
    print(
        f"gains, 134 vertices, 10 centers: {ran.seconds:.0f} s ({ran.wall_clock:.0f} s on the clock) "
        f"and {ran.megabytes:.0f} MB (target 60 s: {outcome(ran.seconds < 60)})",
        flush=True,
    )


def write_preflib(path: Path, altruists: Sequence[bool], patients: Sequence[Sequence[int]]) -> Path:
    """`patients` lists those to whom each vertex can give, counted from 0."""
    with path.open("w") as file:
        file.write(f"# NUMBER ALTERNATIVES: {len(altruists)}\n# NUMBER EDGES: {sum(map(len, patients))}\n")
        for number, altruist in enumerate(altruists, start=1):
            file.write(f"# ALTERNATIVE NAME {number}: {'Alturist' if altruist else 'Pair'} {number}\n")
        for number, row in enumerate(patients, start=1):
            file.writelines(f"{number},{patient + 1},1.0\n" for patient in map(int, row))
    return path


def write_saidman_pool(size: int, path: Path, seed: str = "benchmark") -> Path:
    """About 5 altruists for 100 pairs. It is drawn row by row, so that this process stays small."""
    population, random = load_population("saidman"), generator(seed)
    # `Arrivals` draws the number of vertices first. With this draw, a seed gives the same pool here.
    random.random()
    kinds, patients = population.draw(random, size), []
    for donor in range(size):
        row = population.crossmatch(random, kinds[donor : donor + 1], kinds)[0].nonzero()[0]
        patients.append(row[row != donor].astype("int16"))
    return write_preflib(path, population.altruist[kinds].tolist(), patients)


def growth(quick: bool, scratch: Path) -> None:
    sizes = [(pairs, 3) for pairs in (64, 128, 256, 512, 1024, 2048) if pairs <= 512 or not quick]
    for pairs, centers in [*sizes, *((256, centers) for centers in (5, 10, 20, 30))]:
        size = pairs + pairs // 20
        ran = run(*KEXCHECK, "match", write_saidman_pool(size, scratch / "pool.wmd"), "--centers", centers)
        print(
            f"a period, {size} vertices, {centers} centers: {ran.seconds:.2f} s and {ran.megabytes:.0f} MB"
            + f" (target 4 GB: {outcome(ran.megabytes <= 4000)})" * (pairs == 2048),
            flush=True,
        )


def main() -> None:
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--kep-python", default=sys.executable)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=("rival", "gains", "growth"))
    asked = parser.parse_args()
    with TemporaryDirectory() as scratch:
        # A child's peak memory starts from its parent's, so the parent solves pools last.
        if asked.only in (None, "gains"):
            gains(asked.data)
        if asked.only in (None, "growth"):
            growth(asked.quick, Path(scratch))
        if asked.only in (None, "rival"):
            beside_kep_solver(asked.data, asked.kep_python, asked.quick, Path(scratch))


if __name__ == "__main__":
    main()
