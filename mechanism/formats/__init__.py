"""Reading pools and markets from users' files."""

import json
from pathlib import Path

from kexcheck.mechanism.errors import InputError, placed
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.readers.preflib import PREFLIB
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.market import Market
from kexcheck.mechanism.pool import Pool


def read_json(path: Path) -> object:
    """Any JSON file, with errors that name the file and the place."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None


def read(path: Path | str, centers: int | None = None) -> Pool | Market:
    with placed(path):
        source = Source.of(Path(path))
        if PREFLIB.recognizes(source):
            return PREFLIB.read(source, Request(centers))
    from kexcheck.mechanism.formats.native import market_from_json, pool_from_json

    data = read_json(Path(path))
    with placed(path):
        return market_from_json(data) if isinstance(data, dict) and "pools" in data else pool_from_json(data)
