"""The values in the pages, against a brute force. test_browser.py has what needs a browser."""

import re
import shlex
import shutil
from dataclasses import replace
from fractions import Fraction
from html import unescape
from pathlib import Path
from random import Random

import pytest

from kexcheck.mechanism import CREDIT, LimitError, load_mechanism
from kexcheck.verify import Deviation, Question, Result, Verdict, check
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.gains.analysis import find_gains
from kexcheck.verify.evidence.pool_counterexample import recompute
from kexcheck.verify.evidence.runs import side_run
from kexcheck.verify.report.html import write_audit_page, write_gains_page, write_variants_page
from kexcheck.verify.report.html.exhibit import exhibit_of
from kexcheck.verify.report.html.slider import slider
from kexcheck.verify.report.html.steps import steps_of
from kexcheck.verify.report.wording import PLAIN_WORDS
from kexcheck.verify.spec.claims import built_in_claims, load_claim
from kexcheck.verify.spec.scenario import Scenario, opening_credits
from kexcheck.verify.spec.trial import Trial
from support import CASES, brute_force, case, kexcheck
from support.exhibits import STORED, audit_of, figure_1, scopes, stored


def text_of(page):
    body = re.sub(r"<(style|script)>.*?</\1>", "", page.read_text("utf-8"), flags=re.S)
    return " ".join(unescape(re.sub(r"<[^>]*>", "", body)).split())


def commands_in(page):
    return [unescape(line) for line in re.findall(r'class="command">(.*?)<', page.read_text("utf-8"))]


def hiding(pool, hidden, targets=None):
    center = pool.vertex(hidden[0]).center
    credits = opening_credits(CREDIT, pool, targets or dict.fromkeys(pool.center_ids, 0), (center,))
    return Scenario(pool, credits, Deviation(center, frozenset(hidden)))


def test_the_slider_crosses_figure_1s_threshold():
    found = figure_1()
    stops, threshold, start, *_ = slider(found.mechanism, found.scenario, "worst")
    # By the ledger identity the truth is worth 3λ + 1 + 1, and hiding 2λ + 5 + 5.
    assert [(stop.multiplier, stop.advantage) for stop in stops] == [(n, 8 - n) for n in range(13)]
    assert [stop.outcome for stop in stops[7:10]] == ["wins", "ties", "loses"]
    assert stops[12].sums == ("2 × 1 match + 36 credits = 38", "2 × 5 matches + 24 credits = 34")
    assert threshold == stops[start].multiplier == 8


def test_the_slider_stops_at_a_fractional_threshold_and_at_the_mechanisms_own_multiplier():
    found = slider(CREDIT.with_multiplier("2"), hiding(case("path"), ["a5", "a6"]), "expected")
    assert found.threshold == Fraction(3, 4) and found.stops[found.start].multiplier == 2
    assert [stop.multiplier for stop in found.stops if stop.outcome == "ties"] == [Fraction(3, 4)]


@pytest.mark.parametrize(("name", "hidden"), [("no-credits", ["a5", "a6"]), ("credit", ["a5"])])
def test_there_is_no_slider_without_a_multiplier_or_a_tie(name, hidden):
    assert slider(load_mechanism(name), hiding(case("path"), hidden), "expected") is None


def test_each_step_shows_the_candidates_that_a_brute_force_leaves():
    random, narrowed = Random(0), 0
    for _ in range(120):
        pool = brute_force.random_pool(random)
        scenario = hiding(pool, [pool.vertices[0].id], {c: random.choice([0, -1]) for c in pool.center_ids})
        path = random.choice(list(Trial.of(CREDIT, scenario).sides()))
        run = side_run(path.value[1], path.points, False)
        left = [brute_force.ends(m) for m in brute_force.matchings(pool, pool.index.keys() - set(run.hidden))]
        left = [matched for matched in left if len(matched) == max(map(len, left))]
        steps = steps_of(CREDIT, scenario, run)
        for step, turn in zip(steps[1:], (None, *run.turns), strict=True):
            if turn:
                counts = [brute_force.counted(pool, matched, turn.center) for matched in left]
                gets = max(counts) if turn.balance >= 0 else min(counts)
                left = [matched for matched, count in zip(left, counts, strict=True) if count == gets]
                narrowed += len(left) < len(counts)
            certain, open = ({pool.vertices[p].id for p in places} for places in step.standing[1:])
            assert (certain, certain | open) == (frozenset.intersection(*left), frozenset.union(*left))
        assert steps[-1].balances == ", ".join(f"{c} {b}".replace("-", "−") for c, b in run.closing.items())
    assert narrowed > 10


