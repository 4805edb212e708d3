import gc
import os
import signal
import threading
from fractions import Fraction
from itertools import combinations
from unittest import mock

import pytest
import z3

from kexcheck.mechanism import LimitError
from kexcheck.mechanism.base.deadline import Deadline, gentle_interrupt
from kexcheck.verify.engines.tools.smtlib import exporting_to
from kexcheck.verify.engines.tools.z3_query import Query
from support import kexcheck
from support.second_opinion import assert_cvc5_agrees, z3_answer


def pigeons(query, holes=14):
    """A query that Z3 cannot finish."""
    sits = [[query.boolean(f"p{p}h{h}") for h in range(holes)] for p in range(holes + 1)]
    query.add([query.any(row) for row in sits])
    query.add([z3.Not(z3.And(a, b)) for hole in zip(*sits, strict=True) for a, b in combinations(hole, 2)])
    return query


def test_values_are_exact_and_assumptions_end_with_their_block():
    query = Query("exact")
    x, n = query.real("x"), query.integer("n")
    query.add(3 * x == -(10**30), n > query.number(Fraction(7, 2)), n < 5)
    with query.assuming(x > 0):
        assert not query.check()
    assert query.check()
    assert (query.value(x), query.value(n), query.holds(x < n)) == (Fraction(-(10**30), 3), 4, True)


@pytest.mark.parametrize(
    ("limit", "message"),
    [({"budget": 20_000}, "budget of 20,000"), ({"memory_mb": 1}, "memory limit"), ({}, "time limit")],
)
def test_a_limit_is_never_an_answer(limit, message):
    query = pigeons(Query("hard", **limit))
    query.deadline = Deadline.after(None if limit else 0.05)
    with pytest.raises(LimitError, match=message):
        query.check()


def test_the_command_line_leaves_the_collector_as_it_is():
    # Finished queries wait for the collector, and until then Z3 counts them against its memory limit.
    before = gc.get_threshold()
    with mock.patch.object(gc, "set_threshold") as tuned:
        kexcheck("--version")
    assert not tuned.called and gc.isenabled() and gc.get_threshold() == before


@pytest.mark.parametrize("assumptions", [0, 1])
def test_ctrl_c_ends_a_check(assumptions):
    query = pigeons(Query("hard"))
    with gentle_interrupt(), pytest.raises(LimitError, match="Ctrl-C"):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        query.check(*[query.boolean("extra")] * assumptions)


def test_exports_are_standard_and_follow_push_and_pop(tmp_path):
    with exporting_to(tmp_path) as written:
        query = Query("../odd name")
        a, b, c = map(query.boolean, "abc")
        query.add(z3.AtMost(a, b, c, 2), z3.AtLeast(a, b, 1), z3.And([z3.Or([z3.Implies(c, a)])]))
        with query.assuming(z3.PbEq([(a, 2), (b, 3), (c, 4)], 9)):
            query.check()
        query.check(z3.PbGe([(a, 2), (c, 4)], 6))
        query.check(z3.PbLe([(a, 2), (b, 4)], 1))
    query.check()
    written = [saved.path for saved in written]
    assert sorted(tmp_path.iterdir()) == written
    assert [z3_answer(path) for path in written] == ["unsat", "sat", "unsat"]
    assert_cvc5_agrees(written)


def test_a_proof_needs_premises_that_can_hold():
    query = Query("proves")
    x = query.real("x")
    assert query.proves([x > 1], x > 0)
    assert not query.proves([x > 0], x > 1) and not query.proves([x > 1, x < 0], x > 5)
