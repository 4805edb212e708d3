"""The commands that a page or an index prints, written so that they run in its folder."""

import os
import re
import shlex
from itertools import pairwise
from pathlib import Path

from kexcheck.mechanism.plugins.catalog import built_in
from kexcheck.mechanism.plugins.parameters import ADD_ON
from kexcheck.verify.spec import Counterexample
from kexcheck.verify.spec.claims import REFERENCES, built_in_claims

# What stands around a file's name in `--flag=rule@base=(file.py:name),key=file`.
_SEPARATORS = re.compile(r"(@[\w-]+=\(?|^--[\w-]+=|,[\w-]+=\(?|\)+(?=,|$))")
# What `--anonymize` leaves in the place of a file's name.
_WITHHELD = re.compile(r"(--[\w-]+=)?(SECOND_)?FILE")


def file_arguments(found: Counterexample, path: Path, folder: Path) -> str | None:
    """What `replay` and `draw` need. `None` for a claim that no file holds, which no command can load."""
    file, claim = path.relative_to(folder).as_posix(), found.claim.name
    words = [f"./{file}" if file.startswith("-") else file]
    if built_in(found.mechanism.name) is None:
        words += ["--mechanism", _moved(found.mechanism.name, folder)]
    if claim in REFERENCES:
        words += ["--claim", _moved(REFERENCES[claim], folder)]
    return shlex.join(words) if claim in REFERENCES or claim in built_in_claims() else None


def from_folder(command: str | None, folder: Path) -> str | None:
    """A command of the working folder as one of `folder`. `None` where its file's name is withheld."""
    try:
        words = shlex.split(command or "")
    except ValueError:
        return None
    if not words or any(map(_WITHHELD.fullmatch, words)):
        return None
    moved = [
        word if before in ("--center", "--hide", "--order", "--only") else _moved(word, folder)
        for before, word in pairwise(words[1:])
    ]
    return shlex.join([*words[:2], *moved])


def _moved(word: str, folder: Path) -> str:
    if added := ADD_ON.search(word):
        return _moved(word[: added.start()], folder) + word[added.start() :]
    if word.startswith("exec:"):
        return "exec:" + shlex.join(_file(part, folder) for part in shlex.split(word.removeprefix("exec:")))
    return "".join(_file(part, folder) for part in _SEPARATORS.split(word))


def _file(text: str, folder: Path) -> str:
    """A relative path, or a reference to code in the working folder, as seen from `folder`."""
    where, colon, name = text.rpartition(":")
    module = where if where.endswith(".py") else where.replace(".", "/") + ".py"
    for file, rest in ((text, ""), (module, colon + name)):
        if os.path.isfile(file) and not os.path.isabs(file) and not built_in(text):
            moved = os.path.relpath(file, folder.resolve())
            return ("./" if moved.startswith("-") else "") + moved + rest
    return text