def test_an_audit_opens_with_its_findings_and_never_counts_unknown_as_a_pass(tmp_path):
    text = text_of(write_audit_page(audit_of(figure_1()), tmp_path))
    findings = text[: text.index("Every claim")]
    assert "Of 6 claims, 3 stand, 1 is refuted, 1 is undecided and 1 does not apply." in findings
    assert "honesty is not always strictly best" in findings
    assert "turn. ledger: no failure among the samples." in findings
    assert "No answer was reached for ir-efficient. That is not a pass." in findings
    assert "departs from the paper" not in text and "the scope of immediate-ir" in text


def test_an_audit_outside_the_papers_model_says_so(tmp_path):
    audit = audit_of(mechanism=CREDIT.with_multiplier("4k-4"), recourse=True)
    assert "has the multiplier 4k and has no recourse" in text_of(write_audit_page(audit, tmp_path))


def test_plain_words_are_kept_for_existing_claims_only():
    assert PLAIN_WORDS.keys() <= built_in_claims().keys()


def test_the_commands_on_a_page_work_for_a_users_mechanism(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my rule.py").write_text("def nothing(matchings):\n    return []\n")
    kexcheck("audit", CASES / "path.json", "--mechanism", "my rule.py:nothing", "--out", "out")
    page = tmp_path / "out" / "index.html"
    text = text_of(page)
    assert "Possible transplants can be lost." in text and "the paper's" not in text
    assert "Step through" not in text and "Which λ deters it?" not in text
    commands = [shlex.split(line)[1:] for line in commands_in(page)]
    assert {words[0] for words in commands} == {"replay", "draw", "audit"}
    commands = list(map(list, dict.fromkeys(map(tuple, commands))))
    monkeypatch.chdir(page.parent)
    assert [kexcheck(*words).status for words in commands] == [0] * len(commands)


def test_variants_are_compared_with_the_first(tmp_path):
    def row(name):
        return [check(claim, mechanism=load_mechanism(name), subject=case("floor")) for claim in claims]

    claims = ("efficient", "immediate-ir", "ledger")
    failed = [
        Result(load_claim(claim), "x.py:f", Verdict.UNKNOWN, scopes("x.py:1:\n  raise")) for claim in claims
    ]
    results = {name: row(name) for name in ("credit", "credit-ir", "no-credits")} | {"x.py:f": failed}
    text = text_of(write_variants_page(results, tmp_path))
    assert "Gains immediate-ir. Loses efficient." in text
    assert "It gains no claim and loses none. 1 claim does not apply." in text
    assert "Nothing was decided." in text


def test_pages_without_results_are_written(tmp_path):
    assert "none was checked" in text_of(write_audit_page(Audit(Question(), ()), tmp_path))
    assert "0 mechanisms" in text_of(write_variants_page({}, tmp_path))


def test_gains_tell_what_is_ruled_out_from_what_was_not_found(tmp_path):
    def text_with(**changes):
        centers = {center: replace(row, **changes) for center, row in gains.centers.items()}
        return text_of(write_gains_page(replace(gains, centers=centers), tmp_path))

    gains = find_gains(CREDIT, case("path"))
    assert "2 gain by hiding." in text_with() and "4 in place of 7/2" in text_with()
    assert "by estimate" in text_with(estimated=True) and "~3.5" in text_with(estimated=True)
    assert "no center can gain" in text_with(truthful=4, low=4, high=4, hidden=())
    assert "2 are undecided" in text_with(truthful=4, low=4, high=5, hidden=())
    stopped = text_of(write_gains_page(replace(gains, centers={}, stopped="the time limit"), tmp_path))
    assert "Not reached: A, B." in stopped and "2 are undecided" in stopped


def test_a_users_variant_gets_its_steps_and_slider(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from kexcheck.mechanism import CREDIT\n"
        "def turn(candidates, own, balance, most, least):\n"
        "    return candidates.fix(own, most if balance >= 0 else least)\n"
        "rule = CREDIT.variant('rule', turn=turn).with_multiplier('8')\n"
    )
    found = figure_1()
    exhibit = exhibit_of(recompute(found.claim, load_mechanism(f"{tmp_path}/mine.py:rule"), found.scenario))
    assert exhibit.sides == exhibit_of(found).sides and exhibit.slider.threshold == 8


def test_a_counterexample_that_cannot_be_drawn_keeps_its_verdict_and_story(tmp_path):
    def out_of_time(*_):
        raise LimitError("the limit was reached")

    found = replace(figure_1(), mechanism=CREDIT.variant("slow", candidates=out_of_time))
    text = text_of(write_audit_page(audit_of(found), tmp_path))
    assert "could not be drawn: the limit was reached" in text and "If A hides a6" in text


def test_every_printed_command_runs_from_the_pages_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "floor.json", "my pool.json")
    Path("mine.py").write_text(
        "from kexcheck.mechanism import SIZE\n"
        "from kexcheck.verify import period_claim\n"
        "def beds(matchings, most=9):\n"
        "    return matchings.bound(SIZE, high=most).maximize(SIZE)\n"
        "@period_claim()\n"
        "def never_two(period):\n"
        "    return period.decision.candidates.most(SIZE) != 2\n"
    )
    words = ["mine:beds@most=2", "--only", "efficient", "--claim=mine.py:never_two", "--on", "my pool.json"]
    kexcheck("variants", *words, "--out", "a/b")
    commands = set(commands_in(Path("a/b/index.html")))
    assert "'../../my pool.json'" in text_of(Path("a/b/index.html")).partition("Written by")[2]
    monkeypatch.chdir("a/b")
    assert len(commands) == 5 and [kexcheck(*shlex.split(line)[1:]).status for line in commands] == [0] * 5


