import json
from datetime import date, timedelta
from html.parser import HTMLParser

import pytest

from support import DATA, kexcheck, needs_data

HEADINGS = "id,center,patient blood group,cPRA,arrival,departure,gives to\n"
QUICK = ["--jobs", 1, "--samples", 0, "--ties", 0, "--against", "none", "--mechanism", "max-weight"]


def rows(day=str, groups=6, north="North"):
    """In each group the largest exchange gives North 1 and South 2, and North has 2 by itself."""
    found = []
    for n in range(groups):
        arrival = day(30 * n)
        for name, center, blood, cpra, takers in (
            ("a", north, "A", 90, "bc"),
            ("b", north, "O", 90, "a"),
            ("c", "South", "B", 10, "d"),
            ("d", "South", "A", 60, "a"),
        ):
            found.append(
                f"{name}{n},{center},{blood},{cpra},{arrival},,{' '.join(t + str(n) for t in takers)}\n"
            )
    return found


def written(folder, lines, name="year.csv"):
    (folder / name).write_text(HEADINGS + "".join(lines), encoding="utf-8")
    return folder / name


def typed(days):
    return f"{date(2025, 1, 13) + timedelta(days):%d/%m/%Y}"


def history(*words):
    ran = kexcheck("history", *words, "--json")
    assert ran.status == 0, ran.err
    return ran.json


@needs_data
def test_the_year_has_kep_solvers_transplants():
    year = DATA / "kep_solver" / "year-160.json"
    found = history(year, "--runs", "90,181,273,364", *QUICK[:-1], "uk", "--deviate", "internal-first")
    centers = ("North", "East", "South", "West")
    assert found["truthful"] == dict(zip(centers, (41, 22, 13, 13), strict=True))
    table = [(41, 20, 12, 8), (40, 21, 12, 13), (40, 21, 13, 13), (40, 23, 13, 12)]
    assert [tuple(found["internal-first"][who][c] for c in centers) for who in centers] == table


def test_days_dates_and_one_file_a_run_give_the_same(tmp_path):
    numbered = history(written(tmp_path, rows()), "--runs", "80,160", *QUICK)
    assert numbered["truthful"] == {"North": 6, "South": 12}
    assert numbered["internal-first"] == {
        "North": {"North": 12, "South": 0},
        "South": {"North": 6, "South": 12},
    }
    assert numbered["k"] == {"source": "arrivals", "values": {"North": "6", "South": "6"}}
    runs = f"{typed(80)},{typed(160)}"
    dated = written(tmp_path, rows(typed), "dated.csv")
    files = [written(tmp_path, part, f"run{len(part)}.csv") for part in (rows(typed)[:12], rows(typed)[4:])]
    for words in (
        [dated, "--every", 80],
        [dated, "--runs", runs],
        [dated, "--runs", "April 3, 2025, Sunday, June 22, 2025"],
        [*files, "--runs", runs, "--dates", "dmy"],
    ):
        found = history(*words, *QUICK)
        assert found["dates"] == ["2025-04-03", "2025-06-22"]
        assert (
            found["replays"][0]["patients"]["center"]["South"]
            == numbered["replays"][0]["patients"]["center"]["South"]
        )
        assert found["internal-first"] == numbered["internal-first"]
    assert history(*files, *QUICK)["truthful"] == numbered["truthful"]


def test_files_without_dates_take_dates_for_their_runs_and_one_set_of_aliases(tmp_path):
    lines = rows(lambda days: "")
    files = [written(tmp_path, lines[:3], "first.csv"), written(tmp_path, lines[3::-1], "second.csv")]
    files[0].write_text(HEADINGS + "c0,South,B,10,,,\n")
    words = [*files, "--runs", "2025-03-01,2025-03-31", *QUICK]
    assert history(*words)["replays"][0]["patients"]["center"]["South"]["wait"] == 15
    words += ["--k", "North=2,South=1"]
    assert history(*words, "--anonymize", "--out", tmp_path / "out")["truthful"] == {"C1": 2, "C2": 1}
    saved = "".join(path.read_text("utf-8") for path in (tmp_path / "out").iterdir())
    assert not any(secret in saved for secret in ("South", "2025-03", "first.csv"))


def test_a_users_strategy_and_k_reach_the_replay(tmp_path):
    (tmp_path / "own.py").write_text(
        "def in_debt(own, balance):\n    return own.index if balance < 0 else []\n"
    )
    strategy, year = f"{tmp_path / 'own.py'}:in_debt", written(tmp_path, rows())
    words = [year, "--every", 80, *QUICK[:-1], "credit", "--deviate", strategy]
    assert history(*words)[strategy]["North"] == {"North": 6, "South": 12}
    found = history(*words, "--k", "North=7,South=1/2")
    assert found[strategy]["North"] == {"North": 9, "South": 6}
    assert found["k"] == {"source": "flag", "values": {"North": "7", "South": "1/2"}}


