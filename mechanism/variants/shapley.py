"""Credits counted in matches, after Benedek, Biró, Paulusma and Ye (arXiv 2109.06788)."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from math import factorial

from kexcheck.mechanism import (
    SIZE,
    Balances,
    Candidates,
    Chance,
    Decision,
    LimitError,
    Pool,
    as_mechanism,
    count,
)

MAX_CENTERS = 15


@as_mechanism("shapley", rate=1, trial_balances=(0, -1, 1), ignores_ids=True)
def shapley(pool: Pool, matchings: Candidates, state: Balances, chance: Chance) -> Decision:
    """Each center's target is its Shapley value plus its credit, and its shortfall is its next credit."""
    targets = {center: value + state[center] for center, value in shapley_values(matchings).items()}
    order = chance.shuffle("order", pool.center_ids)
    candidates, counts = closest(matchings.maximize(SIZE), {center: targets[center] for center in order})
    return Decision(candidates, Balances({center: targets[center] - counts[center] for center in targets}))


def shapley_values(matchings: Candidates) -> dict[str, Fraction]:
    """Each center's mean addition to the maximum matching, over all orders in which centers could join."""
    pool = matchings.pool
    present = [center for center in pool.center_ids if pool.owned_by(center)]
    number = len(present)
    if number > MAX_CENTERS:
        raise LimitError(f"Shapley values take every coalition, so at most {MAX_CENTERS} centers")
    totals = dict.fromkeys(pool.center_ids, 0)
    for size in range(1, number + 1):
        # The orders in which a member joins last, and those in which an outsider joins next.
        inside = factorial(size - 1) * factorial(number - size)
        outside = factorial(size) * factorial(number - size - 1) if size < number else 0
        for coalition in combinations(present, size):
            value = matchings.among(pool.owned_by(*coalition)).most(SIZE)
            for center in present:
                totals[center] += value * (inside if center in coalition else -outside)
    return {center: Fraction(total, factorial(number)) for center, total in totals.items()}


def closest(candidates: Candidates, targets: Mapping[str, Fraction]) -> tuple[Candidates, dict[str, int]]:
    """The candidates whose distances from the targets, largest first, are lexicographically least.

    Ties go to the centers in the order of `targets`. The second result is each center's count.
    """
    # A center whose count is fixed adds the same distance to every candidate.
    centers = [c for c in targets if candidates.least(count(c)) < candidates.most(count(c))]
    # Each center's possible counts, the nearest first.
    choices = [
        sorted(
            (abs(targets[c] - n), -n)
            for n in range(candidates.least(count(c)), candidates.most(count(c)) + 1)
        )
        for c in centers
    ]
    best: tuple[list[Fraction], list[int]] | None = None
    winner = candidates

    def descend(remaining: Candidates, chosen: list[tuple[Fraction, int]]) -> None:
        nonlocal best, winner
        depth = len(chosen)
        if depth == len(centers):
            rank = (sorted((distance for distance, _ in chosen), reverse=True), [n for _, n in chosen])
            if best is None or rank < best:
                best, winner = rank, remaining
            return
        own = count(centers[depth])
        for choice in choices[depth]:
            at_best = [*chosen, choice, *(later[0] for later in choices[depth + 1 :])]
            if best and sorted((distance for distance, _ in at_best), reverse=True) > best[0]:
                break
            if remaining.least(own) <= -choice[1] <= remaining.most(own):
                narrowed = remaining.fix(own, -choice[1])
                if not narrowed.is_empty():
                    descend(narrowed, [*chosen, choice])

    descend(candidates, [])
    return winner, {center: winner.most(count(center)) for center in targets}
