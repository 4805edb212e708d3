"""The encoding against execution: it loses no real pool, and admits no false one."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.smt import logic
from kexcheck.verify.engines.smt.cases import Case
from kexcheck.verify.engines.smt.choices import Choice
from kexcheck.verify.engines.smt.effort import Turn
from kexcheck.verify.engines.smt.encoding import Encoding, Setting
from kexcheck.verify.engines.smt.ledger import read_ledger
from kexcheck.verify.engines.smt.search import Search
from kexcheck.verify.engines.smt.unknowns import Bounds
from kexcheck.verify.engines.tools.z3_query import Query
from support import brute_force


def sparse_pool(random):
    """A pool with something to choose from, in which every edge is needed by some exchange."""
    while True:
        caps = Caps(random.choice([2, 3, 4, None]), random.choice([0, 0, 2, None]))
        count = random.choice(["vertices", "vertices", "patients"])
        pool = brute_force.random_pool(random, 6, random.choice([2, 2, 3]), caps, count)
        exchanges = brute_force.exchanges(pool)
        if 2 <= len(exchanges) <= 5 and pool.owned_by("A"):
            return pool.without_edges(set(pool.edges) - {edge for edges in exchanges for edge in edges})


@pytest.mark.parametrize("seed", range(24))
def test_what_happens_in_a_real_pool_has_a_model_that_is_no_larger(seed):
    random = Random(seed)
    pool, ir, recourse = sparse_pool(random), random.random() < 0.4, random.random() < 0.4
    own, names = pool.owned_by("A"), pool.center_ids
    hidden = random.sample(own, random.randint(1, len(own)))
    compare = random.choice(["truth", "step"])
    order = tuple(random.sample(range(len(names)), len(names)))
    favoured = {name: random.random() < 0.5 for name in names}
    seats = tuple(len(pool.owned_by(name)) for name in names)
    bounds = Bounds(seats, len(own), pool.caps, pool.count, max_edges=len(pool.edges) if seed % 3 else None)
    ledger = read_ledger(CREDIT_IR if ir else CREDIT, Fraction(len(own), 2))
    turn = Turn(10**8, Deadline(), light=False)
    encoding = Encoding(
        turn.query, Setting(ledger, bounds, compare, recourse, Case((order,), tuple(favoured.values())))
    )
    facts = []
    for report, withheld in (encoding.hiding, hidden), (encoding.reference, hidden[1:] * (compare == "step")):
        turns = [names[center] for center in order]
        matches, payment = brute_force.outcome(pool, "A", withheld, turns, favoured, ir, recourse)
        sets, _ = brute_force.turns(pool, withheld, turns, favoured, ir)
        run, result = report.run(order), report.result(order).layers[0]
        facts += [run.matches.equals(matches), run.payment.equals(payment)]
        facts += [report.size.equals(brute_force.counted(pool, set(own) - set(withheld)))]
        facts += [
            n.equals(brute_force.counted(pool, min(sets), c))
            for n, c in zip(result.counts, names, strict=True)
        ]
    model = Search(encoding, turn).find(logic.every(facts))
    assert model is not None
    assert bounds.max_edges is None or len(model.scenario.pool.edges) <= len(pool.edges)


def test_an_encoding_that_disagrees_with_the_mechanism_is_an_error(monkeypatch):
    ledger = read_ledger(CREDIT, Fraction(1))
    setting = Setting(ledger, Bounds((2, 2), 2, Caps(3, 0)), "truth", False, Case(((1, 0),), (True, True)))

    def three_gained(setting):
        turn = Turn(10**7, Deadline(), light=False)
        encoding = Encoding(turn.query, setting)
        gain, _ = encoding.worth_gained()
        return Search(encoding, turn).find(gain >= 3)

    assert three_gained(setting) is None
    monkeypatch.setattr(Choice, "rivals", lambda *_: [])
    monkeypatch.setattr(Choice, "no_worse_than", lambda *_: True)
    with pytest.raises(SolverError, match="disagree"):
        three_gained(setting)


@pytest.mark.parametrize("function", [lambda a, b: 3 * a - b + 1, lambda a, b: Fraction(a * b, 2) - (a > b)])
def test_tables_and_sums_agree_with_arithmetic(function):
    query = Query("sums", logic="QF_FD")
    bits = [query.boolean(f"x{n}") for n in range(3)]
    table = logic.tabulated(function, [logic.Sum.of(bits), logic.Sum.of(bits[:2])], 3)
    for values in product((False, True), repeat=3):
        pinned = logic.every(map(logic.same, bits, values))
        expected = function(sum(values), sum(values[:2]))
        for condition, holds in (
            (table.equals(expected), True),
            (table > expected, False),
            (table < expected, False),
        ):
            with query.assuming(pinned, condition):
                assert query.check() == holds
