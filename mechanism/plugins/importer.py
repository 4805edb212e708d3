"""Importing a user's modules from their texts, inside a package of their own.

They find each other by their usual names, as they would when run from their folder. No one else does, so
a user's `random.py` or `mechanism.py` shadows nothing, and two folders may hold modules of the same name.
"""

import builtins
import linecache
import sys
from collections.abc import Sequence
from hashlib import sha256
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

PREFIX = "kexcheck_plugin_"


class SourceFile(NamedTuple):
    module: str
    path: str
    text: str

    @property
    def is_package(self) -> bool:
        return self.path.endswith("__init__.py")


def import_privately(files: Sequence[SourceFile]) -> ModuleType:
    """The first file's module. Each version of the texts is imported once."""
    package = PREFIX + sha256(repr(files).encode()).hexdigest()[:12]
    if package not in sys.modules:
        sys.meta_path.insert(0, _Importer(package, files))
    return import_module(f"{package}.{files[0].module}")


class _Importer(MetaPathFinder, Loader):
    def __init__(self, package: str, files: Sequence[SourceFile]) -> None:
        self._package = package
        self._files = {f"{package}.{file.module}": file for file in files}

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname == self._package:
            return ModuleSpec(fullname, self, is_package=True)
        if (file := self._files.get(fullname)) is None:
            return None
        spec = ModuleSpec(fullname, self, origin=file.path)
        spec.has_location = True
        spec.submodule_search_locations = [str(Path(file.path).parent)] if file.is_package else None
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if file := self._files.get(module.__name__):
            linecache.cache[file.path] = (len(file.text), None, file.text.splitlines(True), file.path)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = f"{self._package}.{name.partition('.')[0]}"
        if level or top not in self._files:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self._package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[top]
