"""Writing files so that a reader sees the old content or the new, never a part."""

import json
import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from kexcheck.mechanism.base.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: cannot write the file: it is a folder or a device")
    draft = path.with_name(f".{uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_json(path: Path, document: object) -> None:
    write_atomically(path, json_text(document))


def json_text(document: object) -> str:
    return _layout(document, "") + "\n"


def _layout(value: object, indent: str) -> str:
    """JSON with whatever fits on a line kept on one, so that a pool is readable in a diff."""
    flat = json.dumps(value)
    if len(indent) + len(flat) <= 90 or not isinstance(value, dict | list):
        return flat
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(str(key))}: {_layout(item, inner)}" for key, item in value.items()]
    else:
        lines = [inner + _layout(item, inner) for item in value]
    return flat[0] + "\n" + ",\n".join(lines) + "\n" + indent + flat[-1]
