from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from kexcheck.mechanism import CREDIT, SIZE, Caps, Center, InputError, all_matchings, count
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify import check, strategies
from kexcheck.verify.spec.enumeration import shapes
from support import brute_force, case


def canonical(pool):
    """The least list of edges under any renaming that keeps centers and altruists."""
    ids = list(pool.index)
    kind = {v.id: (v.center, v.altruist) for v in pool.vertices}
    renamings = (dict(zip(ids, image, strict=True)) for image in permutations(ids))
    return min(
        tuple(sorted((new[u], new[v]) for u, v in pool.edges))
        for new in renamings
        if all(kind[old] == kind[new[old]] for old in ids)
    )


@pytest.mark.parametrize(("size", "caps"), [(3, Caps(3, 4)), (3, Caps(2, 1)), (3, Caps(0, None))])
@pytest.mark.parametrize("anonymous", [True, False])
def test_the_listing_has_each_pool_exactly_once(size, caps, anonymous):
    centers = (Center("A", 2), Center("B", 2))
    form = canonical if anonymous else lambda pool: tuple(sorted(pool.edges))
    for shape in shapes(size, 2, caps, anonymous):
        possible = [u * size + v for u, v in permutations(range(size), 2) if not shape.vertices[v].altruist]
        masks = (
            sum(1 << bit for bit in some)
            for n in range(len(possible) + 1)
            for some in combinations(possible, n)
        )
        every = (shape.pool(mask, centers, "vertices") for mask in masks)
        busy = {
            form(p) for p in every if {e for found in brute_force.exchanges(p) for e in found} == set(p.edges)
        }
        assert sorted(form(shape.pool(mask, centers, "vertices")) for mask in shape.edge_sets()) == sorted(
            busy
        )


def test_two_cycles_on_six_pairs_give_the_156_graphs():
    (shape,) = shapes(6, 1, Caps(2, 0), True)
    assert len(list(shape.edge_sets())) == sum(len(graph) == 6 for graph in nx.graph_atlas_g()) == 156


def test_a_mechanism_that_reads_ids_is_tried_in_every_labelling():
    def slights_b2(pool, matchings, balances):
        return matchings.among(
            set(pool.index) - ({"b2"} if ("a1", "b1") not in pool.edges else set())
        ).maximize(SIZE)

    result = check(
        "efficient",
        mechanism=CREDIT.variant("slights", candidates=slights_b2),
        engine="exhaustive",
        max_vertices=3,
    )
    assert result.verdict == "refuted"


@pytest.mark.parametrize("engine", ["hypothesis", "exhaustive"])
def test_a_search_that_could_not_fail_does_not_pass(engine):
    result = check("efficient", engine=engine, caps=Caps(0, 0), samples=20)
    assert result.verdict == "unknown"
    assert result.scopes[engine]["tally"]["telling"] == 0


@pytest.mark.parametrize(
    "settings", [{"engine": "hypothesis"}, {"engine": "exhaustive"}, {"subject": case("path")}]
)
def test_a_limit_in_mid_search_is_unknown(settings):
    class RunsOut(Deadline):
        ticks = iter(range(30))

        def passed(self):
            return next(self.ticks, None) is None

    result = check("truth-pays", deadline=RunsOut(), **settings)
    assert result.verdict == "unknown"
    assert [scope["tally"]["outcome"] for scope in result.scopes.values()] == ["stopped"]


def test_a_cut_listing_says_so_and_one_too_large_is_refused():
    (listed, *_) = check("ledger", engine="exhaustive", max_exchanges=1).bounds["exhaustive"]["covered"]
    assert listed["max_exchanges"]["4"] == 1
    with pytest.raises(InputError, match="would fit"):
        check("ledger", engine="exhaustive", max_vertices=8, max_exchanges=9)


def test_workers_and_resuming_change_nothing(tmp_path):
    def result(**settings):
        return check("immediate-ir", engine="exhaustive", caps=Caps(3, 0), **settings).to_json()

    assert result(jobs=2, keep=tmp_path) == result()
    assert list(tmp_path.glob("search-*/jobs/*.json"))
    assert result(keep=tmp_path) == result()


def test_sampling_is_seeded_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, again, other = (
        check("ledger", engine="hypothesis", samples=60, seed=seed).scopes["hypothesis"]["tally"]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert not list(tmp_path.iterdir())


@settings(max_examples=60)
@given(st.data())
def test_strategies_keep_their_promises(data):
    pool = data.draw(strategies.pools(max_vertices=7, centers=3, ks=[Fraction(3, 2)]))
    assert len(pool.vertices) <= 7
    assert not pool.over_capacity()
    assert (
        sorted(data.draw(strategies.orders(pool)))
        == sorted(data.draw(strategies.balances(pool)))
        == ["A", "B", "C"]
    )
    deviation = data.draw(strategies.deviations(pool, "A", "step"))
    deviation.validate(pool)
    assert deviation.compares("step")


def test_pools_shrink_well():
    def contested(pool):
        largest = all_matchings(pool).maximize(SIZE)
        return largest.most(count("A")) > largest.least(count("A"))

    assert len(find(strategies.pools(), contested, settings=settings(max_examples=500)).vertices) <= 4
