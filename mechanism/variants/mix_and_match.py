"""Mix-and-Match, of Ashlagi, Fischer, Kash and Procaccia (EC 2010): strategy-proof, and half efficient."""

from kexcheck.mechanism import Candidates, Caps, Chance, Pool, Score, as_mechanism
from kexcheck.mechanism.variants.baselines import by_priority


@as_mechanism("mix-and-match", caps=Caps(cycle=2, chain=0))
def mix_and_match(pool: Pool, matchings: Candidates, chance: Chance) -> Candidates:
    """A coin puts each center on one of two sides, and centers of one side never exchange with each other.

    Each center keeps a maximum number of internal exchanges. Among such matchings the largest wins, and
    ties go to the first side's centers, then to the second's, each in the pool's order.
    """
    side = {center: chance.choose(f"side/{center}", (1, 2)) for center in pool.center_ids}
    points = {}
    for edge in pool.edges:
        giver, receiver = (pool.vertex(vertex).center for vertex in edge)
        if side[giver] == side[receiver]:
            points[edge] = 1 if giver == receiver else -1
    # Exchanges within a side can always be dropped, so the best score has none, and all internal maxima.
    return by_priority(matchings.maximize(Score(edges=points)), sorted(side, key=side.__getitem__))
