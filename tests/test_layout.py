"""Rules of the design that no single module can hold."""

import ast
import importlib

import pytest

from support import ROOT


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "banned"),
    [
        ("mechanism", ("kexcheck.verify", "hypothesis", "z3")),
        ("verify/spec/claims", ("kexcheck.verify.cli", "z3")),
    ],
)
def test_imports_go_one_way(folder, banned):
    imports = [(path, name) for path in (ROOT / folder).rglob("*.py") for name in imported_by(path)]
    assert imports
    assert [(path, name) for path, name in imports if name.startswith(banned)] == []


@pytest.mark.parametrize("name", ["kexcheck.mechanism", "kexcheck.verify", "kexcheck.verify.strategies"])
def test_each_public_name_loads_and_is_documented(name):
    module, manual = importlib.import_module(name), (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(module, public) is not None for public in module.__all__)
    assert [public for public in module.__all__ if f"`{public}" not in manual] == []
