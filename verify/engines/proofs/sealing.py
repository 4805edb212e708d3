"""Sealed copies of a user's functions, which can read nothing but their arguments and constants.

One run on stand-ins speaks for all calls only if the function keeps no state, draws nothing, and
cannot tell a stand-in from the real thing. Whatever could break that is refused, with its place.
"""

import builtins
import dis
import sys
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from traceback import walk_tb
from types import CellType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from kexcheck.mechanism import Multiplier, Score
from kexcheck.verify.engines.protocol import Declined
from kexcheck.verify.spec import found

MAX_LINES = 20_000

_CONSTANTS = (type(None), bool, int, float, str, Fraction, Score, Multiplier)
_PURE = (
    *(abs, bool, divmod, float, int, max, min, pow, round, sum),
    *(all, any, enumerate, len, list, range, reversed, sorted, tuple, zip),
)
_FORBIDDEN = {
    **dict.fromkeys(("STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR"), "may keep state"),
    **dict.fromkeys(("MATCH_CLASS", "MATCH_MAPPING", "MATCH_SEQUENCE"), "matches on a type"),
    "IMPORT_NAME": "imports a module",
    "IS_OP": "compares with `is`",
    "PUSH_EXC_INFO": "catches exceptions",
}


class NotOnTerms(Declined):
    """A rule cannot be put to the solver. The message names the part, the place and the cause."""

    def __init__(self, obstacle: str) -> None:
        super().__init__(found("not-on-terms", obstacle=obstacle))


class Refusal(Exception):
    """A stand-in was asked for something that it cannot answer for all values at once."""


class Sealed:
    """A part of a mechanism. `replacements` maps names of the API to twins that take stand-ins."""

    def __init__(self, part: str, function: object, replacements: Mapping[Any, Any]) -> None:
        self.part = part
        self._copies: dict[int, Any] = {id(original): twin for original, twin in replacements.items()}
        self._codes: set[CodeType] = set()
        try:
            self._function = self._vetted(function, "")
        except Refusal:
            raise NotOnTerms(f"its {part} is not a plain function") from None

    def __call__(self, *arguments: object) -> Any:
        lines = 0

        def trace(frame: FrameType, event: str, _: object) -> Any:
            nonlocal lines
            if frame.f_code not in self._codes:
                return None
            if (lines := lines + 1) > MAX_LINES:
                raise Refusal(f"does not return within {MAX_LINES:,} lines")
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            return self._function(*arguments)
        except Exception as error:
            places = [(f.f_code, line) for f, line in walk_tb(error.__traceback__) if f.f_code in self._codes]
            cause = str(error) if isinstance(error, Refusal) else f"raises {type(error).__name__}: {error}"
            if not places:
                raise NotOnTerms(f"its {self.part} {cause}") from None
            raise self._refused(cause, *places[-1]) from None
        finally:
            sys.settrace(before)

    def _refused(self, cause: str, code: CodeType, line: int | None) -> NotOnTerms:
        return NotOnTerms(f"its {self.part} {cause} ({Path(code.co_filename).name}:{line})")

    def _vetted(self, value: Any, name: str) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)]
        if type(value) in _CONSTANTS or any(value is pure for pure in _PURE):
            return value
        if isinstance(value, type) and value.__module__ == "builtins" and issubclass(value, Exception):
            return value
        if type(value) in (tuple, frozenset):
            return type(value)(self._vetted(item, name) for item in value)
        if type(value) is partial:
            keywords = {key: self._vetted(item, key) for key, item in value.keywords.items()}
            return partial(self._vetted(value.func, name), *self._vetted(value.args, name), **keywords)
        if isinstance(value, ModuleType):
            return _Module(lambda member: self._vetted(getattr(value, member), f"{name}.{member}"))
        if isinstance(value, FunctionType):
            return self._copy(value)
        raise Refusal(f"uses `{name}`, which is neither a constant nor a plain function")

    def _copy(self, function: FunctionType) -> FunctionType:
        code, names = function.__code__, dict[str, Any](__builtins__={})
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = self._copies[id(function)] = FunctionType(code, names, closure=cells)
        visible = vars(builtins) | function.__globals__
        inner, line = code, code.co_firstlineno
        try:
            copy.__defaults__ = self._vetted(function.__defaults__, "a default")
            copy.__kwdefaults__ = {n: self._vetted(v, n) for n, v in (function.__kwdefaults__ or {}).items()}
            for cell, name, old in zip(cells, code.co_freevars, function.__closure__ or (), strict=True):
                cell.cell_contents = self._vetted(old.cell_contents, name)
            for inner in _with_nested(code):
                self._codes.add(inner)
                for step in dis.get_instructions(inner):
                    line = (step.positions and step.positions.lineno) or line
                    _refuse_if_forbidden(step, code)
                    if step.opname == "LOAD_GLOBAL" and step.argval in visible:
                        names[step.argval] = self._vetted(visible[step.argval], step.argval)
        except Refusal as refusal:
            raise self._refused(str(refusal), inner, line) from None
        return copy


class _Module:
    """A module whose members are vetted as they are read."""

    def __init__(self, member: Callable[[str], Any]) -> None:
        self._member = member

    def __getattr__(self, name: str) -> Any:
        return self._member(name)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _refuse_if_forbidden(step: dis.Instruction, outermost: CodeType) -> None:
    if step.opname in _FORBIDDEN:
        raise Refusal(_FORBIDDEN[step.opname])
    if step.opname == "STORE_DEREF" and step.argval in outermost.co_freevars:
        raise Refusal("may keep state")
    if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval.startswith("_"):
        raise Refusal(f"reads the private attribute `{step.argval}`")
