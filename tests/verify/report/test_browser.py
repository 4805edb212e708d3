"""The pages in Chromium. Every test also fails on a console message, a script error or a request."""

import os
import re
import shutil
from dataclasses import replace

import pytest

from kexcheck.mechanism import CREDIT, load_mechanism
from kexcheck.verify import Deviation, check
from kexcheck.verify.analyses.gains.analysis import find_gains
from kexcheck.verify.analyses.threshold.answer import ThresholdAnswer, answer_for_pool
from kexcheck.verify.report.drawing.files import svg_of
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.html import write_audit_page, write_gains_page, write_variants_page
from support import case
from support.exhibits import (
    AWKWARD,
    HOSTILE,
    STORED,
    audit_of,
    figure_1,
    hostile_figure_1,
    refuted,
    renamed,
    scopes,
    staying_out,
    stored,
)

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
PHONE = {"width": 360, "height": 740}
BLUE = "rgb(31, 102, 176)"


def unavailable(reason):
    if os.environ.get("KEXCHECK_REQUIRE_BROWSER"):
        pytest.fail(f"{reason}, and KEXCHECK_REQUIRE_BROWSER is set", pytrace=False)
    pytest.skip(f"{reason}, so the pages were not tested in a browser")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        unavailable("chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    trouble, contexts = [], []

    def visit(path, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert trouble == []


@pytest.fixture(scope="module")
def audit(tmp_path_factory):
    """Figure 1 is the first claim, and a market the second."""
    blank = ThresholdAnswer(mechanism=CREDIT, compare="truth", order="worst", recourse=False)
    threshold = answer_for_pool(blank, case("three-cycles"), [Deviation("A", frozenset({"a4"}))])
    audit = replace(audit_of(figure_1(), staying_out()), threshold=threshold)
    return write_audit_page(audit, tmp_path_factory.mktemp("audit"))


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """Each kind of page, with hostile ids, names, scopes and commands."""
    found, folder = hostile_figure_1(), tmp_path_factory.mktemp
    mechanism = replace(CREDIT, name=HOSTILE)
    row = [replace(result, scopes=scopes(HOSTILE)) for result in audit_of(found).results]
    pool = renamed(case("path"), {"A": HOSTILE, "a5": HOSTILE, "a6": AWKWARD})
    audit = audit_of(found, mechanism=mechanism, subject=found.scenario.pool)
    return {
        "audit": write_audit_page(audit, folder("audit"), HOSTILE),
        "variants": write_variants_page(
            {HOSTILE: row} | {f"rule-{n}": row[1:] for n in range(11)}, folder("table")
        ),
        "gains": write_gains_page(find_gains(mechanism, pool), folder("gains")),
    }


def shown(element, selector):
    return element.locator(f"{selector} >> visible=true").all_inner_texts()


def filled(graph):
    """The labels of A's vertices that are painted as matched."""
    return graph.evaluate(
        """(svg, blue) => [...svg.querySelectorAll('.vertex')]
            .filter(v => getComputedStyle(v.querySelector('.body')).fill === blue).map(v => v.textContent)""",
        BLUE,
    )


def test_stepping_through_the_turns_by_keyboard(visit, audit):
    page = visit(audit)
    entry = page.locator("#claim-1")
    truth = entry.locator(".side").first
    assert "= 26" in shown(truth, ".states > div")[0]
    entry.get_by_role("button", name="Step through").press("Enter")
    assert "A (k = 3) discloses 6 of 6" in shown(truth, ".states > div")[0]
    assert filled(truth.locator(".graph svg")) == []
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert truth.locator(".open").count() == 10
    page.keyboard.press("ArrowRight")
    (turn,) = shown(truth, ".states > div")
    assert "1 to 5" in turn and "4 credits" in turn
    assert truth.locator(".open").count() == 0 and filled(truth.locator(".graph svg")) == ["a6"]
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert "= 26" in shown(truth, ".states > div")[0] and page.locator(".stepping").count() == 0


def test_moving_lambda_across_the_threshold_by_keyboard_and_mouse(visit, audit):
    page = visit(audit)
    slider = page.locator("#claim-1 .slider")
    seen = []
    for key in ("ArrowLeft", "ArrowRight", "ArrowRight"):
        slider.get_by_role("slider").press(key)
        seen += shown(slider, ".readouts p:first-child")
    assert seen == ["At λ = 7, hiding wins by 1.", "At λ = 8, hiding ties.", "At λ = 9, hiding loses by 1."]
    assert slider.get_by_role("slider").get_attribute("aria-valuetext") == seen[-1]
    slider.locator(".bars > span").first.click()
    assert shown(slider, ".readouts p:first-child") == ["At λ = 0, hiding wins by 8."]
    assert shown(page, "#threshold .readouts p:first-child") == ["At λ = 4, hiding ties."]


def test_following_both_runs_over_time(visit, audit):
    timeline = visit(audit).locator("#claim-2 .timeline")

    def cursor():
        return timeline.locator(".chart").first.evaluate("chart => getComputedStyle(chart, '::after').left")

    at_the_end = cursor()
    for key in ("Home", "ArrowRight"):
        timeline.get_by_role("slider").press(key)
    # Truthful, A gets 1 in the first pool and 3/2 in the second. Alone it gets 2 and 0, and forfeits 2λ.
    matches, gain, balance, _ = shown(timeline, ".readouts > div")
    assert (matches, gain, balance) == (
        "Period 1: 9/8 (truthful) against 3/2 (stays out)",
        "Period 1: 3/8",
        "Period 1: −1/8 (truthful) against −16 (stays out)",
    )
    assert cursor() != at_the_end


def test_a_cell_leads_to_its_scope_drawing_and_command(visit, hostile):
    page = visit(hostile["variants"])
    entry = page.locator("#cell-1-1")
    assert not entry.locator(".graph svg").first.is_visible()
    for _ in range(2):
        page.locator(".matrix a.refuted").press("Enter")
        assert entry.locator(".graph svg").first.is_visible() and shown(entry, ".scope") == [HOSTILE]
        assert (hostile["variants"].parent / shown(entry, ".command")[0].split()[2]).is_file()
        entry.locator("summary:focus").press("Enter")
        assert not entry.locator(".graph svg").first.is_visible()
    links = page.locator("a").evaluate_all(
        "links => links.map(a => !!document.getElementById(a.hash.slice(1)))"
    )
    assert len(links) > 60 and all(links)


@pytest.mark.parametrize("kind", ["audit", "variants", "gains"])
def test_hostile_ids_stay_text_and_the_page_fits_a_phone(kind, visit, hostile):
    page = visit(hostile[kind], viewport=PHONE)
    page.locator("details").evaluate_all("all => all.forEach(details => details.open = true)")
    text = page.locator("body").inner_text()
    assert f"{HOSTILE} hides {HOSTILE}" in text and AWKWARD in text
    assert page.locator("script").count() == 1 and '&"' not in [
        b[:2] for b in page.locator("b").all_text_contents()
    ]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert kind == "variants" or HOSTILE in page.title()


def test_the_controls_fit_a_phone(visit, audit):
    page = visit(audit, viewport=PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    first, second = (side.bounding_box() for side in page.locator("#claim-1 .side").all())
    assert second["y"] >= first["y"] + first["height"]


def test_print_holds_every_step_and_scope_and_no_control(visit, audit):
    page = visit(audit)
    page.locator("#claim-1 .stepper button").click()
    assert "the scope of ledger" not in page.locator("main").inner_text()
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert "the scope of ledger" in page.locator("main").inner_text()
    assert len(shown(page, "#claim-1 .states > div")) == 10 and shown(page, "input, button") == []
    assert filled(page.locator("#claim-1 .graph svg").first) == ["a6"]


def test_the_findings_and_figures_need_no_script(visit, audit):
    page = visit(audit, java_script_enabled=False)
    assert "= 26" in shown(page, "#claim-1 .states > div")[0] and shown(page, "input, button") == []
    assert shown(page, "#claim-1 .readouts p:first-child") == ["At λ = 8, hiding ties."]


def test_no_labels_overlap_in_the_browsers_own_font(visit, tmp_path):
    pictures = "".join(svg_of(figure_of(stored(path))) for path in STORED)
    (tmp_path / "all.html").write_text(f'<!doctype html><meta charset="utf-8">{pictures}', "utf-8")
    overlaps = (
        visit(tmp_path / "all.html")
        .locator("svg")
        .evaluate_all(
            """pictures => pictures.map(picture => {
            const edge = picture.getBoundingClientRect();
            const boxes = [...picture.querySelectorAll('text')].map(text => text.getBoundingClientRect());
            const meet = (a, b) =>
                a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
            const outside = a => a.left < edge.left || a.right > edge.right;
            return boxes.filter(a => outside(a) || boxes.some(b => meet(a, b))).length;
        })"""
        )
    )
    assert overlaps == [0] * len(STORED)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Every stored counterexample as a cell, and one whose balances move again after the turns."""
    collecting = check("efficient", mechanism=load_mechanism("credit-collect"), subject=case("path"))
    rows = {"credit-collect": [collecting]}
    for found in map(stored, STORED):
        names = (f"{found.mechanism.name}{'+' * more}" for more in range(9))
        name = next(n for n in names if found.claim not in [result.claim for result in rows.get(n, ())])
        rows.setdefault(name, []).append(refuted(found))
    return write_variants_page(rows, tmp_path_factory.mktemp("table"))


CELLS = """cells => cells.map(cell => {
    const entry = document.getElementById(cell.hash.slice(1));
    const texts = (root, selector) => [...root.querySelectorAll(selector)].map(e => e.textContent.trim());
    return {
        name: cell.title,
        verdicts: [cell.classList[1], cell.title.split(" ").pop(), texts(entry, "summary .verdict")[0]],
        reason: texts(entry, ".reason, .smaller").pop(),
        story: texts(entry, ".story p").join(" "),
        slider: texts(entry, ".slider .readouts .current p"),
        sides: [...entry.querySelectorAll(".side")].map(side => ({
            steps: texts(side, ".step p:first-child"),
            balances: texts(side, ".step .muted"),
            rows: [...side.querySelectorAll(".counts tbody tr")].map(row => texts(row, "th, td")),
            total: texts(side, ".total").join(),
        })),
    };
})"""


def disagreements(page):
    """Each number that a cell states twice, and differently."""
    found = []
    for cell in page.locator(".matrix a.cell").evaluate_all(CELLS):
        pairs = [(len(set(cell["verdicts"])), 1)]
        for side in (side for side in cell["sides"] if side["steps"]):
            for place, end in ((0, 0), (-1, 1)):
                held = ", ".join(f"{row[0]} {row[3].split(' → ')[end]}" for row in side["rows"])
                pairs.append((side["balances"][place], f"Balances: {held}"))
            pairs.append(
                (re.findall(r"discloses (\d+ of \d+)", side["steps"][0]), [r[1] for r in side["rows"]])
            )
            told = dict(re.findall(r"turn\. (\w+)(?: gets|,.* ends with) (\d+)", "\n".join(side["steps"])))
            pairs += [(told[row[0]], row[2].split()[0]) for row in side["rows"] if row[0] in told]
        if sums := [side["total"].partition(": ")[2] for side in cell["sides"] if "Worth" in side["total"]]:
            pairs.append((re.findall(r"Worth to [^:]*: (.*? = [^ ]*)\.", cell["story"]), sums))
            pairs += [([line.partition(": ")[2] for line in cell["slider"][1:]], sums)] * bool(cell["slider"])
            if worths := re.findall(r"is worth (-?[\d/]+)", cell["reason"]):
                pairs.append((worths[::-1], [line.split()[-1].replace("−", "-") for line in sums]))
        found += [(cell["name"], one, other) for one, other in pairs if one != other]
    return found


def test_every_number_that_a_cell_states_twice_agrees(visit, table):
    page = visit(table)
    assert page.locator(".matrix a.cell").count() == len(STORED) + 1
    assert "After the turns" in page.locator("#cell-1-1").text_content()
    assert disagreements(page) == []
    page.locator(".step .muted").first.evaluate("element => element.textContent += '0'")
    assert len(disagreements(page)) == 1
    page.locator(".slider .current p + p").evaluate_all("all => all.forEach(e => e.textContent += '0')")
    assert any("coalition" in name for name, *_ in disagreements(page))


def test_the_table_keeps_its_headings_and_takes_arrow_keys(visit, table):
    page = visit(table, viewport={"width": 360, "height": 480})
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.locator(".matrix a:focus").wait_for()
    page.wait_for_timeout(200)
    # The column of `credit` has the most cells, so it leads furthest down.
    for _ in range(20):
        if "for credit:" not in page.locator(".matrix a:focus").get_attribute("title"):
            page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowDown")
    box, heading = (page.locator(part).first.bounding_box() for part in (".pinned", ".matrix thead th"))
    assert page.locator(".pinned").evaluate("e => e.scrollTop") > 0 and abs(heading["y"] - box["y"]) < 2
    assert page.locator(".matrix a[tabindex='0']:focus").count() == 1
    chosen = page.locator(".matrix a:focus").get_attribute("href")
    page.keyboard.press("Enter")
    assert page.locator(f"{chosen}[open]").count() == 1


def test_after_back_the_numbers_follow_the_controls(visit, audit):
    page = visit(audit)
    slider = page.locator("#claim-1 .slider")
    slider.get_by_role("slider").press("Home")
    page.locator("#claim-1 .stepper button").click()
    page.goto("about:blank")
    page.go_back()
    page.evaluate("new Promise(done => setTimeout(done, 50))")
    assert shown(slider, ".readouts p")[0].startswith(f"At λ = {slider.get_by_role('slider').input_value()},")
    assert page.locator("#claim-1 .stepper input").last.is_checked() == (
        page.locator(".stepping").count() == 0
    )


def test_the_headlines_counts_are_those_of_the_lists(visit, audit):
    page = visit(audit)
    counts = [
        int(n) for n in re.findall(r"(\d+) (?:stand|are|is|does)", page.locator(".headline").inner_text())
    ]
    groups = (".stands li", ".refuted li", ".unknown a", ".not-applicable a")
    assert counts == [page.locator(f"#findings {group}").count() for group in groups]
