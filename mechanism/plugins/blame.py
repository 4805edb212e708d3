"""Finding the line of a user's own code that is to blame."""

import sys
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

_KEXCHECK = tuple(str(Path(__file__).parents[2] / part) for part in ("mechanism", "verify"))
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


class Place(NamedTuple):
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


def place_of(file: str, line: int | None) -> Place:
    """A place, with its path relative to the working folder if it lies there."""
    path = Path(file)
    return Place(str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else file, line)


def describe_exception(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
