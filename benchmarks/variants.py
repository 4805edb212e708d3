"""The period claims on users' variants against `credit`, and with `--table` the whole table.

Each row is one `kexcheck variants NAME` on the paper's eight period claims, in CPU-seconds.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

COPIES = Path(__file__).parents[1] / "tests" / "support" / "algorithm_1.py"
VARIANTS = {
    "own update and payment": f"{COPIES}:arithmetic",
    "all five parts": f"{COPIES}:parts",
    "a whole mechanism": f"{COPIES}:Whole",
}
PAPERS_CLAIMS = "feasible,efficient,immediate-ir,ir-efficient,ledger,static-sp,truth-pays,step-pays"
TARGET_RATIO = 3
TARGET_SECONDS = 300
TARGET_MEGABYTES = 2000
KEXCHECK = [str(Path(sys.executable).with_name("kexcheck")), "variants", "--json"]


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def cpu_seconds(name: str) -> float:
    before = os.times()
    subprocess.run([*KEXCHECK, name, "--only", PAPERS_CLAIMS, "--jobs", "1"], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def compare_with_credit() -> None:
    reference = cpu_seconds("credit")
    print(f"credit: {reference:.1f} s")
    for label, name in VARIANTS.items():
        ratio = cpu_seconds(name) / reference
        print(f"{label}: {ratio:.1f} times as long (target {TARGET_RATIO}: {outcome(ratio <= TARGET_RATIO)})")


def whole_table() -> None:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*KEXCHECK, "--jobs", "2"], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        time.sleep(0.2)
    if process.returncode:
        raise SystemExit(f"kexcheck variants ended with status {process.returncode}")
    seconds, megabytes = time.perf_counter() - start, peak / 1e6
    print(f"the whole table: {seconds:.0f} s (target {TARGET_SECONDS}: {outcome(seconds < TARGET_SECONDS)})")
    fits = outcome(megabytes < TARGET_MEGABYTES)
    print(f"all processes: {megabytes:.0f} MB (target {TARGET_MEGABYTES}: {fits})")


if __name__ == "__main__":
    whole_table() if "--table" in sys.argv else compare_with_credit()
