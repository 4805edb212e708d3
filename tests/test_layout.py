"""The public names and the architecture page. The layers are import-linter's contracts in pyproject.toml."""

import importlib
import re

import pytest

from support import ROOT


@pytest.mark.parametrize("name", ["kexcheck.mechanism", "kexcheck.verify", "kexcheck.verify.strategies"])
def test_each_public_name_loads_and_is_documented(name):
    module, manual = importlib.import_module(name), (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(module, public) is not None for public in module.__all__)
    assert [public for public in module.__all__ if f"`{public}" not in manual] == []


def test_the_architecture_names_files_and_tests_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", page) if f"def {name}(" not in tests] == []
    paths = re.findall(r"`([\w/]+(?:/|\.py))`", page.replace("`mechanism.py` or `verify.py`", ""))
    assert len(paths) > 30
    assert [path for path in paths if not any(ROOT.glob(f"**/{path}"))] == []
