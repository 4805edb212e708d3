"""What a scene shows, and that nothing in it hides anything else."""

from dataclasses import replace
from itertools import combinations, permutations
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, Caps, Center, Pool, Vertex
from kexcheck.verify import check
from kexcheck.verify.analyses.one_period import one_period
from kexcheck.verify.report.drawing.excerpt import MOST_EDGES_IN_RING, MOST_VERTICES
from kexcheck.verify.report.drawing.graph import graph_scene
from kexcheck.verify.report.drawing.runs import runs_figure
from kexcheck.verify.report.drawing.scene import Arrow, Node, Text
from kexcheck.verify.report.drawing.sheet import sheet
from kexcheck.verify.report.drawing.style import Use, colour_of, shape_of
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.notes import say
from support import case
from support.brute_force import random_pool
from support.exhibits import HOSTILE, STORED, figure_1, hostile_figure_1, staying_out, stored


def period_figure(*asked):
    period = one_period(*asked, beside_truth=True)
    return runs_figure(period.mechanism, period.scenario, period.runs)


def marks(scene, kind):
    return [mark for mark in scene.marks if isinstance(mark, kind)]


def words(scene):
    return [text.text for text in marks(scene, Text)]


def edges(scene, use):
    return {(a.source.label, a.target.label) for a in marks(scene, Arrow) if a.use is use}


def collisions(scene, arrows=True):
    """Labels and vertices that overlap or leave the sheet, and arrows that run through a third vertex."""
    nodes, texts = marks(scene, Node), marks(scene, Text)
    found = [(a, b) for a, b in combinations(nodes, 2) if abs(a.at - b.at) < a.extent + b.extent]
    for a, b in [*combinations(texts, 2), *((text, node) for text in texts for node in nodes)]:
        (a_low, a_high), (b_low, b_high) = a.points(), b.points()
        if all(gap.real > 0 and gap.imag > 0 for gap in (a_high - b_low, b_high - a_low)):
            found.append((a, b))
    for node in nodes:
        found += [(node, arrow) for arrow in marks(scene, Arrow) if arrows and crosses(arrow, node)]
    points = (point for mark in scene.marks for point in mark.points())
    return found + [p for p in points if not (0 <= p.real <= scene.width and 0 <= p.imag <= scene.height)]


def crosses(arrow, node):
    third = node not in (arrow.source, arrow.target)
    return third and min(abs(point - node.at) for point in arrow.points(24)) < node.radius


def large_pool(size, density):
    random = Random(size)
    vertices = [Vertex(f"v{n}", "ABC"[n % 3]) for n in range(size)]
    pairs = [(u.id, v.id) for u, v in permutations(vertices, 2) if random.random() < density]
    return Pool([Center(name, size) for name in "ABC"], vertices, pairs, Caps(2, 0))


def test_truth_and_deviation_stand_side_by_side():
    figure = figure_of(figure_1())
    truth, hiding = (graph_scene(panel, {}) for panel in figure.panels)
    assert {n.label for n in marks(truth, Node) if n.matched} == {"a6", "b1", "b2", "b3", "b4", "b5"}
    assert {n.label for n in marks(hiding, Node) if n.matched} == {"a1", "a2", "a3", "a4", "a5", "b1"}
    assert [[n.label for n in marks(side, Node) if n.hidden] for side in (truth, hiding)] == [[], ["a6"]]
    assert ("b5", "a6") in edges(truth, Use.CHOSEN) and ("a5", "b1") in edges(hiding, Use.CHOSEN)
    assert edges(hiding, Use.UNSEEN) == {("b5", "a6"), ("a6", "b1")}
    assert [n.at for n in marks(truth, Node)] == [n.at for n in marks(hiding, Node)]
    assert {
        "Counterexample to truth-pays for credit at λ = 8",
        "Worth to A: 2 × 1 match + 24 credits = 26",
        "Worth to A: 2 × 5 matches + 16 credits = 26",
        "5 of 6",
    } <= set(words(sheet(figure)))


