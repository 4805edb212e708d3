"""Write the certificates of docs/findings.md into a new folder, with an index and the checker.

Usage: python docs/certify_findings.py DIR
"""

import io
import json
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.cli.main import build_app

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "findings.md"
PAGES = ("findings.md", "certificates.md", "model.md")
# A heading, or a marked command with the lines of its output.
PART = re.compile(r"^## (.*)|^\$ (kexcheck .* # certified.*)\n((?:[^$`].*\n)*)", re.MULTILINE)
OPENING = """# Certificates for the findings of kexcheck

These files back what kexcheck finds about Hajaj et al., AAAI 2015. Python alone checks them:

    python3 -I -S recheck.py .

`recheck.py` restates the model and shares no code with kexcheck. It has no solver, so it takes the answers to
the files in `queries` as given; any SMT solver can repeat them. `findings.md` tells the results, `model.md`
defines the terms, and `certificates.md` gives the format and the arguments.
"""


class Finding(NamedTuple):
    """A command of the page, with its comment, and the lines that the page quotes from its output."""

    heading: str
    command: str
    lines: list[str]


class Certified(NamedTuple):
    finding: Finding
    status: int
    output: str
    paths: list[Path]


def marked() -> Iterator[Finding]:
    heading = ""
    for title, command, lines in PART.findall(re.sub(r"\\\n *", "", PAGE.read_text(encoding="utf-8"))):
        heading = title or heading
        if command:
            yield Finding(heading, command, lines.splitlines())


def certify(finding: Finding, folder: Path) -> Certified:
    """Run its command with --certify, and add what that writes to the folder."""
    output, notes, words = io.StringIO(), io.StringIO(), shlex.split(finding.command, comments=True)[1:]
    with TemporaryDirectory() as own, chdir(ROOT), redirect_stdout(output), redirect_stderr(notes):
        status = build_app()([*words, "--certify", own], standalone_mode=False)
        names = sorted(path.name for path in Path(own).glob("*.certificate.json"))
        shutil.copytree(own, folder, dirs_exist_ok=True)
    if not names:
        sys.exit(f"error: no certificate came of {finding.command}\n{notes.getvalue()}")
    return Certified(finding, status, output.getvalue(), [folder / name for name in names])


def write(folder: Path) -> list[Certified]:
    """The folder appears only once it is complete."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder.resolve().parent) as scratch:
        draft = Path(scratch) / "findings"
        certified = [certify(finding, draft) for finding in marked()]
        write_atomically(draft / "README.md", index_of(certified))
        for name in PAGES:
            shutil.copyfile(PAGE.parent / name, draft / name)
        draft.chmod(0o755)
        draft.rename(folder)
    return [one._replace(paths=[folder / path.name for path in one.paths]) for one in certified]


def index_of(certified: list[Certified]) -> str:
    parts = [OPENING]
    for heading, section in groupby(certified, key=lambda one: one.finding.heading):
        parts.append(f"## {heading}\n")
        for finding, _, _, paths in section:
            parts.append(f"    {finding.command.partition('#')[0].rstrip()}\n")
            parts.append("".join(f"- `{p.name}`: {json.loads(p.read_bytes())['statement']}\n" for p in paths))
    return "\n".join(parts)


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        print("usage: python docs/certify_findings.py DIR, where DIR does not exist yet", file=sys.stderr)
        sys.exit(2)
    paths = {path for one in write(Path(sys.argv[1])) for path in one.paths}
    print(f"wrote {len(paths)} certificates; check them with: kexcheck recheck {shlex.quote(sys.argv[1])}")
