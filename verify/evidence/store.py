"""Saving counterexamples in a folder."""

import json
import re
from hashlib import sha256
from pathlib import Path
from typing import Any

from kexcheck.mechanism.files import write_json


def save_counterexample(document: dict[str, Any], folder: Path) -> Path:
    """Write it under a name made of its mechanism, its claim and its content, so that none is overwritten."""
    content = {key: value for key, value in document.items() if key not in ("found", "minimal")}
    digest = sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:6]
    words = (
        re.sub(r"[^A-Za-z0-9-]+", "-", document[key].rpartition(":")[2])[:40]
        for key in ("mechanism", "claim")
    )
    path = folder / f"{'.'.join(words)}.{digest}.json"
    write_json(path, document)
    return path
