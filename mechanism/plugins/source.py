"""Importing `file.py:name` and `package.module:name` from text that was read once and can travel.

No folder joins `sys.path`, so a user's `random.py` or `mechanism.py` shadows nothing.
"""

import ast
import linecache
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path
from threading import RLock
from types import ModuleType
from typing import NamedTuple

from kexcheck.mechanism.errors import InputError, unknown_name
from kexcheck.mechanism.plugins.blame import Place, describe_exception, place_of
from kexcheck.mechanism.plugins.fault import MechanismError, describe_fault
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched

# Imports may load large libraries.
IMPORT_PATIENCE = 4


def is_reference(text: str) -> bool:
    """Whether the text names code, and not something built in."""
    return ":" in text or text.endswith(".py")


class SourceFile(NamedTuple):
    module: str
    path: str
    text: str


@dataclass(frozen=True)
class Source:
    """A module and the modules of its own folder that it imports, as they were when they were read."""

    module: str
    files: tuple[SourceFile, ...]

    @classmethod
    def read(cls, where: str) -> "Source":
        """`where` is `file.py` or `package.module`."""
        if where.endswith(".py"):
            path = Path(where).absolute()
            name = f"kexcheck_plugin_{sha256(bytes(path)).hexdigest()[:12]}"
            return cls(name, _with_imports(_read(name, path, where), path.parent))
        if not all(part.isidentifier() for part in where.split(".")):
            raise InputError(f"{where!r} is neither a file that ends in .py nor a module's name")
        folder = next((f for f in _folders_of(where.partition(".")[0]) if _locate(where, f)), None)
        first = folder and _locate(where, folder)
        return cls(where, _with_imports(first, folder) if folder and first else ())

    @property
    def digest(self) -> str:
        """The same for the same texts, wherever they lie."""
        return sha256(repr([file.text for file in self.files]).encode()).hexdigest()

    def load(self) -> ModuleType:
        """The module, imported once for each version of its texts."""
        with _IMPORTING:
            if self not in _IMPORTED:
                _FINDER.serve(self)
                try:
                    with watched(IMPORT_PATIENCE * patience()):
                        _IMPORTED[self] = import_module(self.module)
                except (Exception, SystemExit, Stuck) as error:
                    raise self._failure(error) from None
            return _IMPORTED[self]

    def _failure(self, error: BaseException) -> MechanismError:
        paths = {file.path for file in self.files}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in paths]
        place = place_of(frames[-1].filename, frames[-1].lineno) if frames else Place(self.module)
        cause = "it does not come to an end" if isinstance(error, Stuck) else describe_exception(error)
        if isinstance(error, SyntaxError) and error.filename:
            place, cause = place_of(error.filename, error.lineno), f"{type(error).__name__}: {error.msg}"
        return MechanismError(describe_fault("the module", place, f"cannot be imported: {cause}"), place)


def split_reference(reference: str) -> tuple[str, str]:
    where, colon, name = reference.rpartition(":")
    if not (colon and where and name.isidentifier()):
        raise InputError(f"{reference!r}: write file.py:name or package.module:name")
    return where, name


def value_in(source: Source, reference: str) -> object:
    """What the reference names in the source's module."""
    (where, name), module = split_reference(reference), source.load()
    if not hasattr(module, name):
        public = [n for n, value in vars(module).items() if n[0] != "_" and not isinstance(value, ModuleType)]
        raise InputError(f"{where}: {unknown_name('name', name, public)}")
    return getattr(module, name)


def _read(module: str, path: Path, shown: object) -> SourceFile:
    try:
        return SourceFile(module, str(path), decode_source(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{shown}: cannot read the file: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{shown}: not Python source: {error}") from None


def _folders_of(top: str) -> list[Path]:
    """Where a top-level module lies: where Python finds it, or else in the working folder."""
    spec = None
    with suppress(ValueError):
        spec = find_spec(top)
    if spec is None or spec.loader is _FINDER:
        return [Path.cwd()]
    return [Path(place).parent for place in spec.submodule_search_locations or [spec.origin or ""]]


def _locate(module: str, folder: Path) -> SourceFile | None:
    path = folder.joinpath(*module.split("."))
    for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
        if file.is_file():
            return _read(module, file, file)
    return SourceFile(module, str(path / "__init__.py"), "") if path.is_dir() else None


def _with_imports(first: SourceFile, folder: Path) -> tuple[SourceFile, ...]:
    files, seen = [first], {first.module}
    for file in files:
        for name in _imported_by(file):
            while name and name not in seen and not name.startswith("kexcheck."):
                seen.add(name)
                files += filter(None, [_locate(name, folder)])
                name = name.rpartition(".")[0]
    return tuple(files)


def _imported_by(file: SourceFile) -> Iterator[str]:
    package = file.module if file.path.endswith("__init__.py") else file.module.rpartition(".")[0]
    yield package
    # The import itself reports a syntax error, or a relative import without a package.
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(file.text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


class _Finder(MetaPathFinder, Loader):
    """Python asks it last, so it serves only the modules that nothing else provides."""

    def __init__(self) -> None:
        self._files: dict[str, SourceFile] = {}

    def serve(self, source: Source) -> None:
        if self not in sys.meta_path:
            sys.meta_path.append(self)
        for file in source.files:
            self._files[file.module] = file
            # Two folders, or two versions, may each have a module of this name.
            if getattr(sys.modules.get(file.module), "__loader__", None) is self:
                del sys.modules[file.module]

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        file = self._files.get(fullname)
        if file is None:
            return None
        spec = ModuleSpec(fullname, self, origin=file.path, is_package=file.path.endswith("__init__.py"))
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self._files[module.__name__]
        linecache.cache[file.path] = (len(file.text), None, file.text.splitlines(keepends=True), file.path)
        exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))


_FINDER = _Finder()
# A cluster's worker runs tasks in several threads.
_IMPORTING = RLock()
_IMPORTED: dict[Source, ModuleType] = {}
