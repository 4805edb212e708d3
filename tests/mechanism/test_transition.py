from kexcheck.mechanism import CREDIT, Center, Exchange, Pool, SeededChance, Vertex
from kexcheck.mechanism.model.action import Action
from kexcheck.mechanism.transition import Arrived, World, advance

# The cycle a1 → b1 → b2 is the largest, and A could swap a1 with a2 instead.
POOL = Pool(
    (Center("A", 2), Center("B", 2)),
    (Vertex("a1", "A"), Vertex("a2", "A"), Vertex("b1", "B"), Vertex("b2", "B")),
    (("a1", "b1"), ("b1", "b2"), ("b2", "a1"), ("a1", "a2"), ("a2", "a1")),
)
LARGEST = Exchange("cycle", ("a1", "b1", "b2"))
START = World(CREDIT.start(POOL.centers))


def shares(*actions):
    outcome = advance(CREDIT, START, Arrived(POOL), actions, SeededChance()).outcome
    return {center: share[:2] for center, share in outcome.shares.items()}


def test_each_part_of_an_action_changes_what_centers_get():
    assert shares() == {"A": (1, 0), "B": (2, 0)}
    assert shares(Action(("A",), hidden=frozenset({"a1", "a2"}))) == {"A": (0, 2), "B": (0, 0)}
    assert shares(Action(("A",), denied=frozenset({("b2", "a1")}))) == {"A": (2, 0), "B": (0, 0)}
    assert shares(Action(("A",), rejected=frozenset({LARGEST}))) == {"A": (0, 0), "B": (0, 0)}
    assert shares(Action(("A",), rejected=frozenset({LARGEST}), recourse=True)) == {"A": (0, 2), "B": (0, 0)}
    assert shares(Action(("A", "B"), hidden=frozenset(POOL.index))) == {"A": (0, 1), "B": (0, 2)}


def test_only_a_world_in_which_vertices_stay_needs_the_outcome():
    leaving = advance(CREDIT, START, Arrived(POOL), (), SeededChance())
    assert leaving.world == World(leaving.period.decision.state)
    assert "outcome" not in vars(leaving)
    hiding = [Action(("A",), hidden=frozenset({"a2"}))]
    world = advance(CREDIT, START, Arrived(POOL, staying=True), hiding, SeededChance()).world
    assert world.gone == world.counted == {"a1", "b1", "b2"}
