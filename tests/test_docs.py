"""The manual's examples, run as a reader would run them.

In a `console` block each `$` line is run, and the lines below it must occur in its output. A `python`
block is executed, and a block with a title is written to that file. An `sh` block takes too long or
installs something, so only its commands and flags are checked.
"""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from kexcheck.verify.cli.main import build_app
from support import CASES, ROOT
from support.manual import check_example

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *(ROOT / "counterexamples").glob("*.md")]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMANDS = get_command(build_app()).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    variables |= {"PATH": path, "COLUMNS": "80", "PYTHONUTF8": "1"}
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def run_console(block, folder):
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *expected = example.splitlines()
        # verify/certify/test_findings.py runs these, once, for their output and their certificates.
        if "# certified" not in command:
            ran = shell(command, folder)
            check_example(command, expected, ran.returncode, ran.stdout)


def check_flags(block):
    for line in re.findall(r"(?:^|[ /])kexcheck ([a-z][^\n&|;>]*)", block.replace("\\\n", ""), re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        known = {flag for option in COMMANDS[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= known | {"--help"}, line


@each_page
def test_examples(page, tmp_path):
    shutil.copytree(CASES, tmp_path / "tests" / "cases")
    shutil.copytree(ROOT / "counterexamples", tmp_path / "counterexamples")
    script = []
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(block, encoding="utf-8")
        elif language == "console":
            run_console(block, tmp_path)
        elif language == "python":
            script.append(block)
        elif language == "sh":
            check_flags(block)
    if script:
        (tmp_path / "page_examples.py").write_text("\n".join(script), encoding="utf-8")
        ran = shell("python page_examples.py", tmp_path)
        assert ran.returncode == 0, ran.stdout


def test_the_tables_of_flags_are_those_of_the_code():
    writer = runpy.run_path(ROOT / "docs" / "write_commands.py")
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"](), "run docs/write_commands.py"


def test_the_guide_stays_short():
    assert len((ROOT / "docs" / "guide.md").read_text(encoding="utf-8").split()) <= 6000


def test_the_notebook_runs(tmp_path):
    cells = json.loads((ROOT / "docs" / "repair.ipynb").read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    (tmp_path / "cells.py").write_text("\n".join(code), encoding="utf-8")
    ran = shell("python cells.py", tmp_path)
    assert ran.returncode == 0 and "Audit of credit" in ran.stdout, ran.stdout


@each_page
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor and linked.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings}, anchor


def test_a_wrong_example_is_caught(tmp_path):
    with pytest.raises(AssertionError, match="lacks: goodbye"):
        run_console("$ echo hello\ngoodbye\n", tmp_path)
    with pytest.raises(AssertionError, match="no-such-flag"):
        check_flags("kexcheck audit --no-such-flag\n")
