"""Finding a package's members, so that a new claim, variant, format or command is one new file."""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")


def modules_of(package: str) -> Iterator[ModuleType]:
    for module in iter_modules(import_module(package).__path__):
        yield import_module(f"{package}.{module.name}")


def values_in(package: str, kind: type[T]) -> list[T]:
    """Every public module-level value of this type in the package's modules, once each."""
    found = {
        id(value): value
        for module in modules_of(package)
        for name, value in vars(module).items()
        if isinstance(value, kind) and not name.startswith("_")
    }
    return list(found.values())
