"""The simulation page has the figures of its CSV files, and the simulator still gives them."""

import csv
import re
from statistics import median

import pytest

from support import ROOT, kexcheck

PAGE = " ".join((ROOT / "docs" / "reference" / "simulation.md").read_text(encoding="utf-8").split())
GRIDS = ("saidman", "sparse-unos")


def rows(name, **wanted):
    table = csv.DictReader((ROOT / "docs" / "simulation" / f"{name}.csv").read_text().splitlines())
    return [row for row in table if wanted.items() <= row.items()]


def gains(name, mechanism="credit"):
    """For each range of arrivals and number of centers, the gain of each run in percent."""
    found, truthful = {}, {}
    for row in rows(name, mechanism=mechanism):
        cell = (f"{row['arrivals_low']}-{row['arrivals_high']}", int(row["centers"]))
        if row["strategy"] == "truthful":
            truthful[cell, row["run"]] = int(row["matches"])
        else:
            found.setdefault(cell, []).append(100 * (truthful[cell, row["run"]] / int(row["matches"]) - 1))
    return found


def gain_lines(name):
    lines = {}
    for (rate, _), runs in gains(name).items():
        assert len(runs) == 25
        runs.sort()
        lines.setdefault(rate, []).append(f"{median(runs):.1f} ({runs[7]:.1f}–{runs[17]:.1f})")
    return [f"| {name} | {rate} | {' | '.join(cells)} |" for rate, cells in lines.items()]


def deviation_lines():
    def shown(row):
        low, mean, high = (float(row[f"deviator_gain_{part}"]) for part in ("low", "mean", "high"))
        return f"{mean:+.2f} ({low:+.2f} to {high:+.2f})"

    for name in ("equal", "large"):
        for row in rows(name, mechanism="credit", strategy="internal-first"):
            same = {key: row[key] for key in ("centers", "arrivals_low", "strategy")}
            cells = [name, row["centers"], f"{row['arrivals_low']}-{row['arrivals_high']}"]
            cells += [
                f"{float(row['deviator_truthful']):.2f}",
                shown(row),
                f"{float(row['others_gain_mean']):+.2f}",
            ]
            cells += map(shown, rows(name, mechanism="credit-ir", **same))
            yield f"| {' | '.join(cells)} |"


def rerun(name, folder, flags, table="summary.csv"):
    """Simulate some cells of a grid again. Every column must be as its file has it."""
    kexcheck("simulate", *flags.split(), "--mechanism", "credit", "--jobs", 1, "--out", folder)
    again = list(csv.DictReader((folder / table).read_text().splitlines()))
    assert again and all(any(old.items() <= row.items() for old in rows(name)) for row in again)
    return again


@pytest.mark.parametrize("name", GRIDS)
def test_the_page_prints_what_the_simulator_gives(name, tmp_path):
    rerun(name, tmp_path, f"--centers 2,3 --arrivals 1-5 --runs 5 --population {name}", "runs.csv")
    assert [line for line in gain_lines(name) if line not in PAGE] == []
    assert len(re.findall(rf"\| {name} \| \d", PAGE)) == len(gain_lines(name))


def test_both_mechanisms_gain_alike():
    apart = 0
    for name in GRIDS:
        plain, with_floors = gains(name), gains(name, "credit-ir")
        apart = max(apart, *(abs(median(plain[cell]) - median(with_floors[cell])) for cell in plain))
    assert f"at most {apart:.1f} points apart" in PAGE


def test_one_of_three_equal_centers_gains_nothing_by_deviating(tmp_path):
    flags = "--centers 3 --arrivals 1-5 --deviate internal-first,internal-in-credit"
    always, in_credit = rerun("equal", tmp_path, flags)
    assert float(always["deviator_gain_low"]) < 0 < float(always["deviator_gain_high"])
    assert float(in_credit["deviator_gain_high"]) < 0
    assert [line for line in deviation_lines() if line not in PAGE] == []
