from fractions import Fraction
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, CREDIT_IR, Caps, LimitError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify.engines.counts.breeding import Breeder
from kexcheck.verify.engines.counts.covers import Covers, Sketch
from kexcheck.verify.engines.smt import effort
from kexcheck.verify.engines.smt.climb import Climb
from kexcheck.verify.spec import Model, Question
from support import brute_force


@pytest.mark.parametrize(
    ("mechanism", "caps", "recourse", "compare", "order"),
    [
        (CREDIT, Caps(None, 0), True, "truth", "worst"),
        (CREDIT, Caps(2, 2), False, "truth", "expected"),
        (CREDIT_IR, Caps(3, 4), True, "step", "expected"),
    ],
)
def test_every_bred_pool_has_its_threshold_and_keeps_to_the_bounds(mechanism, caps, recourse, compare, order):
    model = Model(mechanism, k=Fraction(3, 2), caps=caps, recourse=recourse)
    bred = list(Breeder(model, compare, order == "expected", 4, 0).run(1_000_000, Deadline()))
    assert len(bred) >= 3
    for value, pool, deviation in bred:
        assert pool.arrivals["A"] <= 3 and pool.arrivals["B"] <= 4 and deviation.compares(compare)
        reports = (deviation.hidden, deviation.reference)
        assert brute_force.threshold(pool, "A", *reports, order, mechanism is CREDIT_IR, recourse) == value


def test_the_search_breeds_where_z3_gets_nowhere(monkeypatch):
    monkeypatch.setattr(effort.Effort, "_finishes", lambda self, task, allowance: self.spend(0) and False)
    question = Question(k=Fraction(3, 2), caps=Caps(None, 0), recourse=True)
    climb = Climb(question.resolve(), "truth", "worst")
    climb.with_z3(9, effort.Effort(10**8, Deadline()))
    assert climb.best is climb.bred and climb.best.value == climb.bound.value == 6


def test_a_dense_pool_is_refused():
    random = Random(0)
    dense = Sketch(tuple(tuple(random.sample(range(14), 14)) for _ in range(14)))
    with pytest.raises(LimitError):
        Covers(dense, 4, Caps(None, 0))
