"""kexcheck's own pools and markets, as JSON or as the same keys in YAML."""

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.model.market import Subject


def _recognizes(source: Source) -> bool:
    keys = ("vertices", "edges", "pools", "centers", "pool", "market", "counterexample")
    return source.has_key(*keys) and not source.has_key("nodes")


def _subject(tree: object, request: Request) -> Subject:
    from kexcheck.mechanism.formats.native import market_from_json, pool_from_json

    if not isinstance(tree, dict):
        raise InputError("there is no pool or market here")
    # A counterexample, or the result that carries one, stands for the pool or market inside it.
    for key in ("counterexample", "market", "pool"):
        if key in tree and "centers" not in tree:
            with placed(key):
                return _subject(tree[key], request)
    return market_from_json(tree, request) if "pools" in tree else pool_from_json(tree, request)


NATIVE = Format("kexcheck's own format", _recognizes, lambda source, request: _subject(source.tree, request))
