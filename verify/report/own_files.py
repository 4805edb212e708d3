"""Telling the files that kexcheck wrote, in any release, from those that it must never replace."""

import json
import os
import re
from pathlib import Path
from tempfile import TemporaryFile

from kexcheck.mechanism import InputError
from kexcheck.mechanism.base.files import json_text

# How a page, an SVG, a PNG, TikZ or a LaTeX table, DOT and a CSV table begin.
_OPENINGS = re.compile(
    rb'<!doctype html>\n.*? \xc2\xb7 kexcheck</title>|<svg [^>]*sans-serif" stroke-linejoin="round">\n<rect '
    rb"|\x89PNG.*?Software\0kexcheck|% (Drawn|Written) by kexcheck"
    rb"|digraph \{\n  graph \[fontname=Helvetica, ranksep=0\.3, |mechanism,[^\n]*\r\n[^\n]*"
    rb",(proved|exhausted|unrefuted|refuted|unknown|not-applicable)\r\n",
    re.DOTALL,
)
_RESULTS = (
    {"mechanism", "claims", "threshold"},
    {"variants", "versions"},
    {"mechanism", "centers", "scope"},
    {"mechanism", "replays", "answers"},
    {"kind", "floors", "lies"},
    {"cells", "complete"},
)
# Users write these too, so such a file is ours only while it has our layout to the letter.
_INPUTS = ({"vertices", "edges", "cycle_cap"}, {"pools", "centers"}, {"$schema"})


def check_destination(path: Path) -> None:
    """Refuse a file that is not ours to replace, or that could not be written. Call it before the work."""
    check_folder(path.parent)
    try:
        ours = not os.path.lexists(path) or (path.is_file() and _is_ours(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
    if not ours:
        raise InputError(f"{path}: kexcheck did not write this, and will not replace it; choose another name")


def reserve(folder: Path | None, *names: str) -> None:
    """Check the files that a command will write under `--out`, if that is given."""
    if folder is not None:
        for name in names:
            check_destination(folder / name)


def check_folder(folder: Path | None) -> Path | None:
    """Refuse a folder that could not be made or written in, and leave no trace."""
    if folder is not None:
        try:
            existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
            TemporaryFile(dir=existing).close()
        except OSError as error:
            raise InputError(f"{folder}: cannot write in this folder: {error.strerror}") from None
    return folder


def _is_ours(content: bytes) -> bool:
    from kexcheck.mechanism.formats.rules import compact_text

    if not content or _OPENINGS.match(content):
        return True
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        return False
    keys = set(data) if isinstance(data, dict) else set()
    is_input = any(keys >= known for known in _INPUTS) and json_text(data).encode() == content
    is_rule = keys >= {"kind", "reports", "states"} and compact_text(data).encode() == content
    return is_input or is_rule or any(keys >= known for known in _RESULTS)
