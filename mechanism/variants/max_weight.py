"""The rule that many exchanges run: the matching with the most weight, by the file's own edge weights."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from kexcheck.mechanism import (
    SIZE,
    Candidates,
    Chance,
    Decision,
    Mechanism,
    Pool,
    Score,
    count,
)

# The solvers need whole numbers. Weights that would need larger ones are rounded to this many parts.
PRECISION = 10**6


def weight_score(pool: Pool) -> Score:
    """The pool's weights in whole numbers. Where it has none, every transplant weighs 1."""
    if not pool.weights:
        return Score({vertex.id: 1 for vertex in pool.vertices if not vertex.altruist})
    distinct = set(pool.weights)
    scale = Fraction(lcm(*(weight.denominator for weight in distinct)))
    if largest := max(map(abs, distinct)):
        scale = min(scale, PRECISION / Fraction(largest))
    points = {weight: round(weight * scale) for weight in distinct}
    return Score(edges={edge: points[weight] for edge, weight in zip(pool.edges, pool.weights, strict=True)})


@dataclass(frozen=True, kw_only=True)
class MaxWeight(Mechanism):
    """Most weight, with no credits. Ties go to the larger matching, then to centers in a random order."""

    def run(self, pool: Pool, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
        candidates = matchings.maximize(weight_score(pool)).maximize(SIZE)
        for center in chance.shuffle("order", pool.center_ids):
            candidates = candidates.maximize(count(center))
        return Decision(candidates)


MAX_WEIGHT = MaxWeight(name="max-weight", ignores_ids=True, uses_weights=True)
