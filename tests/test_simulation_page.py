"""The figures of docs/simulation.md are those of its CSV files, and the simulator still gives them."""

import csv
import re

import pytest

from support import ROOT, kexcheck

PAGE = " ".join((ROOT / "docs" / "simulation.md").read_text(encoding="utf-8").split())
GRIDS = ("saidman", "patients", "sparse")


def rows(name, **wanted):
    table = csv.DictReader((ROOT / "docs" / "simulation" / f"{name}.csv").read_text().splitlines())
    return [row for row in table if wanted.items() <= row.items()]


def medians(name, mechanism="credit"):
    """By the lowest arrival and then by centers."""
    found = {}
    for row in rows(name, mechanism=mechanism):
        found.setdefault(int(row["arrivals_low"]), {})[int(row["centers"])] = float(
            row["gain_percent_median"]
        )
    return found


def gain_lines():
    for name in GRIDS:
        for row in rows(name, mechanism="credit", centers="2"):
            line = medians(name)[int(row["arrivals_low"])].values()
            cells = [
                name,
                f"{row['arrivals_low']}-{row['arrivals_high']}",
                *(f"{median:.1f}" for median in line),
            ]
            yield f"| {' | '.join(cells)} |"


def deviation_lines():
    def shown(row):
        low, mean, high = (float(row[f"deviator_gain_{part}"]) for part in ("low", "mean", "high"))
        return f"{mean:+.2f} ({low:+.2f} to {high:+.2f})"

    for name in ("equal", "again", "large"):
        for row in rows(name, mechanism="credit", strategy="internal-first"):
            same = {key: row[key] for key in ("centers", "arrivals_low", "strategy")}
            cells = [name, row["centers"], f"{row['arrivals_low']}-{row['arrivals_high']}"]
            cells += [
                f"{float(row['deviator_truthful']):.2f}",
                shown(row),
                f"{float(row['others_gain_mean']):+.2f}",
            ]
            cells += map(shown, rows(name, mechanism="credit-ir", **same)) if name != "again" else ["not run"]
            yield f"| {' | '.join(cells)} |"


def rerun(name, folder, flags):
    """Simulate some cells of a grid again. Every column must be as its file has it."""
    kexcheck("simulate", *flags.split(), "--mechanism", "credit", "--jobs", 1, "--out", folder)
    again = list(csv.DictReader((folder / "summary.csv").read_text().splitlines()))
    assert again and all(any(old.items() <= row.items() for old in rows(name)) for row in again)
    return again


@pytest.mark.parametrize(
    ("name", "flags"), [("patients", "--count patients"), ("sparse", "--population sparse")]
)
def test_the_page_prints_what_the_simulator_gives(name, flags, tmp_path):
    rerun(name, tmp_path, f"--centers 3 --arrivals 1-5 --periods 20 {flags}")
    lines = [line for line in gain_lines() if line.startswith(f"| {name} ")]
    assert [line for line in lines if line not in PAGE] == []
    assert len(re.findall(rf"\| {name} \| \d", PAGE)) == len(lines)


def test_honesty_is_worth_more_among_more_centers(tmp_path):
    again = rerun("saidman", tmp_path, "--centers 2,3,5 --arrivals 1-5 --periods 20")
    two, three, five = (float(row["gain_percent_median"]) for row in again)
    assert 0 < two < three < five
    assert [line for line in gain_lines() if line not in PAGE] == []


def test_one_of_three_equal_centers_gains_nothing_by_deviating(tmp_path):
    flags = "--centers 3 --arrivals 1-5 --deviate internal-first,internal-in-credit"
    always, in_credit = rerun("equal", tmp_path, flags)
    assert float(always["deviator_gain_low"]) < 0 < float(always["deviator_gain_high"])
    assert float(in_credit["deviator_gain_high"]) < 0
    assert [line for line in deviation_lines() if line not in PAGE] == []
