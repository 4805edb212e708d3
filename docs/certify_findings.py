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
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from kexcheck.mechanism.base.files import write_atomically
from kexcheck.verify.cli.main import build_app

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "findings.md"
# A heading, or a marked command with the lines of its output.
PART = re.compile(r"^## (.*)|^\$ (kexcheck .*?) +# certified(.*)\n((?:[^$`].*\n)*)", re.MULTILINE)
OPENING = """# Certificates for the findings of kexcheck

These files back what kexcheck finds about Hajaj et al., AAAI 2015. Python alone checks them:

    python3 -I -S recheck.py .

`recheck.py` restates the model and shares no code with kexcheck. It has no solver, so it takes the answers to
the files in `queries` as given; any SMT solver can repeat them. `certificates.md` gives the format and the
arguments, and `model.md` the definitions.
"""


class Finding(NamedTuple):
    heading: str
    command: str
    with_queries: bool
    lines: list[str]


def marked() -> Iterator[Finding]:
    heading = ""
    for title, command, mark, lines in PART.findall(re.sub(r"\\\n *", "", PAGE.read_text(encoding="utf-8"))):
        heading = title or heading
        if command:
            yield Finding(heading, command, "with queries" in mark, lines.splitlines())


def certify(finding: Finding, folder: Path) -> list[Path]:
    """Run its command with --certify, and give the certificates that this added to the folder."""
    said = io.StringIO()
    with TemporaryDirectory() as own, chdir(ROOT), redirect_stdout(said), redirect_stderr(said):
        build_app()([*shlex.split(finding.command)[1:], "--certify", own], standalone_mode=False)
        names = sorted(path.name for path in Path(own).glob("*.certificate.json"))
        shutil.copytree(own, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    if not names:
        sys.exit(f"error: {finding.command} gave no certificate:\n{said.getvalue()}")
    return [folder / name for name in names]


def write(folder: Path) -> list[tuple[Finding, list[Path]]]:
    folder = folder.resolve()
    certified, index, heading = [(finding, certify(finding, folder)) for finding in marked()], [OPENING], ""
    for finding, paths in certified:
        index += [f"## {finding.heading}\n"] * (finding.heading != heading)
        index.append(f"    {finding.command}\n")
        statements = (json.loads(path.read_bytes())["statement"] for path in paths)
        index.append("".join(f"- `{p.name}`: {s}\n" for p, s in zip(paths, statements, strict=True)))
        heading = finding.heading
    write_atomically(folder / "README.md", "\n".join(index))
    for name in ("certificates.md", "design.md", "model.md"):
        write_atomically(folder / name, (PAGE.parent / name).read_bytes())
    return certified


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        print("usage: python docs/certify_findings.py DIR, where DIR does not exist yet", file=sys.stderr)
        sys.exit(2)
    paths = {path for _, own in write(Path(sys.argv[1])) for path in own}
    print(f"wrote {len(paths)} certificates; check them with: kexcheck recheck {shlex.quote(sys.argv[1])}")
