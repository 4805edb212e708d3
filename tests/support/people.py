"""Seeded pools whose patients have several donors, and the UK's tiers from their definitions."""

from fractions import Fraction
from itertools import pairwise, permutations, product

from kexcheck.mechanism import Caps, Center, Donor, Pool, Transplant, Vertex


def pool_with_donors(random, size, density):
    def donors(name, most):
        return tuple(Donor(f"{name}/{n}", age=random.randint(18, 80)) for n in range(random.randint(1, most)))

    altruists = random.randint(0, 1 + size // 10)
    vertices = [
        Vertex(f"v{n}", random.choice("ABC"), n < altruists, donors=donors(n, 1 if n < altruists else 3))
        for n in range(size)
    ]
    random.shuffle(vertices)
    top = random.choice([1, 3, 400])
    ways = {
        (u.id, v.id): tuple(
            Transplant(d.id, Fraction(random.randint(1, top), 4))
            for d in u.donors
            if random.random() < density
        )
        for u, v in permutations(vertices, 2)
        if not v.altruist
    }
    ways = {edge: found for edge, found in ways.items() if found}
    centers = tuple(Center(name, size) for name in "ABC")
    return Pool(centers, tuple(vertices), tuple(ways), Caps(3, 2), transplants=tuple(ways.values()))


def uk_tiers(pool, edges):
    """Those of a matching, given as a set of edges, with the best of all choices of donors."""
    following, known, found = dict(edges), set(pool.edges), [0] * 5
    for start in sorted(pool.vertices, key=lambda vertex: not vertex.altruist):
        path = [start.id]
        while path[-1] in following:
            path.append(following.pop(path[-1]))
        if not (arcs := list(pairwise(path))):
            continue
        members = list(dict.fromkeys(path))
        inside = [
            (u, v)
            for u, v in permutations(members, 2)
            if (u, v) in known and (pool.vertex(u).altruist or (u < v and (v, u) in known))
        ]
        scores = (
            _score(pool, arcs, dict(zip(members, donors, strict=True)))
            for donors in product(*(pool.vertex(v).donors for v in members))
        )
        three = len(members) == 3
        own = [bool(inside), len(arcs), -three, three * len(inside), max(s for s in scores if s is not None)]
        found = [total + value for total, value in zip(found, own, strict=True)]
    return found


def _score(pool, arcs, donors):
    total = 0
    for u, v in arcs:
        offered = {way.donor: way.score for way in pool.transplants_on(u, v)}
        if donors[u].id not in offered:
            return None
        gap = abs(donors[u].age - donors[v].age)
        total += offered[donors[u].id] + 3 * (gap <= 20) + (70 - gap) ** 2 / 100_000
    return total