def test_altruists_and_private_exchanges_are_marked_and_in_the_legend():
    chain = sheet(figure_of(case("chain")))
    assert [node.label for node in marks(chain, Node) if node.altruist] == ["a1", ""]
    assert "altruist" in words(chain) and "hidden" not in words(chain)
    figure = period_figure(CREDIT, case("path"), ["a5", "a6"], ["B", "A"])
    assert edges(graph_scene(figure.panels[1], {}), Use.PRIVATE) == {("a5", "a6"), ("a6", "a5")}
    assert {"private transplant", "2 + 2 private"} <= set(words(sheet(figure)))


def test_a_breach_of_a_floor_is_drawn_beside_what_the_center_has_alone():
    figure = figure_of(check("immediate-ir", subject=case("floor")).witness)
    assert [(panel.title, panel.counts["A"][panel.columns.index("matched")]) for panel in figure.panels] == [
        ("What the mechanism does", "1"),
        ("A alone", "2"),
    ]
    assert "which the paper does not make" in figure.subtitle


def test_centers_differ_in_both_shape_and_colour():
    assert len({shape_of(c) for c in range(6)}) == len({colour_of(c) for c in range(6)}) == 6
    assert len({(shape_of(c), colour_of(c)) for c in range(42)}) == 42


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_nothing_overlaps_in_a_stored_counterexample(path):
    assert collisions(sheet(figure_of(stored(path)))) == []


def test_no_label_overlaps_in_unshrunk_pools():
    random = Random(0)
    for _ in range(25):
        pool = random_pool(random, 14)
        figure = period_figure(CREDIT, pool, [pool.vertices[0].id], [])
        assert collisions(sheet(figure), arrows=False) == []


def test_the_search_for_overlaps_finds_each_kind():
    scene = sheet(figure_of(figure_1()))
    arrow, text = marks(scene, Arrow)[0], marks(scene, Text)[0]
    on_the_arrow = Node(arrow.points()[6], 0, 3)
    for extra in (text.moved(5), text.moved(-2000), arrow.source.moved(9), on_the_arrow):
        assert collisions(replace(scene, marks=(*scene.marks, extra)))


def test_long_ids_become_numbers_with_a_key():
    scene = sheet(figure_of(hostile_figure_1()))
    assert [node.label for node in marks(scene, Node) if node.hidden and node.label] == ["2"]
    assert f"2 = {HOSTILE}" in " ".join(words(scene))
    assert collisions(scene) == []


def test_a_large_pool_says_what_is_left_out():
    scene = sheet(figure_of(large_pool(150, 0.1)))
    assert len(marks(scene, Node)) > 150 and len(marks(scene, Arrow)) <= MOST_EDGES_IN_RING + 1
    assert "One edge in 4 is drawn." in " ".join(words(scene))
    assert collisions(scene, arrows=False) == []


def test_runs_on_a_large_pool_show_what_differs_and_count_everything():
    pool = large_pool(48, 0.2)
    figure = period_figure(CREDIT, pool, ["v0", "v3"], [])
    scene = sheet(figure)
    labelled = [node for node in marks(scene, Node) if node.label]
    assert {node.label for node in labelled if node.hidden} == {"v0", "v3"}
    assert len(labelled) <= 2 * MOST_VERTICES
    assert "14 of 16" in words(scene) and "The counts are for all 48 vertices." in " ".join(words(scene))


def test_an_empty_pool_is_drawn():
    assert "no vertices" in words(sheet(figure_of(Pool([Center("A", 1)], [], []))))


def test_a_market_counterexample_shows_each_pool_both_ways_and_the_runs_over_time():
    figure = figure_of(staying_out())
    assert [(panel.heading[:6], panel.total) for panel in figure.panels] == [
        ("Pool 1", "A gets 1 match"),
        ("Pool 1", "A gets 2 matches"),
        ("Pool 2", "A gets 1 match"),
        ("Pool 2", "A gets 0 matches"),
    ]
    truthful, alone = figure.charts[0].series
    assert alone.values[:3] == (0, 1.5, 3) and truthful.values[1] == 9 / 8
    assert collisions(sheet(figure)) == []


def test_a_simulated_counterexample_shows_both_reports_and_no_outcome():
    found = check("theorem-1", population="sparse", afterwards="stay-out", seed=5).witness
    figure = figure_of(found)
    assert [(panel.hidden, panel.matching) for panel in figure.panels] == [
        (found.deviation.reference, None),
        (found.deviation.hidden, None),
    ]
    assert figure.conclusion == say(found.reason) and collisions(sheet(figure), arrows=False) == []
