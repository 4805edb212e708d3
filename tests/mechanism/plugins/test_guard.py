import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from kexcheck.mechanism import SIZE, MechanismError, Report, SeededChance, load_mechanism, run_period
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.catalog import built_in_mechanisms
from kexcheck.verify import check
from support import CASES, ROOT, case, kexcheck

FAULTY = ROOT / "tests" / "support" / "faulty.py"


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setenv("KEXCHECK_PATIENCE", "1")


def line_of(name):
    lines = enumerate(FAULTY.read_text().splitlines(), start=1)
    return next(number for number, line in lines if f"# {name} " in f"{line} ")


def run(mechanism, pool):
    return run_period(mechanism, Report.of(pool), mechanism.start(pool.centers), SeededChance())


@pytest.mark.parametrize(
    ("name", "kind", "vertices"),
    [
        ("raises", "KeyError", 3),
        ("floats", "malformed", 3),
        ("pays_none", "malformed", 0),
        ("loops", "stuck", 2),
        ("sleeps", "stuck", 2),
        ("exits", "SystemExit", 0),
        ("uses_random", "draws", 0),
        ("uses_entropy", "draws", 0),
        ("keeps_state", "impure", 3),
        ("overlaps", "infeasible", 3),
        ("empties", "NoCandidateError", 0),
        ("wrong_type", "malformed", 0),
        ("dict_state", "malformed", 0),
        ("reads_ids", "reads-ids", 3),
    ],
)
def test_a_fault_is_reported_with_its_line_and_the_smallest_pool(name, kind, vertices):
    with pytest.raises(MechanismError) as caught:
        check("efficient", mechanism=load_mechanism(f"{FAULTY}:{name}"))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.place.file.endswith("faulty.py") and error.place.line == line_of(name)
    assert (error.kind.partition(" at ")[0], len(error.pool.vertices)) == (kind, vertices)


@pytest.mark.parametrize(
    "words",
    [
        ("match", CASES / "path.json"),
        ("audit", CASES / "path.json"),
        ("check", "ledger"),
        ("threshold", CASES / "path.json", "--center", "A", "--hide", "a5,a6"),
        ("gains", CASES / "path.json"),
        ("value", CASES / "path-market.json", "--center", "A", "--horizon", 2),
        ("simulate", "--centers", 2, "--arrivals", "2-3", "--periods", 2, "--runs", 1, "--jobs", 1),
        ("prove",),
        ("diff", "credit"),
        ("ratio",),
    ],
    ids=lambda words: words[0],
)
def test_no_command_passes_a_faulty_mechanism(words):
    ran = kexcheck(*words, "--mechanism", f"{FAULTY}:uses_random")
    assert ran.status == 2 and f"faulty.py:{line_of('uses_random')}:" in ran.err


def test_an_invalid_matching_refutes_feasible():
    result = check("feasible", mechanism=load_mechanism(f"{FAULTY}:overlaps"))
    assert result.verdict == "refuted" and f"faulty.py:{line_of('overlaps')}" in str(result)


def test_a_loop_is_stopped_outside_the_main_thread():
    with ThreadPoolExecutor(1) as threads, pytest.raises(MechanismError) as caught:
        threads.submit(run, load_mechanism(f"{FAULTY}:loops"), case("floor")).result()
    assert caught.value.kind == "stuck"


def test_state_that_builds_up_slowly_is_detected():
    calls = []

    def tiring(matchings):
        calls.append(None)
        return matchings.maximize(SIZE) if len(calls) < 1000 else matchings.minimize(SIZE)

    mechanism, pool = adopt(tiring), case("floor")
    with pytest.raises(MechanismError) as caught:
        for _ in range(1100):
            run(mechanism, pool)
    assert caught.value.kind == "impure"


def test_a_draw_is_detected_even_where_it_is_rare_and_changes_nothing():
    def rarely(pool, matchings):
        if len(pool.vertices) > 4:
            random.random()
        return matchings

    mechanism, small = adopt(rarely), case("floor")
    for _ in range(150):
        run(mechanism, small)
    with pytest.raises(MechanismError) as caught:
        run(mechanism, case("path"))
    assert caught.value.kind == "draws"


def test_a_cache_and_a_seeded_generator_are_no_faults():
    @cache
    def points(size):
        return random.Random(size).randint(1, 9)

    def careful(pool, matchings):
        return matchings.maximize(SIZE * points(len(pool.vertices)))

    assert check("efficient", mechanism=careful, subject=case("path")).verdict == "exhausted"


def test_built_in_mechanisms_run_unguarded():
    assert [name for name, mechanism in built_in_mechanisms().items() if mechanism.guard] == []
