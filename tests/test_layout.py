"""The public names. The layers are import-linter's contracts in pyproject.toml."""

import importlib

import pytest

from support import ROOT


@pytest.mark.parametrize("name", ["kexcheck.mechanism", "kexcheck.verify", "kexcheck.verify.strategies"])
def test_each_public_name_loads_and_is_documented(name):
    module, manual = importlib.import_module(name), (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(module, public) is not None for public in module.__all__)
    assert [public for public in module.__all__ if f"`{public}" not in manual] == []
