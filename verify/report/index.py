"""The index of a folder of counterexamples: a README with a picture of each."""

import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, unquote

from kexcheck.mechanism import InputError, Multiplier
from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.report.commands import file_arguments
from kexcheck.verify.report.drawing.files import svg_of
from kexcheck.verify.report.drawing.subjects import figure_of
from kexcheck.verify.report.drawing.text import printable
from kexcheck.verify.report.stories import story
from kexcheck.verify.spec import Counterexample

README = "README.md"
_MARK = "<!-- Written by `kexcheck index`. Run it again in place of editing. -->"
_PICTURE = re.compile(r"^!\[.*\]\((pictures/[^/()]+\.svg)\)$", re.MULTILINE)


def index_files(found: Mapping[Path, Counterexample], folder: Path) -> dict[Path, str]:
    """The content of the README and of each picture. Claims that the paper makes come first."""
    ordered = sorted(found.items(), key=lambda item: (_paper(item[1]) != "claimed", _rank(item[1]), item[0]))
    files, rows, sections = {}, [], []
    for place, (path, one) in enumerate(ordered, start=1):
        name, multiplier, figure = path.relative_to(folder), one.mechanism.multiplier, figure_of(one)
        heading = f"{place}. {one.claim.name} for {one.mechanism.name}"
        cells = (one.claim.name, one.mechanism.name, multiplier or "–", _paper(one), figure.conclusion)
        rows.append(f"| [{place}](#{_anchor(heading)}) | {' | '.join(map(_text, cells))} |")
        picture = f"pictures/{'.'.join(name.with_suffix('.svg').parts)}"
        files[folder / picture] = svg_of(figure)
        commands = [
            f"kexcheck replay {file_arguments(one, path, folder)}",
            *filter(None, [one.origin.command]),
        ]
        sections += [
            f"## {_text(heading)}",
            f"![{_text(figure.conclusion)}]({quote(picture)})",
            "<details><summary>The whole story in words</summary>",
            *map(_text, story(one)),
            "</details>",
            f"Replay [{_text(name.as_posix())}]({quote(name.as_posix())}) from this folder"
            + (", or find it again:" if commands[1:] else ":"),
            "\n".join(f"    {printable(command)}" for command in commands),
        ]
    table = ["| | claim | mechanism | λ | paper | what happens |", "|---|---|---|---|---|---|", *rows]
    opening = (
        "Each file here breaks one claim about one mechanism, and `kexcheck replay .` recomputes them all. "
        "The column *paper* says whether Hajaj et al. (AAAI 2015) make that claim of that mechanism."
    )
    blocks = [_MARK, "# Counterexamples", opening, "\n".join(table), *sections]
    return files | {folder / README: "\n\n".join(blocks) + "\n"}


def outdated(files: Mapping[Path, str], folder: Path) -> list[Path]:
    """The files that differ from what they should be, and the pictures of counterexamples that are gone."""
    readme = _content(folder / README)
    if readme and not readme.startswith(_MARK):
        raise InputError(f"{folder / README}: kexcheck did not write this file, and will not replace it")
    earlier = (folder / "pictures" / Path(unquote(link)).name for link in _PICTURE.findall(readme or ""))
    left_over = [path for path in earlier if path not in files and path.is_file()]
    return [*left_over, *(path for path, content in files.items() if _content(path) != content)]


def update_index(files: Mapping[Path, str], folder: Path) -> list[Path]:
    changed = outdated(files, folder)
    for path in changed:
        if path in files:
            write_atomically(path, files[path])
        else:
            path.unlink()
    return changed


def changes_told(changed: list[Path], folder: Path, checked: bool) -> str:
    lines = [f"{'out of date:' if checked else 'wrote' if p.exists() else 'removed'} {p}" for p in changed]
    return "\n".join(lines) or f"the index of {folder} is up to date"


def _content(path: Path) -> str | None:
    return path.read_text("utf-8", "replace") if path.is_file() else None


def _paper(found: Counterexample) -> str:
    """Whether the paper claims it, and where the counterexample leaves the paper's setting."""
    if not found.claim.claimed_of(found.mechanism):
        return "not claimed" if found.mechanism.is_algorithm_1 else "–"
    terms = ["at λ = 4k"] * (found.mechanism.multiplier != Multiplier())
    terms += ["without recourse"] * bool(found.evidence_json().get("recourse"))
    return f"claimed {' and '.join(terms)}" if terms else "claimed"


def _rank(found: Counterexample) -> tuple[bool, str, int]:
    return not found.mechanism.is_algorithm_1, found.mechanism.name, found.claim.audit_rank or 0


def _text(value: object) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_\[\]<>&|#~$]|^[-+=])", r"\\\1", printable(value))


def _anchor(heading: str) -> str:
    return quote(re.sub(r"[^\w\- ]", "", printable(heading).lower()).replace(" ", "-"))
