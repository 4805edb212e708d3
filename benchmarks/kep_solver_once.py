"""One maximum matching by kep_solver (PICEF, its default solver), given a pool's file and a chain cap.

It runs in kep_solver's own environment, and prints the matching's size and the seconds of the solve.
"""

import os
import sys

from kep_solver.fileio import read_json
from kep_solver.model import PICEF, TransplantCount
from kep_solver.programme import Programme


def cpu_seconds() -> float:
    """Its default solver, CBC, runs as a child process."""
    return sum(os.times()[:4])


def main() -> None:
    instance = read_json(sys.argv[1])
    programme = Programme(
        [TransplantCount()], 3, int(sys.argv[2]) + 1, "size", full_details=False, model=PICEF
    )
    start = cpu_seconds()
    solution, _ = programme.solve_single(instance)
    seconds = cpu_seconds() - start
    # kep_solver lists an idle altruist as an exchange of one vertex.
    print(sum(len(chosen) for chosen in solution.selected if len(chosen) > 1), seconds)


if __name__ == "__main__":
    main()
