import io
import re
from dataclasses import replace

import pytest

from kexcheck.mechanism import CREDIT
from kexcheck.verify import Deviation, Question, Result, Verdict
from kexcheck.verify.analyses.audit import Audit
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer, answer_for_pool
from kexcheck.verify.report.audit import show_audit
from kexcheck.verify.report.conditions import conditions
from kexcheck.verify.report.phrases import shortened
from kexcheck.verify.report.terminal import Terminal
from kexcheck.verify.spec import Scope, assumed, covered, found
from kexcheck.verify.spec.claims import audited_claims
from support import CASES, case, kexcheck
from support.exhibits import figure_1, scopes


@pytest.fixture
def printed(monkeypatch):
    def printed(show, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        show(Terminal(stream := io.StringIO()))
        return stream.getvalue().splitlines()

    return printed


@pytest.mark.parametrize("standing", [(), ("efficient", "truth-pays")])
def test_an_audit_fits_a_screen_however_much_fails(standing, printed):
    blank = ThresholdAnswer(mechanism=CREDIT, compare="truth", order="worst", recourse=False)
    tie = answer_for_pool(blank, case("figure-1"), [Deviation("A", frozenset({"a6"}))])
    failed = [Result(c, "credit", Verdict.REFUTED, scopes("x"), figure_1(), True) for c in audited_claims()]
    results = [replace(r, verdict=Verdict.PROVED) if r.claim.name in standing else r for r in failed]
    repairs = tuple(replace(r, mechanism="probation", verdict=Verdict.PROVED) for r in results[-2:])
    audit = Audit(Question(recourse=True), tuple(results), replace(tie, k=2), replace(tie, k=3), repairs)
    short, long = (printed(lambda t, d=d: show_audit(t, audit, d, "kexcheck audit")) for d in (False, True))
    assert len(short) <= 50 < len(long) and long[: len(short) - 1] == short[:-1]
    assert "4k−4 = 8" in " ".join(short)
    assert all(any(line.split()[:2] == [r.claim.name, r.verdict] for line in short) for r in results)


def test_conditions_lose_no_note_and_say_shared_ones_once():
    def text(role, words):
        return role("error", message=words)

    shared = Scope.of(text(assumed, "s"), text(covered, "t"))
    first = Scope.of(
        text(found, "a"), shared, text(covered, "b"), text(covered, "c" * 50), text(covered, "d")
    )
    assert conditions(first) == ["a", "c" * 50, "t, b, d", "s"]
    both = conditions(first, Scope.of(text(found, "e"), shared))
    assert both == ["a", "c" * 50, "b, d", "e", "throughout: t", "throughout: s"]


@pytest.mark.parametrize("width", [30, 50, 80])
def test_a_table_breaks_no_figure_and_no_word(width, printed):
    row = [
        "Leeds",
        "~12.5 to 30",
        "not-applicable",
        "a sentence that is long enough to be wrapped",
        "1234567/8",
    ]
    lines = printed(
        lambda terminal: terminal.table(["center", "internal first", "c", "d", "e"], [row]), width
    )
    assert max(map(len, lines)) <= width
    if width > 30:
        assert all(any(cell in line for line in lines) for cell in (*row[:3], row[4], *row[3].split()))


def test_a_long_name_wraps_before_its_table_is_split(printed):
    row = ["Royal Infirmary of Edinburgh", 10, 10, "+0.4 (−0.7 to +1.5)", "−0.8", "unclear"]
    headings = ["hospital", "sharing", "holding back", "average gain", "others' gain", "it pays"]
    lines = printed(lambda terminal: terminal.table(headings, [row]))
    assert sum("Royal" in line for line in lines) == 1 and max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    "command",
    [
        "check immediate-ir --engine exhaustive --chain-cap 0",
        "diff credit credit-ir --max-vertices 3",
        "threshold --k 1",
        f"design {CASES / 'swap.json'} --guarantee",
    ],
)
def test_conditions_are_listed_and_not_chained(command):
    printed = kexcheck(*command.split()).out
    assert "  - " in printed
    assert all(item.count(";") < 2 for item in re.split(r"\n\n|\n *- ", printed) if "probability" not in item)


def test_long_names_are_not_cut_alike():
    names = [f"{'Royal Infirmary ' * 4}{wing} Wing{' Renal Unit' * 4}" for wing in ("North", "South")]
    assert len({shortened(name, 44) for name in names}) == 2 and len(shortened(names[0], 44)) <= 44
