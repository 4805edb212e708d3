"""kep_solver as kexcheck's mechanism, with the UK's five tiers. Copy it, and put in your own objectives.

    kexcheck match pool.json --chain-cap 2 --mechanism "exec:kep-env/bin/python kep_solver_optimiser.py"

It needs kep_solver 4.0.2 and nothing of kexcheck, so it can run in an environment of its own.
"""

import json
import sys
from fractions import Fraction

from kep_solver.entities import Donor, Instance, Recipient, Transplant
from kep_solver.model import BackArcs, EffectiveTwoWay, ThreeWay, TransplantCount, UKScore
from kep_solver.programme import Programme

# kep_solver's score needs every donor's age.
UNKNOWN_AGE = 50


def instance_of(pool):
    """kep_solver's instance. Each donor's id holds those of the vertex and the donor in `pool`."""
    instance, patients, donors = Instance(), {}, {}
    for vertex in pool["vertices"]:
        name = vertex["id"]
        if not vertex.get("altruist"):
            patients[name] = Recipient(name)
            instance.addRecipient(patients[name])
        donors[name] = {}
        for listed in vertex.get("donors") or [{}]:
            donor = donors[name][listed.get("id")] = Donor(json.dumps([name, listed.get("id")]))
            # An exact number is an integer, or text such as "7/2".
            donor.age = float(Fraction(listed.get("age", UNKNOWN_AGE)))
            if name in patients:
                donor.recipient = patients[name]
                patients[name].addDonor(donor)
            else:
                donor.NDD = True
            instance.addDonor(donor)
    for place, (giver, taker) in enumerate(pool["edges"]):
        # Where the pool lists no transplants, every donor can give at the edge's weight.
        weight = pool["weights"][place] if "weights" in pool else 1
        everyone = [{"donor": donor, "score": weight} for donor in donors[giver]]
        for way in pool["transplants"][place] if "transplants" in pool else everyone:
            score = float(Fraction(way.get("score", 1)))
            instance.addTransplant(Transplant(donors[giver][way.get("donor")], patients[taker], score))
    return instance


def answer(pool):
    # kep_solver defines back-arcs for up to three vertices, and counts a chain's altruist in its length.
    cycle, chain = (
        most if pool[cap] is None else min(most, pool[cap])
        for cap, most in (("cycle_cap", 3), ("chain_cap", 2))
    )
    tiers = [EffectiveTwoWay(), TransplantCount(), ThreeWay(), BackArcs(), UKScore()]
    programme = Programme(tiers, cycle, chain + 1, "uk", build_alt_embed=1, full_details=False)
    solution, _ = programme.solve_single(instance_of(pool))
    exchanges = []
    for exchange in (chosen.exchange for chosen in solution.selected if len(chosen) > 1):
        vertices, donors = zip(*(json.loads(donor.id) for donor in exchange.allDonors()), strict=True)
        kind, givers = ("chain", donors[:-1]) if exchange.chain else ("cycle", donors)
        exchanges.append({"kind": kind, "vertices": vertices, "donors": givers})
    # kexcheck ignores other keys.
    return {"exchanges": exchanges, "objectives": solution.values}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line)["pool"])), flush=True)
