"""A second route to every answer about one period. It shares no logic with kexcheck, and lists everything."""

from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import networkx as nx

from kexcheck.mechanism import Caps, Center, Pool, Vertex


def random_pool(random, most_vertices=7, centers=None, caps=None, count="vertices"):
    names = "ABC"[: centers or random.choice([1, 2, 2, 2, 3, 3, 3])]
    size = max(random.randint(2, most_vertices), random.randint(2, most_vertices))
    vertices = [Vertex(f"v{n}", random.choice(names), random.random() < 0.15) for n in range(size)]
    density = random.uniform(1.6, 3.2) / size
    edges = [
        (u.id, v.id) for u, v in permutations(vertices, 2) if not v.altruist and random.random() < density
    ]
    caps = caps or Caps(random.choice([0, 2, 3, 3, 4, None]), random.choice([0, 1, 2, 4, None]))
    return Pool(
        [Center(name, Fraction(random.randint(2, 7), 2)) for name in names], vertices, edges, caps, count
    )


def exchanges(pool, among=None):
    """Each cycle and chain as its list of edges."""
    graph = nx.DiGraph(pool.edges)
    graph = graph if among is None else graph.subgraph(among)
    found = [list(pairwise([*cycle, cycle[0]])) for cycle in nx.simple_cycles(graph, pool.caps.cycle)]
    for vertex in pool.vertices:
        if vertex.altruist and vertex.id in graph and pool.caps.chain != 0:
            paths = nx.all_simple_paths(graph, vertex.id, set(graph) - {vertex.id}, pool.caps.chain)
            found += [list(pairwise(path)) for path in paths]
    return found


def ends(edges):
    return frozenset(vertex for edge in edges for vertex in edge)


def matchings(pool, among=None):
    """Each matching as its set of edges."""
    found = [frozenset()]
    for exchange in exchanges(pool, among):
        found += [matching | set(exchange) for matching in found if ends(matching).isdisjoint(ends(exchange))]
    return found


def counted(pool, ids, center=None):
    return sum(
        v.id in ids and center in (None, v.center) and not (v.altruist and pool.count == "patients")
        for v in pool.vertices
    )


def maximum(pool, among):
    return max(counted(pool, ends(matching)) for matching in matchings(pool, among))


def turns(pool, hidden, order, favoured, ir=False):
    """Algorithm 1's last vertex sets, and each center's (most, least)."""
    disclosed = {vertex.id for vertex in pool.vertices} - set(hidden)
    sets = {ends(matching) for matching in matchings(pool, disclosed)}
    for center in order if ir else ():
        floor = maximum(pool, disclosed & set(pool.owned_by(center)))
        sets = {s for s in sets if counted(pool, s, center) >= floor}
    size = max(counted(pool, s) for s in sets)
    sets, extremes = {s for s in sets if counted(pool, s) == size}, {}
    for center in order:
        counts = [counted(pool, s, center) for s in sets]
        extremes[center] = (max(counts), min(counts))
        sets = {s for s in sets if counted(pool, s, center) == extremes[center][not favoured[center]]}
    return sets, extremes


def outcome(pool, center, hidden, order, favoured, ir=False, recourse=False):
    """The center's matches, private ones included, and what its turn adds to its balance."""
    sets, extremes = turns(pool, hidden, order, favoured, ir)
    own = set(pool.owned_by(center))
    matches = max(
        counted(pool, s, center) + maximum(pool, own - s if recourse else own & set(hidden)) for s in sets
    )
    most, least = extremes[center]
    return matches, least - most if favoured[center] else most - least


def all_signs(pool):
    return [
        dict(zip(pool.center_ids, s, strict=True)) for s in product((True, False), repeat=len(pool.centers))
    ]


def hidden_sets(pool, center):
    own = pool.owned_by(center)
    return [frozenset(hidden) for size in range(1, len(own) + 1) for hidden in combinations(own, size)]


def threshold(pool, center, hidden, reference=(), order="worst", ir=False, recourse=False):
    def rest(ids, turn_order, favoured):
        matches, payment = outcome(pool, center, ids, turn_order, favoured, ir, recourse)
        return 2 * matches + payment

    best = []
    for favoured in all_signs(pool):
        gains = [
            rest(hidden, o, favoured) - rest(reference, o, favoured) for o in permutations(pool.center_ids)
        ]
        best.append(max(gains) if order == "worst" else Fraction(sum(gains), len(gains)))
    return Fraction(max(best)) / (counted(pool, hidden) - counted(pool, reference))


def gains_by_hiding(pool, center, ir=False, recourse=False):
    """Whether some hidden set raises the center's expected matches, at some signs."""

    def total(hidden, favoured):
        return sum(
            outcome(pool, center, hidden, o, favoured, ir, recourse)[0] for o in permutations(pool.center_ids)
        )

    return any(
        total(h, favoured) > total((), favoured)
        for favoured in all_signs(pool)
        for h in hidden_sets(pool, center)
    )
