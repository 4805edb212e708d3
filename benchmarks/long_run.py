"""In how many seeded markets with random arrivals `long-run-sp` is decided.

usage: long_run.py MECHANISM [FIRST LAST]   (`decay` is the rule below; the seeds are 0 to 99 by default)
"""

import sys
from collections import Counter
from fractions import Fraction
from itertools import permutations
from random import Random
from time import process_time

from kexcheck.mechanism import (
    CREDIT_IR,
    Caps,
    Center,
    LimitError,
    Market,
    Mechanism,
    Pool,
    Vertex,
    load_mechanism,
)
from kexcheck.verify.engines.over_time.judges import rule
from kexcheck.verify.engines.over_time.ruling import Case
from kexcheck.verify.engines.over_time.table import Effort
from kexcheck.verify.spec import Model
from kexcheck.verify.spec.claims.over_time import LONG_RUN_SP
from kexcheck.verify.spec.conditions import Conditions, fitted_market

TARGET = 95
DECAY = CREDIT_IR.variant(
    "decay", update=lambda b, n, k, multiplier: b * Fraction(9, 10) + multiplier * (n - k)
)


def seeded_market(seed: int) -> Market:
    """Two or three centers in turn. It meets the paper's conditions, and some center's arrivals vary."""
    random, names = Random(seed), "ABC"[: 2 + seed % 2]
    while True:
        pools, weights = [], [random.randint(1, 3) for _ in range(random.randint(2, 3))]
        for _ in weights:
            vertices = tuple(
                Vertex(f"{c.lower()}{n}", c) for c in names for n in range(1, random.randint(1, 3) + 1)
            )
            edges = tuple((u.id, v.id) for u, v in permutations(vertices, 2) if random.random() < 0.35)
            pools.append(Pool(tuple(Center(c, Fraction(2)) for c in names), vertices, edges, Caps(3, 0)))
        market = fitted_market(pools, [Fraction(weight, sum(weights)) for weight in weights])
        if any(pool.arrivals != pools[0].arrivals for pool in pools) and Conditions.of(market).met:
            return market


def verdict(mechanism: Mechanism, market: Market) -> str:
    """As `check` decides it, without Z3's second look and the shrinking of a counterexample."""
    settled = True
    for center in market.centers:
        case = Case(LONG_RUN_SP, Model(mechanism, market), market, center.id)
        try:
            ruling = rule(case, case.table(Effort(thorough=False)))
        except LimitError:
            settled = False
            continue
        if ruling.witness:
            return "refuted"
        settled &= ruling.settled
    return "exhausted" if settled else "unknown"


def main(name: str, first: str = "0", last: str = "99") -> None:
    mechanism, counts, slowest = DECAY if name == "decay" else load_mechanism(name), Counter[str](), 0.0
    for seed in range(int(first), int(last) + 1):
        market, start = seeded_market(seed), process_time()
        found = verdict(mechanism, market)
        counts[f"{found} with {len(market.centers)} centers"] += 1
        slowest = max(slowest, seconds := process_time() - start)
        print(f"{name} {seed} {found} {seconds:.1f} s", flush=True)
    decided = sum(number for kind, number in counts.items() if not kind.startswith("unknown"))
    met = "met" if 100 * decided >= TARGET * counts.total() else "MISSED"
    print(f"{name}: {decided} of {counts.total()} decided (target {TARGET}%: {met}); slowest {slowest:.1f} s")
    print(", ".join(f"{number} {kind}" for kind, number in sorted(counts.items())))


if __name__ == "__main__":
    main(*sys.argv[1:])
