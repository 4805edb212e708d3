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


def test_the_tables_are_those_of_the_files():
    lines = [*gain_lines(), *deviation_lines()]
    assert [line for line in lines if line not in PAGE] == []
    assert len(re.findall(r"\| (?:saidman|patients|sparse|equal|again|large) \| \d", PAGE)) == len(lines)


def test_the_three_observations_are_as_the_page_says():
    for name in ("saidman", "patients"):
        gain = medians(name)
        assert all(line[2] < line[3] < line[5] for line in gain.values())
        assert all((line[8] < line[5]) == (low > 1) for low, line in gain.items())
        for centers in gain[1]:
            first, *later = (line[centers] for line in gain.values())
            assert first < later[0] and later == sorted(later, reverse=True)
    sparse = medians("sparse")
    assert all(line[a] < line[b] + 0.5 for line in sparse.values() for a, b in ((2, 3), (3, 5), (5, 8)))
    assert all(sparse[1][centers] < sparse[5][centers] < sparse[15][centers] for centers in sparse[1])
    widest = max(
        abs(median - medians(name, "credit-ir")[low][centers])
        for name in GRIDS
        for low, line in medians(name).items()
        for centers, median in line.items()
    )
    assert f"at most {widest:.1f} points apart" in PAGE


def test_what_the_page_says_of_the_other_strategies():
    def paying(name):
        return {
            (r["mechanism"], r["centers"], r["arrivals_low"])
            for r in rows(name)
            if float(r["deviator_gain_low"]) > 0
        }

    assert (paying("equal"), paying("again")) == ({("credit", "3", "5")}, set())
    assert all(float(row["deviator_gain_high"]) < 0 for row in rows("equal", strategy="internal-in-credit"))
    (large,) = rows("large", mechanism="credit")
    own, others, truthful = (
        float(large[k]) for k in ("deviator_gain_mean", "others_gain_mean", "deviator_truthful")
    )
    assert f"about {own / truthful:.0%}" in PAGE and f"{-others / own:.0f} times as much" in PAGE


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("saidman", "--periods 20"),
        ("patients", "--periods 20 --count patients"),
        ("sparse", "--periods 20 --population sparse"),
        ("equal", "--deviate internal-first"),
    ],
)
def test_a_cell_of_each_grid_comes_out_again(name, flags):
    words = ["--centers", 3, "--arrivals", "1-5", "--mechanism", "credit", "--jobs", 1, "--json"]
    (cell,) = kexcheck("simulate", *flags.split(), *words).json["cells"]
    (row,) = rows(name, mechanism="credit", centers="3", arrivals_low="1", strategy="internal-first")
    assert cell["gain_percent"] == {
        part: float(row[f"gain_percent_{part}"]) for part in ("q1", "median", "q3")
    }
