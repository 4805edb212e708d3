"""Every phase of a solve looks at the time limit, and memory has limits. Work is counted, not timed."""

import signal
import tracemalloc
from itertools import permutations
from random import Random

import pytest

from kexcheck.mechanism import (
    SIZE,
    Caps,
    Center,
    Exchange,
    LimitError,
    Pool,
    Score,
    Vertex,
    all_matchings,
    exchanges_of,
)
from kexcheck.mechanism.base.deadline import Deadline, gentle_interrupt, solving_within
from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.matching import cpsat
from kexcheck.mechanism.matching.priced import listing, master, region
from kexcheck.mechanism.simulation.arrivals import Arrivals, Rate
from kexcheck.mechanism.simulation.population import load_population
from support import kexcheck


class Looks(Deadline):
    """Passes once it has been looked at so many times."""

    def __init__(self, allowed):
        self.allowed, self.looks = allowed, 0

    def remaining(self):
        self.looks += 1
        return 1000.0 if self.looks <= self.allowed else 0.0


def dense_pool(size, density, caps, seed=0):
    random, ids = Random(seed), [f"v{n}" for n in range(size)]
    edges = [edge for edge in permutations(ids, 2) if edge[1] != "v0" and random.random() < density]
    return Pool([Center("A", size)], [Vertex(v, "A", v == "v0") for v in ids], edges, caps)


def swaps(number):
    vertices = [Vertex(f"v{n}", "A") for n in range(2 * number)]
    return Pool([Center("A", number)], vertices, [(f"v{n}", f"v{n ^ 1}") for n in range(2 * number)])


@pytest.mark.parametrize(
    ("caps", "listed", "matcher"),
    [
        (Caps(3, 4), 10**6, "ortools"),
        (Caps(6, 4), 0, "ortools"),
        (Caps(3, 9), 10**6, "ortools"),
        (Caps(3, 2), 0, "cp-sat"),
    ],
)
def test_a_solve_ends_at_the_look_that_finds_the_time_up(monkeypatch, caps, listed, matcher):
    monkeypatch.setattr(region, "WORTH_LISTING", listed)
    pool = dense_pool(30, 0.1, caps)
    with solving_within(whole := Looks(10**9)):
        size = all_matchings(pool, matcher).most(SIZE)
    for allowed in range(0, whole.looks - 3, whole.looks // 6 + 1):
        matchings = all_matchings(pool, matcher)
        with solving_within(limit := Looks(allowed + 1)), pytest.raises(LimitError, match="time limit"):
            all_matchings(pool, matcher).most(SIZE)
        assert limit.looks <= allowed + 5
        with solving_within(Looks(0)), pytest.raises(LimitError):
            matchings.most(SIZE)
        assert matchings.most(SIZE) == size


def linear_programs(monkeypatch):
    """A list that grows with each linear program, and a limit that passes after the third."""
    solved, solve = [], master.Master._solve_in_time
    monkeypatch.setattr(master.Master, "_solve_in_time", lambda self: solved.append(1) or solve(self))
    monkeypatch.setattr(Deadline, "remaining", lambda _: 1000.0 * (len(solved) < 3))
    return solved


@pytest.mark.parametrize(
    "words",
    [
        "match pool.json",
        "gains pool.json",
        "ratio pool.json",
        "check static-sp pool.json",
        "check theorem-1 pool.json",
        "simulate --centers 3 --arrivals 25-35 --jobs 1",
    ],
)
def test_a_command_solves_no_linear_program_after_its_time_limit(words, monkeypatch, tmp_path):
    pool = next(Arrivals(load_population("sparse-unos"), (Rate(40, 40),) * 3).pools("limits"))
    write_json(tmp_path / "pool.json", pool_to_json(pool))
    monkeypatch.chdir(tmp_path)
    solved = linear_programs(monkeypatch)
    assert kexcheck(*words.split(), "--time-limit", 1000).status == 3
    assert len(solved) == 3


def test_listing_looks_at_the_time_after_each_block(monkeypatch):
    blocks, longer = [], listing.np.vstack
    monkeypatch.setattr(listing, "_BLOCK", 500)
    monkeypatch.setattr(listing.np, "vstack", lambda parts: blocks.append(parts) or longer(parts))
    with solving_within(Looks(3)), pytest.raises(LimitError):
        all_matchings(dense_pool(40, 0.5, Caps(4, 0)))
    assert len(blocks) == 3


def test_exchanges_of_ends_at_the_time_limit():
    found = []
    with solving_within(Looks(50)), pytest.raises(LimitError):
        found.extend(exchanges_of(dense_pool(40, 0.5, Caps(None, None))))
    assert len(found) <= 50


def test_a_linear_program_gets_no_more_than_the_time_that_is_left(monkeypatch):
    given, set_limit = [], master.pywraplp.Solver.SetTimeLimit
    monkeypatch.setattr(
        master.pywraplp.Solver, "SetTimeLimit", lambda *a: given.append(a[1]) or set_limit(*a)
    )
    with solving_within(Looks(10**9)):
        all_matchings(dense_pool(30, 0.1, Caps())).most(SIZE)
    assert given and all(0 < milliseconds <= 1_000_000 for milliseconds in given)


@pytest.mark.parametrize("gentle", [True, False])
def test_ctrl_c_stops_cp_sat_while_it_solves(gentle):
    class Endless:
        stopped = False

        def solve(self, model):
            signal.raise_signal(signal.SIGINT)
            while not self.stopped:
                pass

        def stop_search(self):
            self.stopped = True

    with gentle_interrupt(), solving_within(Deadline()), pytest.raises((LimitError, KeyboardInterrupt)):
        if not gentle:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        cpsat._attended(solver := Endless(), None)
    assert solver.stopped


@pytest.mark.skipif(not hasattr(signal, "pthread_sigmask"), reason="signals cannot be held back here")
def test_a_ctrl_c_that_clp_would_forget_is_kept(monkeypatch):
    solve = master.pywraplp.Solver.Solve
    presses = [signal.SIGINT]

    def forgetful(*given):
        if not presses:
            return solve(*given)
        # As CLP does: its own handler, a press too late to stop the solve, and the old handler back.
        before = signal.signal(signal.SIGINT, lambda *_: None)
        signal.raise_signal(presses.pop())
        status = solve(*given)
        signal.signal(signal.SIGINT, before)
        return status

    monkeypatch.setattr(master.pywraplp.Solver, "Solve", forgetful)
    with gentle_interrupt():
        all_matchings(dense_pool(30, 0.1, Caps())).most(SIZE)
        assert Deadline().passed()


def test_work_past_the_limits_on_memory_is_refused(monkeypatch):
    monkeypatch.setattr(region, "MAX_LISTED_VERTICES", 1000)
    monkeypatch.setattr(cpsat, "MAX_VARIABLES", 1000)
    score = Score(exchanges={Exchange("chain", ("v0", "v1")): 1})
    with pytest.raises(LimitError, match="memory"):
        all_matchings(dense_pool(40, 0.5, Caps(5, 4))).most(score)


def test_memory_grows_with_the_edges():
    peaks = []
    for number in (500, 2000):
        pool = swaps(number)
        tracemalloc.start()
        assert all_matchings(pool).most(SIZE) == 2 * number
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 5 * peaks[0]
