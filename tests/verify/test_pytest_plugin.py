import subprocess
import sys

import pytest

from kexcheck.mechanism import SIZE, Caps
from kexcheck.verify.api.testing import ClaimChecker

SMALL = {"engine": "exhaustive", "max_vertices": 2}


def idle(matchings):
    return matchings.minimize(SIZE)


def busy(matchings):
    return matchings.maximize(SIZE)


@pytest.fixture
def checker(tmp_path):
    return ClaimChecker(tmp_path / "found", tmp_path)


def test_a_counterexample_is_told_saved_and_replayed_first(checker):
    with pytest.raises(pytest.fail.Exception, match=r"(?s)matches 0 where 2 could be matched.*Saved as"):
        checker("efficient", idle, **SMALL)
    with pytest.raises(pytest.fail.Exception, match="still breaks efficient for idle"):
        checker("efficient", idle, **SMALL)
    assert checker("efficient", busy, **SMALL).verdict == "exhausted"


def test_a_counterexample_outside_a_tests_bounds_does_not_fail_it(checker):
    with pytest.raises(pytest.fail.Exception, match="refuted"):
        checker("step-pays", k=1, **SMALL)
    assert checker("step-pays", k=2, **SMALL).verdict.stands
    with pytest.raises(pytest.fail.Exception, match="Saved as"):
        checker("step-pays", k=1, caps=Caps(2, 0), **SMALL)


@pytest.mark.parametrize(
    ("claim", "mechanism", "said"),
    [
        ("ledger", busy, "not-applicable"),
        ("efficient", lambda pool: 1 / 0, "ZeroDivisionError"),
        ("eficient", busy, "did you mean"),
    ],
)
def test_only_a_standing_claim_passes(checker, claim, mechanism, said):
    with pytest.raises(pytest.fail.Exception, match=said):
        checker(claim, mechanism, **SMALL)


def run_pytest(folder, text, *flags):
    (folder / "test_mine.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def test_an_unrelated_run_imports_nothing_of_the_checker(tmp_path):
    text = """
import sys
def test_light(request):
    assert request.config.pluginmanager.has_plugin("kexcheck")
    assert not {"z3", "ortools", "numpy", "kexcheck.mechanism"} & set(sys.modules)
"""
    assert "1 passed" in run_pytest(tmp_path, text)


def test_it_works_with_xdist(tmp_path):
    text = """
import pytest
@pytest.mark.parametrize("name", ["no-credits", "no-exchange"])
def test_efficient(assert_claim, name):
    assert_claim("efficient", name, engine="exhaustive", max_vertices=2)
"""
    out = run_pytest(tmp_path, text, "-n", "1")
    assert "1 failed, 1 passed" in out and "matches 0 where 2 could be matched" in out
    assert len(list((tmp_path / "counterexamples").iterdir())) == 1
