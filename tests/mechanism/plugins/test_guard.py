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
    ("name", "cause", "vertices"),
    [
        ("raises", "raises KeyError: 'spread'", 3),
        ("floats", "0.5, which is not exact", 3),
        ("pays_none", "None, which is not exact", 0),
        ("loops", "does not return within 1 s", 2),
        ("sleeps", "does not return within 1 s", 2),
        ("exits", "raises SystemExit", 0),
        ("uses_random", "draws randomness elsewhere", 0),
        ("uses_entropy", "draws randomness elsewhere", 0),
        ("keeps_state", "keeps state between calls", 3),
        ("overlaps", "is used twice", 3),
        ("empties", "no matching meets the bounds|no candidate", 0),
        ("wrong_type", "type int where candidates belong", 0),
        ("dict_state", "not hashable", 0),
        ("reads_ids", "declares ignores_ids", 3),
    ],
)
def test_a_fault_is_reported_with_its_line_and_the_smallest_pool(name, cause, vertices):
    with pytest.raises(MechanismError, match=cause) as caught:
        check("efficient", mechanism=load_mechanism(f"{FAULTY}:{name}"))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.place.file.endswith("faulty.py") and error.place.line == line_of(name)
    assert len(error.pool.vertices) == vertices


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
    with ThreadPoolExecutor(1) as threads, pytest.raises(MechanismError, match="does not return"):
        threads.submit(run, load_mechanism(f"{FAULTY}:loops"), case("floor")).result()


def test_state_that_builds_up_slowly_is_detected():
    calls = []

    def tiring(matchings):
        calls.append(None)
        return matchings.maximize(SIZE) if len(calls) < 1000 else matchings.minimize(SIZE)

    mechanism, pool = adopt(tiring), case("floor")
    with pytest.raises(MechanismError, match="keeps state between calls"):
        for _ in range(1100):
            run(mechanism, pool)


def test_a_draw_is_detected_even_where_it_is_rare_and_changes_nothing():
    def rarely(pool, matchings):
        if len(pool.vertices) > 4:
            random.random()
        return matchings

    mechanism, small = adopt(rarely), case("floor")
    for _ in range(150):
        run(mechanism, small)
    with pytest.raises(MechanismError, match="draws randomness elsewhere"):
        run(mechanism, case("path"))


def test_a_cache_and_a_seeded_generator_are_no_faults():
    @cache
    def points(size):
        return random.Random(size).randint(1, 9)

    def careful(pool, matchings):
        return matchings.maximize(SIZE * points(len(pool.vertices)))

    assert check("efficient", mechanism=careful, subject=case("path")).verdict == "exhausted"


def test_built_in_mechanisms_run_unguarded():
    assert [name for name, mechanism in built_in_mechanisms().items() if mechanism.guard] == []
