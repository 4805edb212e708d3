"""Status 1 means refuted and nothing else, and `--out` loses nothing."""

import errno
import io
import os
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from xml.etree import ElementTree

import pytest

from kexcheck.verify.analyses import audit
from kexcheck.verify.analyses.gains import analysis
from kexcheck.verify.cli.main import main
from support import CASES, kexcheck

PATH = CASES / "path.json"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def status_into(stream, monkeypatch, *words):
    monkeypatch.setattr(sys, "argv", ["kexcheck", *map(str, words)])
    with redirect_stdout(stream), pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


def test_a_closed_pipe_leaves_the_status_to_the_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    program = Path(sys.executable).with_name("kexcheck")
    ran = subprocess.run([program, "check", "efficient", PATH], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (0, b"")


@pytest.mark.parametrize("words", [("match", PATH), ("match", PATH, "--json"), ("draw", PATH), ("--help",)])
def test_a_full_disk_is_named_with_status_2(words, monkeypatch, capsys):
    class Full(io.StringIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    assert status_into(Full(), monkeypatch, *words) == 2
    said = capsys.readouterr().err
    assert "No space left" in said and "Traceback" not in said


def test_a_fault_of_our_own_is_no_refutation(monkeypatch):
    monkeypatch.setattr(audit, "run_audit", lambda *_: 1 / 0)
    ran = kexcheck("audit")
    assert ran.status == 2 and "ZeroDivisionError" in ran.err


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (("gains", PATH, "--out", "."), "index.html"),
        (("gains", PATH, "--out", "."), "gains.json"),
        (("gains", PATH, "--out", "taken/deeper"), "taken"),
        (("audit", "--out", "."), "audit.json"),
        (("check", "efficient", "--out", "taken"), "taken"),
        (("variants", "credit", "--csv", "table.csv"), "table.csv"),
        (("draw", PATH, "--out", "paper.tex"), "paper.tex"),
        (("convert", PATH, "--out", "notes.json"), "notes.json"),
        (("schema", "--out", "."), "pool.json"),
    ],
)
def test_a_users_file_is_refused_before_the_work_and_kept(words, name, monkeypatch):
    monkeypatch.setattr(analysis, "find_gains", None)
    monkeypatch.setattr(audit, "run_audit", None)
    Path(name).write_text('{"mine": true}\n')
    ran = kexcheck(*words)
    assert ran.status == 2 and name in ran.err and "Traceback" not in ran.err
    assert os.listdir() == [name] and Path(name).read_text() == '{"mine": true}\n'


@pytest.mark.parametrize(
    "words",
    [
        ("gains", PATH, "--no-examples", "--out", "."),
        (
            "variants",
            "credit",
            "--only",
            "feasible",
            "--on",
            PATH,
            "--out",
            ".",
            "--csv",
            "a",
            "--latex",
            "b",
        ),
        ("draw", PATH, "--out", "a.svg", "--out", "a.png", "--out", "a.tex", "--out", "a.dot"),
        ("convert", PATH, "--out", "pool.json"),
        ("convert", CASES / "path-market.json", "--out", "market.json"),
        ("schema", "pool", "--out", "."),
    ],
    ids=lambda words: words[0],
)
def test_our_own_files_are_replaced(words):
    assert [kexcheck(*words).status for _ in range(2)] == [0, 0]


def test_svg_on_standard_output_keeps_its_letters_in_any_locale(monkeypatch):
    Path("pool.json").write_text(PATH.read_text().replace('"A"', '"Łódź"'), "utf-8")
    stream = io.TextIOWrapper(io.BytesIO(), "latin-1")
    assert not status_into(stream, monkeypatch, "draw", "pool.json", "--match")
    text = "".join(ElementTree.fromstring(stream.buffer.getvalue()).itertext())
    assert "Łódź" in text and "λ = 4k" in text


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (["history", PATH, "--runs", 1, "--samples", 0, "--ties", 0, "--jobs", 1], ["history.json"]),
        (["design", CASES / "swap.json", "--guarantee"], ["rule.json", "duals.json"]),
        (["design", CASES / "swap.json", "--arrive", "1/2"], ["duals.json", "patience.png", "promises.png"]),
        (["design", "--guarantee", "--max-vertices", 2], ["pool.json"]),
        (["atlas", "--budget", 0, "--mechanism", "credit", "--k", 1, "--caps", 2], ["atlas.json"]),
    ],
)
def test_a_command_replaces_its_own_files_and_nobody_elses(words, names):
    assert [kexcheck(*words, "--out", "out").status for _ in range(2)] == [0, 0]
    for path in (Path("out", name) for name in names):
        path.write_text('{"mine": 1}')
        ran = kexcheck(*words, "--out", "out")
        assert (ran.status, ran.out, path.read_text()) == (2, "", '{"mine": 1}') and path.name in ran.err
        path.unlink()
