"""kep_solver's side of tiers.py. It runs in kep_solver's own environment.

kep_solver_tiers.py draw PATIENTS FILE    write a pool from its UK generator, with a fixed seed
kep_solver_tiers.py solve FILE            print the five tiers and the CPU seconds of the solve, as JSON
"""

import json
import os
import random
import sys

from kep_solver.fileio import read_json
from kep_solver.model import BackArcs, EffectiveTwoWay, ThreeWay, TransplantCount, UKScore
from kep_solver.programme import Programme
from kep_solver.published_generators import uk_nhs_generator2022


def draw(patients: str, file: str) -> None:
    random.seed(1)
    instance = uk_nhs_generator2022().draw(int(patients), int(patients) // 20)
    for donor in instance.allDonors():
        donor.age = random.randint(20, 70)
    instance.writeFileJson(file, compressed=False, version=2)


def solve(file: str) -> None:
    instance = read_json(file)
    tiers = [EffectiveTwoWay(), TransplantCount(), ThreeWay(), BackArcs(), UKScore()]
    programme = Programme(tiers, 3, 3, "uk", build_alt_embed=1, full_details=False)
    # Its default solver, CBC, runs as a child process.
    start = sum(os.times()[:4])
    values = programme.solve_single(instance)[0].values
    seconds = sum(os.times()[:4]) - start
    # It counts a transplant for each altruist.
    values[1] -= sum(donor.NDD for donor in instance.allDonors())
    print(json.dumps({"tiers": values, "seconds": seconds}))


if __name__ == "__main__":
    {"draw": draw, "solve": solve}[sys.argv[1]](*sys.argv[2:])
