from collections import Counter
from fractions import Fraction
from itertools import islice, pairwise
from random import Random

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

from kexcheck.mechanism import Center, Pool, Vertex
from kexcheck.mechanism.formats import read
from kexcheck.mechanism.model.people import Patient, Stay
from kexcheck.mechanism.simulation.arrivals import Arrivals, Rate, generator
from kexcheck.mechanism.simulation.population import Population, load_population
from support import DATA, needs_data

SAIDMAN = load_population("saidman")
PREFLIB = ["00000111", "00000121", "00000151", "00000161", "00000191", "00000201"]


def among_pairs(pool):
    population = Population.of_pool(pool)
    return population.compatible[np.ix_(~population.altruist, ~population.altruist)]


def generated(population, sizes, seed):
    random, pairs, found = generator(seed), population.with_altruists(Fraction(0)), []
    for size in sizes:
        kinds = pairs.draw(random, size)
        found.append(pairs.crossmatch(random, kinds, kinds) & ~np.eye(size, dtype=bool))
    return found


def density(graphs):
    return np.average([g.sum() / len(g) / (len(g) - 1) for g in graphs], weights=list(map(len, graphs)))


def degrees(graphs, axis):
    return np.concatenate([graph.sum(axis) / (len(graph) - 1) for graph in graphs])


@needs_data
@pytest.mark.parametrize(("name", "agrees"), [("saidman", True), ("sparse", False)])
def test_density_and_degrees_agree_with_preflib_for_saidman_alone(name, agrees):
    public = [among_pairs(read(DATA / "preflib" / f"00036-{number}.wmd", 1)) for number in PREFLIB]
    twins = [generated(load_population(name), list(map(len, public)), str(seed)) for seed in range(40)]
    densities = list(map(density, twins))
    assert (min(densities) <= density(public) <= max(densities)) == agrees
    # Degrees within a pool depend on each other, so the distance is judged against that of generated pools.
    for axis in (0, 1):
        reference = np.concatenate([degrees(twin, axis) for twin in twins[:10]])
        distances = [wasserstein_distance(degrees(g, axis), reference) for g in (public, *twins[10:])]
        assert (distances[0] <= max(distances[1:])) == agrees


US = [0.4814, 0.3373, 0.1428, 0.0385]


@pytest.mark.parametrize(
    ("name", "donors", "patients", "levels", "expected"),
    [
        ("saidman", US, US, {0.05: 0.7019, 0.45: 0.2, 0.9: 0.0981}, 0.25),
        ("sparse-unos", [345, 459, 196, 0], [651, 200, 124, 25], {0.5: 216, 0.8: 160, 0.98: 624}, 0.06),
    ],
)
def test_a_population_is_what_drawing_people_and_rejecting_compatible_pairs_gives(
    name, donors, patients, levels, expected
):
    random, pairs = Random(0), []

    def blood(shares):
        return random.choices([set(), {"A"}, {"B"}, {"A", "B"}], shares)[0]

    def gives(donor, patient, positive):
        return donor <= patient and random.random() >= positive

    while len(pairs) < 40_000:
        donor, patient = blood(donors), blood(patients)
        (positive,) = random.choices(list(levels), levels.values())
        if random.random() < 0.4090 and random.random() < 0.4897:
            positive = 1 - 0.75 * (1 - positive)
        if not gives(donor, patient, positive):
            pairs.append((donor, patient, positive))
    table = load_population(name).with_altruists(Fraction(0))
    by_people = np.mean([gives(first[0], *second[1:]) for first, second in pairwise(pairs)])
    assert table.shares @ table.compatible @ table.shares == pytest.approx(by_people, abs=0.007)
    assert by_people == pytest.approx(expected, abs=0.015)


def test_the_sparse_population_has_a_density_near_5_percent():
    assert density(generated(load_population("sparse"), [500] * 8, "")) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize("count", ["vertices", "patients"])
def test_arrivals_fill_their_range_and_have_the_mean_k(count):
    arrivals = Arrivals(SAIDMAN, (Rate(1, 5), Rate(0, 2)), count=count)
    pools = list(islice(arrivals.pools("seed"), 2000))
    assert {len(pool.owned_by("C1")) for pool in pools} == {1, 2, 3, 4, 5}
    for center in arrivals.centers:
        mean = np.mean([pool.arrivals[center.id] for pool in pools])
        assert mean == pytest.approx(float(center.mean_arrivals), abs=0.08)
    kinds = Counter(vertex.altruist for pool in pools for vertex in pool.vertices)
    assert kinds[True] / kinds[False] == pytest.approx(0.05, abs=0.007)


def test_vertices_that_stay_keep_their_edges_and_leave_on_time():
    pools = list(islice(Arrivals(SAIDMAN, (Rate(3, 6),) * 2, stay=3).pools("seed"), 12))
    for earlier, later in pairwise(pools):
        both = earlier.index.keys() & later.index.keys()
        assert earlier.among(both) == later.among(both)
        assert any((donor in both) != (patient in both) for donor, patient in later.edges)
    for staying, brief in zip(pools, Arrivals(SAIDMAN, (Rate(3, 6),) * 2).pools("seed"), strict=False):
        assert staying.among(brief.index) == brief
    periods = Counter(vertex for pool in pools for vertex in pool.index)
    assert {periods[vertex] for vertex in periods.keys() - pools[-1].index.keys()} == {3}


def test_a_sample_of_a_pool_has_that_pools_edges_between_its_copies():
    source = Pool([Center("X", 1)], [Vertex("giver", "X", True), Vertex("pair", "X")], [("giver", "pair")])
    for pool in islice(Arrivals(Population.of_pool(source), (Rate(6, 6),)).pools("seed"), 10):
        kinds = [(u, v) for u in pool.vertices for v in pool.vertices]
        assert set(pool.edges) == {(u.id, v.id) for u, v in kinds if u.altruist and not v.altruist}


def test_a_detailed_sample_has_the_same_graph_and_each_originals_people_and_weights():
    vertices = [Vertex(f"p{n}", "X", patient=Patient(cpra=n), stay=Stay(n)) for n in range(3)]
    edges = [(0, 1), (2, 1), (1, 2), (1, 0)]
    weights = [10 * u + v for u, v in edges]
    source = Pool([Center("X", 1)], vertices, [(f"p{u}", f"p{v}") for u, v in edges], weights=weights)
    samples = (
        Arrivals(Population.of_pool(source, detailed=d), (Rate(2, 4),) * 2, stay=2) for d in (False, True)
    )
    for plain, pool in islice(zip(*(sample.pools("seed") for sample in samples), strict=True), 5):
        assert (pool.edges, pool.owned_by("C1"), pool.centers) == (
            plain.edges,
            plain.owned_by("C1"),
            plain.centers,
        )
        assert pool.features == {"cpra", "weights"}
        cpra = {vertex.id: vertex.patient.cpra for vertex in pool.vertices}
        assert pool.weights == tuple(10 * cpra[u] + cpra[v] for u, v in pool.edges)
