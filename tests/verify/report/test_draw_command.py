"""`kexcheck draw`: each format is read back by a program that users would open it with."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_rgba
from matplotlib.image import imread

from kexcheck.mechanism.base.files import write_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.verify.report.drawing.style import COLOURS
from kexcheck.verify.report.drawing.tex import tex
from support import CASES, case, kexcheck
from support.exhibits import AWKWARD, HOSTILE, document, figure_1, hostile_figure_1, renamed, staying_out

FIGURE_1 = CASES / "figure-1.json"


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"{' and '.join(missing)} is not on PATH")


def run(*words, folder):
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stdout


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.fixture
def hostile(tmp_path):
    write_json(tmp_path / "found.json", document(hostile_figure_1()))
    return tmp_path / "found.json"


def test_ids_stay_text_in_svg(hostile):
    drawn = kexcheck("draw", hostile).out
    assert f"1 = {AWKWARD}; 2 = {HOSTILE}" in " ".join(texts(drawn))
    tags = {element.tag.rpartition("}")[2] for element in ElementTree.fromstring(drawn).iter()}
    assert tags <= {"svg", "rect", "g", "path", "polygon", "polyline", "circle", "text"}


@pytest.mark.parametrize("format", ["svg", "tikz", "dot"])
def test_control_codes_are_spelt_out(format, tmp_path):
    write_json(tmp_path / "pool.json", pool_to_json(renamed(case("path"), {"a1": "x\x1b\ny\u202e"})))
    drawn = kexcheck("draw", tmp_path / "pool.json", "--format", format).out
    assert "x1b" in drawn and drawn.replace("\n", "").isprintable()


@needs("dot")
def test_graphviz_reads_the_ids_and_edges_back(hostile, tmp_path):
    kexcheck("draw", hostile, "--out", tmp_path / "figure.dot")
    graph = json.loads(run("dot", "-Tjson", "figure.dot", folder=tmp_path))
    labels = [op["text"] for item in graph["objects"] for op in item["_ldraw_"] if op["op"] == "T"]
    assert (labels.count(HOSTILE), labels.count(AWKWARD)) == (2, 2)
    assert len(graph["edges"]) == 24 and sum(edge["penwidth"] == "2.5" for edge in graph["edges"]) == 12


def test_ids_are_escaped_in_tikz(hostile):
    drawn = kexcheck("draw", hostile, "--format", "tikz").out
    assert r"$<$/script$>$$<$b$>$\&\texttt{\char34}" in drawn and r"\input{x}" not in drawn
    assert tex("Zoë--患") == r"Zo\"{e}{-}{-}{[}U+60A3{]}"


@needs("pdflatex", "pdftotext")
def test_tikz_compiles_and_prints_the_ids(hostile, tmp_path):
    kexcheck("draw", hostile, "--out", tmp_path / "figure.tex")
    kexcheck("draw", CASES / "chain.json", "--centers", 2, "--hide", "a1,a2", "--out", tmp_path / "chain.tex")
    write_json(tmp_path / "market.json", document(staying_out()))
    kexcheck("draw", tmp_path / "market.json", "--out", tmp_path / "market.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\begin{document}"
        r"\input{figure}\par\input{chain}\par\input{market}\end{document}"
    )
    log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", folder=tmp_path)
    printed = "".join(run("pdftotext", "-raw", "paper.pdf", "-", folder=tmp_path).split())
    assert HOSTILE in printed and AWKWARD.replace(" ", "").replace("`", "") in printed
    assert "Overfull" not in log


def test_a_png_shows_both_centers(hostile, tmp_path):
    assert kexcheck("draw", hostile, "--out", tmp_path / "figure.PNG").status == 0
    image = imread(tmp_path / "figure.PNG", "png")
    shares = [(abs(image - to_rgba(colour)) < 0.01).all(axis=2).mean() for colour in COLOURS[:3]]
    assert image.shape[1] > 2000 and shares[0] > 0.005 and shares[1] > 0.005 and shares[2] == 0


def test_a_deviation_on_a_pool_has_the_numbers_of_match():
    flags = ["--order", "B,A", "--credits", "B=-100", "--multiplier", "8"]
    drawn = texts(kexcheck("draw", FIGURE_1, "--hide", "a6", *flags).out)
    for hiding in ([], ["--hide", "a6"]):
        centers = kexcheck("match", FIGURE_1, *hiding, *flags, "--json").json["centers"]
        assert f"0 → {centers['A']['credits']}" in drawn
        assert f"−100 → −{-centers['B']['credits']}" in drawn


def test_a_market_shows_each_pool_with_its_probability():
    drawn = texts(kexcheck("draw", CASES / "floor-market.json").out)
    assert {"Pool 1, with probability 3/4", "Pool 2, with probability 1/4"} <= set(drawn)


def test_several_files_at_once_and_no_title(hostile, tmp_path):
    paths = [tmp_path / "new" / "a.svg", tmp_path / "a.gv"]
    ran = kexcheck("draw", hostile, "--no-title", "--json", "--out", paths[0], "--out", paths[1])
    assert ran.json == {"files": list(map(str, paths))}
    assert all("Counterexample to" not in path.read_text("utf-8") for path in paths)
    assert "Counterexample to" in kexcheck("draw", hostile, "--json").json["drawing"]


def test_anonymize_leaves_no_id(tmp_path):
    write_json(tmp_path / "pool.json", pool_to_json(renamed(case("path"), {"a5": "Smith", "A": "Leeds"})))
    drawn = kexcheck("draw", tmp_path / "pool.json", "--hide", "Smith", "--anonymize").out
    assert "C1 hides v5" in texts(drawn) and "Smith" not in drawn and "Leeds" not in drawn


def test_a_file_that_does_not_replay_is_not_drawn(tmp_path):
    write_json(tmp_path / "edited.json", document(figure_1()) | {"multiplier": 12})
    ran = kexcheck("draw", tmp_path / "edited.json", "--out", tmp_path / "figure.svg")
    assert ran.status == 2 and "does not replay" in ran.err and not (tmp_path / "figure.svg").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "figure.pdf"], "must end in one of .svg"),
        (["--format", "png"], "name a file"),
        (["--hide", "a66"], "did you mean 'a6'"),
        (["--order", "A"], "--order"),
        (["--credits", "Z=1"], "unknown center"),
        (["--format", "svg", "--out", FIGURE_1], "is the file being drawn"),
    ],
)
def test_bad_flags_are_refused(words, cause):
    ran = kexcheck("draw", FIGURE_1, *words)
    assert ran.status == 2 and cause in ran.err


@pytest.mark.parametrize("flag", [["--anonymize"], ["--cycle-cap", "2"]])
def test_a_flag_that_a_counterexample_would_ignore_is_refused(flag, hostile):
    ran = kexcheck("draw", hostile, *flag)
    assert ran.status == 2 and "as it is stored" in ran.err and not ran.out
