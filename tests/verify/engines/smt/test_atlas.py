import json
from fractions import Fraction

import pytest

from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.formats.native import pool_from_json
from kexcheck.mechanism.matching.priced.master import Master
from kexcheck.verify.analyses.threshold import atlas
from support import brute_force, kexcheck

SMALL = [
    "atlas",
    "--k",
    "1,2",
    "--caps",
    3,
    "--compare",
    "truth",
    "--mechanism",
    "credit",
    "--recourse",
    "no",
]
SMALL += ["--order", "worst"]


def test_a_row_grows_until_it_meets_the_proved_bound_and_resumes(tmp_path, monkeypatch):
    assert kexcheck(*SMALL, "--out", tmp_path, "--time-limit", 0, "--json").json["complete"] is False
    document = kexcheck(*SMALL, "--out", tmp_path, "--json").json
    cells = document["cells"]
    summary = [(c["k"], c["other_vertices"], c["threshold"], c["status"], c["every_size"]) for c in cells]
    assert summary == [(1, 2, 1, "exact", True), (2, 4, 2, "exact", False), (2, 5, 4, "exact", True)]
    for cell in cells:
        pool = pool_from_json(cell["pool"])
        assert brute_force.threshold(pool, cell["center"], cell["hidden"]) == Fraction(cell["threshold"])
    assert json.loads((tmp_path / "atlas.json").read_text()) == document
    assert kexcheck(*SMALL, "--jobs", 2, "--json").json == document

    monkeypatch.setattr(atlas, "cells_of", None)
    printed = " ".join(kexcheck(*SMALL, "--out", tmp_path).out.split())
    assert "3 worst 1 4" in printed and "2 4 vertices 2 3 worst 2 5 or more vertices 4" in printed
    assert "other settings" in kexcheck(*SMALL, "--out", tmp_path, "--budget", 1).err


def test_a_mechanism_without_a_threshold_says_why():
    ran = kexcheck(*SMALL, "--mechanism", "no-credits")
    assert ran.status == 0 and "n/a" in ran.out and "Not applicable to no-credits" in ran.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--caps", "3+x"], "--caps"),
        (["--order", "wrost"], "'worst'"),
        (["--k", ""], "--k"),
        (["--k", 900], "would fit"),
    ],
)
def test_bad_axes_are_refused(words, message):
    ran = kexcheck(*SMALL, *words)
    assert ran.status == 2 and message in ran.err


def test_a_large_witness_is_dropped_at_the_time_limit(monkeypatch):
    solved, solve = [], Master._solve_in_time
    monkeypatch.setattr(Master, "_solve_in_time", lambda self: solved.append(1) or solve(self))
    monkeypatch.setattr(Deadline, "remaining", lambda _: 1000.0 * (len(solved) < 3))
    ran = kexcheck(*SMALL, "--budget", 0, "--k", 8, "--recourse", "yes", "--time-limit", 1000, "--json")
    assert (ran.status, ran.json["cells"], len(solved)) == (3, [], 3)
