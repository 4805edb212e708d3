"""The code behind `file.py:name` and `package.module:name`, as text that was read once and can travel."""

import ast
import traceback
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib import import_module
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path
from threading import RLock
from types import ModuleType

from kexcheck.mechanism.base.errors import InputError, unknown_name
from kexcheck.mechanism.plugins.blame import Place, describe_exception, place_of
from kexcheck.mechanism.plugins.fault import MechanismError, describe_fault
from kexcheck.mechanism.plugins.importer import SourceFile, import_privately
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched

# Imports may load large libraries.
IMPORT_PATIENCE = 4
# A cluster's worker runs tasks in several threads.
_IMPORTING = RLock()


def is_reference(text: str) -> bool:
    """Whether the text names code, and not something built in."""
    return ":" in text or text.endswith(".py")


@dataclass(frozen=True)
class Source:
    """A module, then the modules of its own folder that it imports, as they were when they were read."""

    files: tuple[SourceFile, ...]
    # The module's name, if it is left to Python to find it.
    installed: str | None = None

    @classmethod
    def read(cls, where: str) -> "Source":
        """`where` is `file.py`, or `package.module`: an installed one, or one in the working folder."""
        if where.endswith(".py"):
            path = Path(where).absolute()
            return cls(_with_imports(_read(path.stem.replace(".", "_"), path, where), path.parent))
        if not all(part.isidentifier() for part in where.split(".")):
            raise InputError(f"{where!r} is neither a file that ends in .py nor a module's name")
        installed = _installed_in(where)
        for folder in (*installed, Path.cwd()):
            if first := _locate(where, folder):
                return cls(_with_imports(first, folder), where if folder in installed else None)
        return cls((), where)

    @property
    def digest(self) -> str:
        """The same for the same texts, wherever they lie."""
        return sha256(repr([file.text for file in self.files]).encode()).hexdigest()

    def load(self) -> ModuleType:
        try:
            with _IMPORTING, watched(IMPORT_PATIENCE * patience()):
                if self.installed and (not self.files or _installed_in(self.installed)):
                    return import_module(self.installed)
                return import_privately(self.files)
        except (Exception, SystemExit, Stuck) as error:
            raise self._failure(error) from None

    def raised_at(self, error: BaseException) -> Place | None:
        paths = {file.path for file in self.files}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in paths]
        return place_of(frames[-1].filename, frames[-1].lineno) if frames else None

    def _failure(self, error: BaseException) -> MechanismError:
        place = self.raised_at(error) or Place(self.installed or self.files[0].path)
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


def _installed_in(module: str) -> list[Path]:
    """The folders in which Python finds the module's top-level package."""
    with suppress(ValueError):
        if spec := find_spec(module.partition(".")[0]):
            return [Path(place).parent for place in spec.submodule_search_locations or [spec.origin or ""]]
    return []


def _locate(module: str, folder: Path) -> SourceFile | None:
    path = folder.joinpath(*module.split("."))
    files = (path / "__init__.py", path.with_name(f"{path.name}.py"))
    return next((_read(module, file, file) for file in files if file.is_file()), None)


def _with_imports(first: SourceFile, folder: Path) -> tuple[SourceFile, ...]:
    files, seen = [first], {first.module, "", "kexcheck"}
    for file in files:
        # A folder without __init__.py is a package only where one of its modules is imported.
        if (parent := file.module.rpartition(".")[0]) and parent not in {known.module for known in files}:
            bare = SourceFile(parent, str(folder.joinpath(*parent.split("."), "__init__.py")), "")
            files.append(_locate(parent, folder) or bare)
            seen.add(parent)
        for name in _imported_by(file):
            if name not in seen and not name.startswith("kexcheck."):
                seen.add(name)
                files += filter(None, [_locate(name, folder)])
    return tuple(files)


def _imported_by(file: SourceFile) -> Iterator[str]:
    package = file.module if file.is_package else file.module.rpartition(".")[0]
    # The import itself reports a syntax error, or a relative import that leads nowhere.
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(file.text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                # The files lie inside a package, which the underscore stands for.
                base = node.module or ""
                if node.level:
                    base = resolve_name("." * node.level + base, f"_.{package}".rstrip("."))[2:]
                yield from (base, *(f"{base}.{alias.name}".lstrip(".") for alias in node.names))
