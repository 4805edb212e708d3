"""The default audit as a whole process: its time, its peak memory, and how long `--help` takes beside it."""

import resource
import subprocess
import sys
from pathlib import Path
from time import perf_counter

PROGRAM = Path(sys.executable).with_name("kexcheck")
MOST_SECONDS, MOST_MEGABYTES = 60, 1000


def seconds_of(*words: str) -> float:
    start = perf_counter()
    subprocess.run([PROGRAM, *words], check=True, stdout=subprocess.DEVNULL)
    return perf_counter() - start


def main() -> None:
    start_up, audit = seconds_of("--help"), seconds_of("audit")
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"--help: {start_up:.2f} s")
    for name, value, most, unit in (
        ("time", audit, MOST_SECONDS, "s"),
        ("memory", megabytes, MOST_MEGABYTES, "MB"),
    ):
        print(
            f"audit {name}: {value:.0f} {unit} (target under {most}: {'met' if value < most else 'MISSED'})"
        )


if __name__ == "__main__":
    main()