class Text(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_the_board_learns_who_gains_and_that_floors_stop_it(tmp_path):
    north = "<marquee>North"
    year = written(tmp_path, rows(groups=25, north=north))
    found = history(
        year, "--every", 100, "--mechanism", "max-weight", "--jobs", 1, "--ties", 0, "--out", tmp_path
    )
    gains = {
        replay["policy"]: replay["gain"]["arrivals"]
        for replay in found["replays"]
        if (replay["strategy"], replay["center"]) == ("internal-first", north)
    }
    own, floors, credits, probation = gains.values()
    assert own["low"] > 0 and credits["low"] > 0
    assert floors["high"] < own["low"] and probation["high"] < own["low"]
    assert [answer["verdict"] for answer in found["answers"]] == ["yes", "no", "in part", "in part"]
    page = Text((tmp_path / "index.html").read_text("utf-8"))
    assert "marquee" not in page.tags
    assert all(
        text in page.text for answer in found["answers"] for text in (answer["answer"], *answer["reasons"])
    )
    assert json.loads((tmp_path / "history.json").read_text("utf-8")) == found


def test_an_allowance_from_the_spread_of_arrivals_lets_probation_bite(tmp_path):
    """Each run brings one swap between the hospitals, whose k of 9 makes both seem to hide 8."""
    swaps = [f"a{n},North,A,9,{10 * n},,b{n}\nb{n},South,A,9,{10 * n},,a{n}\n" for n in range(8)]
    words = [written(tmp_path, swaps), "--runs", "1,11,21,31,41,51,61,71", *QUICK[:6], "--k", 9]
    words += ["--against", "probation", "--deviate", "internal-first"]
    for flags, matched in (
        ([], 8),
        (["--dispersion", "arrivals"], 1),
        (["--dispersion", 4, "--sigmas", 2], 2),
    ):
        found = history(*words, *flags)
        reasons = " ".join(found["answers"][1]["reasons"])
        assert "unproved where pairs wait" in reasons and ("cannot be reached" in reasons) == (not flags)
        assert found["policies"]["uk+probation"]["truthful"] == {"North": matched, "South": matched}


def test_few_samples_give_no_verdict(tmp_path):
    found = history(written(tmp_path, rows()), "--every", 80, *QUICK, "--samples", 9)
    assert [answer["verdict"] for answer in found["answers"]] == ["unclear"]


def test_a_time_limit_before_the_recorded_history_is_done_gives_no_numbers(tmp_path):
    ran = kexcheck("history", written(tmp_path, rows()), "--every", 80, *QUICK, "--time-limit", 0)
    assert (ran.status, ran.out) == (3, "")


@pytest.mark.parametrize(
    ("day", "words", "named"),
    [
        (str, [], "--every"),
        (str, ["--runs", "90", "--every", "90"], "--runs and --every"),
        (str, ["--runs", ""], "--runs"),
        (str, ["--runs", "90,30"], "run 2"),
        (str, ["--runs", "30,90,90"], "run 3"),
        (str, ["--runs", "soon"], "'soon'"),
        (str, ["--runs", "2025-03-01"], "numbers its days"),
        (str, ["--runs", "-5"], "year.csv"),
        (str, ["--every", "0"], "--every"),
        (lambda days: 10**6 * days, ["--every", "1"], "1,000"),
        (lambda days: "", ["--every", "30"], "--runs"),
        (typed, ["--runs", "03/04/2025"], "--dates"),
        (typed, ["--runs", "2025-02-30"], "2025-02-30"),
        (typed, ["--runs", "2024-02-03"], "year.csv"),
        (str, ["--every", "90", "--k", "North=2"], "'South'"),
        (str, ["--every", "90", "--k", "Nort=2"], "'North'"),
        (str, ["--every", "90", "--k", "0"], "--k"),
        (str, ["--every", "90", "--k", "stated"], "--k"),
        (str, ["--every", "90", "--deviate", "keep-altruist"], "'keep-altruists'"),
        (str, ["--every", "90", "--deviate", "keep-altruists"], "no altruist"),
        (str, ["--every", "90", "--against", "flors"], "'floors'"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(tmp_path, day, words, named):
    ran = kexcheck("history", written(tmp_path, rows(day)), *QUICK, *words, "--out", tmp_path / "out")
    assert (ran.status, ran.out) == (2, "")
    assert named in ran.err.splitlines()[-1]
    assert not (tmp_path / "out").exists()
