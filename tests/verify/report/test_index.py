import re
import shutil
from html import unescape
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

from kexcheck.mechanism.base.files import write_json
from support import ROOT, kexcheck
from support.exhibits import HOSTILE, STORED, document, figure_1, hostile_figure_1


@pytest.fixture
def folder(tmp_path):
    write_json(tmp_path / "one.json", document(figure_1()))
    write_json(tmp_path / "more" / "two (2).json", document(hostile_figure_1()))
    assert kexcheck("index", tmp_path).status == 0
    return tmp_path


def test_the_stored_index_matches_the_stored_files():
    ran = kexcheck("index", ROOT / "counterexamples", "--check", "--json")
    assert ran.json == {"counterexamples": len(STORED), "changed": []}, "run: kexcheck index counterexamples"
    assert len(list((ROOT / "counterexamples" / "pictures").iterdir())) == len(STORED)


@pytest.mark.parametrize(
    "edit",
    [
        lambda folder: shutil.copy(folder / "one.json", folder / "three.json"),
        lambda folder: (folder / "one.json").unlink(),
        lambda folder: (folder / "pictures" / "one.svg").write_text("<svg/>"),
        lambda folder: (folder / "README.md").unlink(),
    ],
)
def test_check_notices_a_change_and_index_mends_it(edit, folder):
    edit(folder)
    assert [
        kexcheck("index", folder, *flag).status for flag in (["--check"], ["--check"], [], ["--check"])
    ] == [1, 1, 0, 0]
    assert len(list(folder.glob("pictures/*"))) == len(list(folder.rglob("*.json")))


def test_users_own_files_are_left_alone(folder):
    (folder / "pictures" / "mine.svg").write_text("mine")
    (folder / "one.json").unlink()
    kexcheck("index", folder)
    (folder / "README.md").write_text("My notes")
    ran = kexcheck("index", folder)
    assert ran.status == 2 and "will not replace" in ran.err
    assert [(folder / name).read_text() for name in ("README.md", "pictures/mine.svg")] == [
        "My notes",
        "mine",
    ]


def test_ids_stay_text_and_links_lead_to_files(folder):
    markdown = MarkdownIt("commonmark").enable("table")
    html = markdown.render((folder / "README.md").read_text("utf-8"))
    assert "<b>" not in html and "</script>" not in html and "<em>paper</em>" in html
    assert f"If {HOSTILE} hides {HOSTILE}:" in unescape(html)
    assert html.count("claimed at λ = 4k") == 2
    links = [unquote(link) for link in re.findall(r'(?:src|href)="([^#"][^"]*)"', html)]
    assert len(links) == 4 and all((folder / link).is_file() for link in links)


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such folder"), (".", "holds no counterexample")])
def test_a_folder_without_counterexamples_is_refused(name, cause, tmp_path):
    ran = kexcheck("index", tmp_path / name)
    assert ran.status == 2 and cause in ran.err
