"""One period of `credit` on the bitset matcher and on CP-SAT, at 8 to 14 vertices.

Each timing is of a whole period on a pool that the matcher has not seen: building the table or the
models, the maximum matching, and both centers' turns.
"""

from fractions import Fraction
from itertools import permutations
from random import Random
from statistics import median
from time import process_time

from kexcheck.mechanism import CREDIT, Center, Pool, Report, SeededChance, Vertex, run_period
from kexcheck.mechanism.matching import Matcher

TARGET = 100
POOLS = 30
DENSITY = 0.25
ALTRUISTS = 0.05


def pools(size: int, copies: int) -> list[Pool]:
    random, found = Random(size), []
    centers = (Center("A", Fraction(size, 2)), Center("B", Fraction(size, 2)))
    for _ in range(POOLS):
        vertices = tuple(Vertex(f"v{n}", "AB"[n % 2], random.random() < ALTRUISTS) for n in range(size))
        edges = tuple(
            (u.id, v.id) for u, v in permutations(vertices, 2) if not v.altruist and random.random() < DENSITY
        )
        found += [Pool(centers, vertices, edges) for _ in range(copies)]
    return found


def seconds_a_period(size: int, matcher: Matcher, copies: int) -> float:
    fresh = pools(size, copies)
    state = CREDIT.start(fresh[0].centers)
    start = process_time()
    for number, pool in enumerate(fresh):
        run_period(CREDIT, Report.of(pool, matcher=matcher), state, SeededChance(period=number))
    return (process_time() - start) / len(fresh)


def main() -> None:
    seconds_a_period(4, "cp-sat", 1)
    for size in (8, 10, 12, 14):
        rounds = [
            (seconds_a_period(size, "bitset", 10), seconds_a_period(size, "cp-sat", 1)) for _ in range(5)
        ]
        bitset, cp_sat = (median(times) for times in zip(*rounds, strict=True))
        outcome = "met" if cp_sat >= TARGET * bitset else "MISSED"
        print(
            f"{size} vertices: bitset {bitset * 1e6:.0f} µs, CP-SAT {cp_sat * 1e3:.1f} ms, "
            f"{cp_sat / bitset:.0f} times (target {TARGET}: {outcome})"
        )


if __name__ == "__main__":
    main()
