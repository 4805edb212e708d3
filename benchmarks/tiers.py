"""The UK's five tiers, by kexcheck and by kep_solver, on a given pool and on a drawn one of 1,000 patients.

    python benchmarks/tiers.py POOL_FILE KEP_PYTHON [PATIENTS]

KEP_PYTHON is an interpreter that has kep_solver. Times are CPU seconds of the solve, from the pool in memory.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from kexcheck.mechanism import Report, SeededChance, load_mechanism, run_period
from kexcheck.mechanism.formats import read

RIVAL = Path(__file__).with_name("kep_solver_tiers.py")
UK, TARGET = load_mechanism("uk"), 10


def ours(file: Path, patients: int | None = None) -> tuple[list[float], float]:
    pool = read(file, centers=1).under(UK.caps)
    pool = pool.among(list(pool.index)[:patients])
    start = process_time()
    matching = run_period(UK, Report.of(pool), None, SeededChance()).decision.candidates.take()
    seconds = process_time() - start
    return list(map(float, UK.values(matching, pool))), seconds


def compare(file: Path, python: str) -> None:
    theirs = json.loads(subprocess.check_output([python, RIVAL, "solve", file]))
    # Neither side is charged for its imports.
    ours(file, 50)
    tiers, seconds = ours(file)
    if any(abs(a - b) > 1e-6 for a, b in zip(tiers, theirs["tiers"], strict=True)):
        sys.exit(f"{file.name}: the tiers differ, {tiers} against {theirs['tiers']}")
    ratio = theirs["seconds"] / seconds
    print(
        f"{file.name}: {tiers} in {seconds:.2f} s against {theirs['seconds']:.1f} s, {ratio:.0f} times "
        f"as fast (target {TARGET}: {'met' if ratio >= TARGET else 'MISSED'})",
        flush=True,
    )


def main(file: str, python: str, patients: str = "1000") -> None:
    compare(Path(file), python)
    with TemporaryDirectory() as folder:
        drawn = Path(folder, f"uk-{patients}.json")
        subprocess.run([python, RIVAL, "draw", patients, drawn], check=True)
        compare(drawn, python)


if __name__ == "__main__":
    main(*sys.argv[1:])