def test_a_files_own_numbers_come_before_those_of_the_smaller_example(tmp_path):
    result = check("long-run-sp", subject=case("path-market"))
    (scope,), smaller = result.scopes.values(), result.witness.witness.breach.values
    assert "as-given" in scope and Fraction(7, 2) not in smaller.values()
    text = text_of(write_audit_page(Audit(Question(subject=case("path-market")), (result,)), tmp_path))
    assert text.index("gets 7/2") < text.index("A smaller example") < text.index("Step through")


def test_the_slider_opens_on_the_figures_worths_where_centers_differ_in_k():
    (found,) = [stored(path) for path in STORED if "coalition" in path.name]
    moving, pool = exhibit_of(found).slider, found.scenario.pool
    assert len({pool.center(center).mean_arrivals for center in found.scenario.deviation.centers}) == 2
    opening = [Fraction(line.rpartition("= ")[2]) for line in moving.stops[moving.start].sums]
    assert opening == [found.violation.breach.values[key] for key in ("worth_reference", "worth_hidden")]


@pytest.mark.parametrize(
    "path", [path for path in STORED if "long-run-sp" in path.name], ids=lambda p: p.stem
)
def test_a_strategy_is_drawn_where_it_gains_with_steps(path):
    exhibit = exhibit_of(stored(path))
    got = [int(re.search(r"gets (\d+)", side.panel.total)[1]) for side in exhibit.sides if side.steps]
    assert any(hiding > truth for truth, hiding in zip(got[::2], got[1::2], strict=True))
