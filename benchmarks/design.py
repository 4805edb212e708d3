"""The best truthful rule at long horizons and for ever, each as a whole process, against its targets."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

CASES = Path(__file__).parents[1] / "tests" / "cases"
# The question, what a period's first best is of the total, and the targets in seconds and megabytes.
RUNS = [
    ("floor-arrivals-market.json --horizon 50", Fraction(1, 50), 60, None),
    ("floor-arrivals-market.json --discount 19/20", Fraction(1, 20), 60, None),
    ("path.json --arrive 3/4 --horizon 10", Fraction(1, 10), 300, 2048),
]
TARGET_GAP = Fraction(1, 1000)


def main() -> None:
    for question, part, seconds, megabytes in RUNS:
        program = "from kexcheck.verify.cli.main import main; main()"
        command = [sys.executable, "-c", program, "design", *question.split(), "--json"]
        with subprocess.Popen(command, cwd=CASES, stdout=subprocess.PIPE) as process:
            assert process.stdout
            answer = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        low, high = map(Fraction, answer["best"].values())
        gap = (high - low) / (part * Fraction(answer["first_best"]))
        spent, held = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
        met = gap <= TARGET_GAP and spent <= seconds and held <= (megabytes or held)
        print(
            f"{question}: {float(low):.6f} to {float(high):.6f}, a gap of {float(gap):.1e} of one period's "
            f"first best, {answer['states']} states, {spent:.1f} s of CPU, {held:.0f} MB "
            f"(target {seconds} s{f', {megabytes} MB' if megabytes else ''}: {'met' if met else 'MISSED'})"
        )


if __name__ == "__main__":
    main()
