"""Finding the line of a user's own code that is to blame."""

import linecache
import os
import random
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial
from inspect import unwrap
from pathlib import Path
from traceback import walk_stack, walk_tb
from types import CodeType, FrameType
from typing import Any, NamedTuple

from kexcheck.mechanism.plugins.watchdog import Stuck

MAX_STEPS = 20_000
_LIBRARIES = ("<", *{sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")})
# The generator behind the functions of the module `random`.
SHARED_RANDOM: random.Random = random.getstate.__self__  # type: ignore[attr-defined]


class Place(NamedTuple):
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


def place_of(file: str, line: int | None) -> Place:
    """A place, with its path relative to the working folder if it lies there."""
    path = Path(file)
    return Place(str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else file, line)


def is_library(file: str) -> bool:
    return file.startswith(_LIBRARIES)


def describe_exception(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def is_ours(value: object) -> bool:
    """Whether a function or a class is part of kexcheck."""
    if isinstance(value, partial):
        return all(is_ours(f) for f in (value.func, *value.args, *value.keywords.values()) if callable(f))
    if not str(getattr(value, "__module__", None)).startswith("kexcheck."):
        return False
    enclosed = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
    return all(is_ours(f) for f in enclosed if callable(f) and f is not value)


class Step(NamedTuple):
    """A line that ran, with what its variables held before it; or a return, with its value."""

    file: str
    line: int
    returned: bool
    value: object


class OwnCode:
    """A user's functions. Frames count as theirs if they lie in their files, or outside all libraries."""

    def __init__(self, name: str, functions: Sequence[object]) -> None:
        codes = [code for code in map(_code_of, functions) if code]
        self._files = {code.co_filename for code in codes}
        self._first = (codes[0].co_filename, codes[0].co_firstlineno) if codes else (name, None)

    @property
    def first_line(self) -> Place:
        return place_of(*self._first)

    def may_use_random(self) -> bool:
        """False only if the files can be read and none of them holds the word."""
        texts = ["".join(linecache.getlines(file)) for file in self._files]
        return not texts or any(not text or re.search(r"\brandom\b", text) for text in texts)

    def owns(self, frame: FrameType) -> bool:
        file = frame.f_code.co_filename
        if frame.f_globals.get("__name__", "").startswith("kexcheck."):
            return False
        return file in self._files or not is_library(file)

    def raised_at(self, error: BaseException) -> Place | None:
        frames = [(frame, line) for frame, line in walk_tb(error.__traceback__) if self.owns(frame)]
        return place_of(frames[-1][0].f_code.co_filename, frames[-1][1]) if frames else None

    def steps(self, call: Callable[[], object]) -> list[Step]:
        """What the user's code does during the call. Only returns to kexcheck are listed."""
        steps: list[Step] = []

        def trace(frame: FrameType, event: str, value: object) -> Any:
            if len(steps) > MAX_STEPS or not self.owns(frame):
                return None
            if event == "line":
                steps.append(Step(frame.f_code.co_filename, frame.f_lineno, False, _plain(frame.f_locals)))
            elif event == "return" and not (frame.f_back and self.owns(frame.f_back)):
                steps.append(Step(frame.f_code.co_filename, frame.f_lineno, True, value))
            return trace

        with _hooked(sys.gettrace, sys.settrace, trace):
            call()
        return steps

    def returned_at(self, call: Callable[[], object], suspect: Callable[[object], bool]) -> Place:
        """The first line that returns a suspect value, or else the last that returns anything."""
        returns = [step for step in self.steps(call) if step.returned]
        blamed = [step for step in returns if suspect(step.value)][:1] or returns[-1:]
        return place_of(blamed[0].file, blamed[0].line) if blamed else self.first_line

    def diverges_at(self, call: Callable[[], object], tries: int) -> Place:
        """The line after which two runs of the same call first differ."""
        first = self.steps(call)
        for _ in range(tries):
            for number, (one, other) in enumerate(zip(first, self.steps(call), strict=False)):
                if one[:3] != other[:3] or _plain(one.value) != _plain(other.value):
                    blamed = first[max(0, number - 1)]
                    return place_of(blamed.file, blamed.line)
        return self.first_line

    def draws_at(self, call: Callable[[], object]) -> Place | None:
        """The line at which the call draws from the module `random` or from the system's entropy."""
        found: list[Place] = []

        def profile(frame: FrameType, event: str, function: object) -> None:
            if event == "c_call":
                draws = function is os.urandom or getattr(function, "__self__", None) is SHARED_RANDOM
                # Where one mechanism runs another, the inner one's guard reads the generator's state.
                draws = draws and getattr(function, "__name__", None) != "getstate"
            else:
                draws = event == "call" and frame.f_code is _SEED and frame.f_locals["a"] is None
            if draws and not found:
                for caller, line in walk_stack(frame):
                    # A library that is being imported may draw for its own ends.
                    if caller.f_code.co_name == "<module>" or caller.f_globals is globals():
                        break
                    if self.owns(caller):
                        found.append(place_of(caller.f_code.co_filename, line))
                        break

        with _hooked(sys.getprofile, sys.setprofile, profile):
            call()
        return found[0] if found else None


_SEED = random.Random.seed.__code__


@contextmanager
def _hooked(current: Callable[[], Any], install: Callable[[Any], None], hook: object) -> Iterator[None]:
    """The call is known to be at fault, so how it ends does not matter here."""
    before = current()
    install(hook)
    try:
        with suppress(Exception, SystemExit, Stuck):
            yield
    finally:
        # A profiler written in C cannot be put back from Python.
        install(before if callable(before) else None)


def _code_of(function: Any) -> CodeType | None:
    while isinstance(function, partial):
        function = function.func
    code = getattr(unwrap(function), "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return code if isinstance(code, CodeType) else None


def _plain(value: object, depth: int = 3) -> object:
    """A copy of as much of a value as can be compared between runs."""
    if isinstance(value, int | float | str | Fraction):
        return value
    if depth and hasattr(value, "items") and not isinstance(value, type):
        return [(_plain(key, 0), _plain(item, depth - 1)) for key, item in value.items()]
    if depth and isinstance(value, list | tuple | set | frozenset):
        return [_plain(item, depth - 1) for item in value]
    return None
