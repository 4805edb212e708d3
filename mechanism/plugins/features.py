"""Which optional fields of a pool a user's code may read, by the names in the code that it reaches."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from functools import partial
from inspect import isclass, isfunction, ismethod, ismodule
from types import CodeType

from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.plugins.blame import is_library

_ATTRIBUTES = {
    "weights": {"weights", "transplants", "transplants_on", "best_transplant"},
    "blood_groups": {"blood_group"},
    "cpra": {"cpra"},
    "ages": {"age"},
    "donors": {"donors", "donor", "transplants", "transplants_on", "best_transplant"},
    "dates": {"stay", "present"},
    "failures": {"fails"},
}


def features_read(mechanism: Mechanism) -> frozenset[str]:
    """A name that is never run counts too. That only makes searches draw a field that nothing reads."""
    names, declared, seen, waiting = set[str](), set[str](), dict[int, object](), list[object]([mechanism])
    while waiting:
        value = waiting.pop()
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, Mechanism):
            declared |= value.declared_features
            waiting += [type(value), *(getattr(value, field.name, None) for field in fields(value))]
        elif isinstance(value, partial):
            waiting += [value.func, *value.args, *value.keywords.values()]
        elif isinstance(value, tuple | list | dict):
            waiting += filter(callable, value.values() if isinstance(value, dict) else value)
        elif ismethod(value):
            waiting += [value.__func__, value.__self__]
        elif hasattr(value, "__wrapped__") and not ismodule(value):
            waiting.append(value.__wrapped__)
        if isfunction(value) and _is_rule(value):
            used = set(_names(value.__code__))
            names |= used
            waiting += _reached(value, used)
        elif isclass(value) and _is_rule(value):
            waiting += [*value.__bases__, *vars(value).values()]
        elif callable(value) and not (isclass(value) or isfunction(value)):
            waiting.append(type(value))
    return frozenset(declared | {feature for feature, used in _ATTRIBUTES.items() if used & names})


def _is_rule(value: object) -> bool:
    """A user's code, or a built-in variant's, which users may borrow from."""
    module = str(getattr(value, "__module__", ""))
    if module.startswith("kexcheck."):
        return module.startswith("kexcheck.mechanism.variants")
    code = getattr(value, "__code__", None)
    file = code.co_filename if code else getattr(sys.modules.get(module), "__file__", None)
    # Code that was typed or executed has a file name in brackets, and is the user's too.
    return module != "builtins" and not (file and is_library(file) and not file.startswith("<"))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
        elif isinstance(constant, str):
            yield constant


def _reached(function: object, used: Iterable[str]) -> Iterator[object]:
    assert isfunction(function)
    named = [function.__globals__[name] for name in used if name in function.__globals__]
    yield from named
    yield from (
        vars(module)[name] for module in filter(ismodule, named) for name in used if name in vars(module)
    )
    yield from function.__defaults__ or ()
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            yield cell.cell_contents
