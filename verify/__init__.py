"""What is true of a mechanism. The public names are those of `api/names.py`, and load on first use."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kexcheck.verify.api.names import *  # noqa: F403


def __getattr__(name: str) -> object:
    # Every test run loads the pytest plugin, which lies below this package, so nothing is imported early.
    if name == "__all__" or not (name.startswith("_") or find_spec(f"{__name__}.{name}")):
        return getattr(import_module(f"{__name__}.api.names"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
