"""From evidence to a certificate in a folder. Nothing is written that the checker has not accepted."""

import json
import os
import re
from collections.abc import Mapping
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import kexcheck.verify.recheck as recheck
from kexcheck.mechanism import InputError, LimitError, SolverError
from kexcheck.mechanism.base.files import write_atomically
from kexcheck.mechanism.formats.rules import compact_text
from kexcheck.verify.spec.scope import plain

SUFFIX = ".certificate.json"
CHECKER = Path(recheck.__file__)


class NoCertificate(LimitError):
    """The result stands as it is, but it has no evidence of a kind that the checker reads."""


class Draft(NamedTuple):
    """`files` go beside the certificate. The facts in `unbacked` mean more in the command's JSON."""

    title: str
    kind: str
    evidence: dict[str, Any]
    files: Mapping[str, bytes] = {}
    unbacked: tuple[str, ...] = ()


def sealed(draft: Draft, answer: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The certificate for this JSON of a command, and the keys for which it has only wider bounds."""
    header, evidence = {"version": 1, "kind": draft.kind}, plain(draft.evidence)
    with TemporaryDirectory() as folder:
        _write_files(draft, Path(folder))
        try:
            statement, facts = recheck.examine(header | evidence, Path(folder))
        except recheck.Refusal as refusal:
            raise NoCertificate(f"the checker does not accept the evidence: {refusal}") from None
    keys = [key for key in answer if key in facts and key not in draft.unbacked]
    # Where the command gave up on a number, there is nothing to confirm.
    keys = [key for key in keys if answer[key] is not None or facts[key] is None]
    result = {key: answer[key] for key in keys if _confirms(key, facts[key], answer[key])}
    certificate = header | {"statement": statement, "result": result} | evidence
    return certificate, [key for key in keys if key not in result]


def _confirms(key: str, fact: Any, answer: Any) -> bool:
    """Wider bounds back less than was answered. Any other difference is a fault on one side."""
    if isinstance(fact, dict) and fact.keys() == {"low", "high"}:
        (low, high), (least, most) = (
            [float(end) if end in ("inf", "-inf") else Fraction(end) for end in (ends["low"], ends["high"])]
            for ends in (fact, answer)
        )
        if low <= most and least <= high:
            return least <= low and high <= most
    elif fact == answer:
        return True
    raise SolverError(f"the checker finds that {key} is {json.dumps(fact)}, not {json.dumps(answer)}")


def reserve(folder: Path) -> None:
    """Call before the work. The checker is the one file whose name a user's own could have."""
    path = folder / CHECKER.name
    if os.path.lexists(path) and not (os.access(path, os.R_OK) and path.is_file() and _is_checker(path)):
        raise InputError(f"{path}: kexcheck did not write this, and will not replace it; choose another name")


def _is_checker(path: Path) -> bool:
    with path.open("rb") as found, CHECKER.open("rb") as ours:
        return found.readline(1000) == ours.readline(1000)


def save(draft: Draft, certificate: dict[str, Any], folder: Path) -> Path:
    """Its name ends in a digest, so that one folder can collect the results of many commands."""
    text = compact_text(certificate).encode()
    if len(text) > recheck.MAX_BYTES:
        raise NoCertificate(f"it would take {len(text):,} bytes, and the checker reads {recheck.MAX_BYTES:,}")
    title = re.sub(r"[^A-Za-z0-9.]+", "-", draft.title).strip("-.")[-100:]
    path = folder / f"{title}.{sha256(text).hexdigest()[:8]}{SUFFIX}"
    write_atomically(folder / CHECKER.name, CHECKER.read_bytes())
    _write_files(draft, folder)
    write_atomically(path, text)
    return path


def _write_files(draft: Draft, folder: Path) -> None:
    for name, content in draft.files.items():
        write_atomically(folder / name, content)
