"""Running a command with --certify, and reading what it wrote."""

import json
import shlex
import subprocess
import sys

from support import CASES, kexcheck


def certified(folder, command):
    """The command's run with --json, and the certificates in the folder. A bare file's name is a case."""
    words = [CASES / word if (CASES / word).is_file() else word for word in shlex.split(command)]
    ran = kexcheck(*words, "--json", "--certify", folder)
    return ran, [json.loads(path.read_bytes()) for path in sorted(folder.glob("*.certificate.json"))]


def recheck_alone(folder):
    """The folder's own checker, in a Python that can import nothing but its standard library."""
    command = [sys.executable, "-I", "-S", folder / "recheck.py", folder]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
