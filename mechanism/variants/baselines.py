"""Mechanisms without credits, to compare others with."""

from collections.abc import Iterable

from kexcheck.mechanism import SIZE, Candidates, Chance, Pool, Score, as_mechanism, count


def by_priority(matchings: Candidates, centers: Iterable[str]) -> Candidates:
    """The largest of the matchings, with ties broken for each center in turn."""
    candidates = matchings.maximize(SIZE)
    for center in centers:
        candidates = candidates.maximize(count(center))
    return candidates


@as_mechanism("fixed-priority")
def fixed_priority(pool: Pool, matchings: Candidates) -> Candidates:
    return by_priority(matchings, pool.center_ids)


@as_mechanism("no-credits", ignores_ids=True)
def no_credits(pool: Pool, matchings: Candidates, chance: Chance) -> Candidates:
    return by_priority(matchings, chance.shuffle("order", pool.center_ids))


@as_mechanism("no-exchange", ignores_ids=True)
def no_exchange(pool: Pool, matchings: Candidates) -> Candidates:
    crossing = [(u, v) for u, v in pool.edges if pool.vertex(u).center != pool.vertex(v).center]
    return matchings.fix(Score(edges=dict.fromkeys(crossing, 1)), 0).maximize(SIZE)
