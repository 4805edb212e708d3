"""The examples in docstrings. They are found in the installed packages, where a user meets them."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

from support import ROOT


def modules_with_examples(package):
    folder = Path(import_module(package).__file__).parent
    return [
        ".".join((package, *path.relative_to(folder).with_suffix("").parts)).removesuffix(".__init__")
        for path in sorted(folder.rglob("*.py"))
        if ">>> " in path.read_text(encoding="utf-8")
    ]


@pytest.mark.parametrize(
    "name", [*modules_with_examples("kexcheck.mechanism"), *modules_with_examples("kexcheck.verify")]
)
def test_the_examples_give_what_they_show(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(import_module(name), verbose=False)
    assert attempted and not failed
