"""JSON and YAML as plain lists and dictionaries, refusing what either parser would let pass in silence."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats import limits

_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_YAML_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_YAML_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")


def parse_json(text: str) -> object:
    """A decimal stays a float where that prints as it was written, and is otherwise its own text."""
    limits.within_limit("values", sum(map(text.count, ",[{")))
    try:
        tree = json.loads(text, object_pairs_hook=_unique, parse_float=_decimal, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(error)}"
        ) from None
    except RecursionError:
        raise limits.too_deep() from None
    except _BadToken as bad:
        raise InputError(f"{bad.place(text)}{bad.cause}") from None
    except ValueError:
        raise InputError(f"{_line(text, '[0-9]{4000}')}a number has thousands of digits") from None
    _check_nesting(tree)
    if _SURROGATE_ESCAPE.search(text) and (half := _SURROGATE.search(json.dumps(tree, ensure_ascii=False))):
        escape = f"\\u{ord(half[0]):x}"
        raise InputError(f"{_line(text, '(?i)' + re.escape(escape))}{escape} is only half of a character")
    return tree


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after or error.msg.startswith("Unterminated"):
        return "it ends too soon; is the file cut off?"
    if after.startswith(("//", "/*", "#", "```")):
        return "it allows no comments or code fences"
    if before.endswith(",") and after[0] in "]}":
        return "it allows no comma before a closing bracket"
    return error.msg.lower()


@dataclass
class _BadToken(Exception):
    """The JSON parser does not tell its hooks where they are, so the place is searched for afterwards."""

    cause: str
    token: str
    is_key: bool = False

    def place(self, text: str) -> str:
        keys: list[set[str]] = []
        for match in re.finditer(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]|NaN|-?Infinity', text):
            if match[0] == "{":
                keys.append(set())
            elif match[0] == "}":
                keys.pop()
            elif self.is_key and match[2]:
                key = json.loads(match[1])
                if key == self.token and key in keys[-1]:
                    return _line_at(text, match.start())
                keys[-1].add(key)
            elif not self.is_key and match[0] == self.token:
                return _line_at(text, match.start())
        return ""


def _line(text: str, pattern: str) -> str:
    return _line_at(text, match.start()) if (match := re.search(pattern, text)) else ""


def _line_at(text: str, position: int) -> str:
    return f"line {text.count(chr(10), 0, position) + 1}: "


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise _BadToken(f"duplicate key {key!r}", key, is_key=True)
    return found


def _decimal(text: str) -> float | str:
    return value if repr(value := float(text)) == text else text


def _refuse(constant: str) -> None:
    raise _BadToken(f"{constant} is not a number that JSON allows", constant)


def _check_nesting(tree: object) -> None:
    level: list[Any] = [tree] if isinstance(tree, dict | list) else []
    for _ in range(limits.NESTING):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) in (dict, list)
        ]
        if not level:
            return
    raise limits.too_deep()


def parse_yaml(text: str) -> object:
    """Built from the parser's events, so no tag ever constructs an object, and `010` or `NO` stays text."""
    import yaml

    builder = _YamlBuilder()
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            try:
                builder.take(event)
            except InputError as error:
                raise InputError(f"line {_yaml_line(event.start_mark)}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"line {_yaml_line(error.problem_mark)}: not valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        raise InputError(f"character {error.position + 1}: not valid YAML: {error.reason}") from None
    return builder.tree()


def _yaml_line(mark: Any) -> int:
    return mark.line + 1 if mark else 1


@dataclass(slots=True)
class _Open:
    anchor: str | None = None
    values_before: int = 0
    items: list[Any] = field(default_factory=list)


class _YamlBuilder:
    def __init__(self) -> None:
        self._open = [_Open()]
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = 0

    def tree(self) -> object:
        if len(documents := self._open[0].items) > 1:
            raise InputError(f"the file holds {len(documents)} YAML documents, not one")
        return documents[0] if documents else None

    def take(self, event: Any) -> None:
        kind = type(event).__name__
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise InputError(f"the YAML tag {event.tag!r} is not allowed")
        if kind == "ScalarEvent":
            self._values += 1
            self._add(_scalar(event.value) if event.implicit[0] else event.value, event.anchor, 1)
        elif kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise InputError(f"the alias {event.anchor!r} refers to nothing that is complete above it")
            value, size = self._anchors[event.anchor]
            self._values += size
            self._add(value, None, size)
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            if len(self._open) > limits.NESTING:
                raise limits.too_deep()
            self._open.append(_Open(event.anchor, self._values))
            self._values += 1
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            node = self._open.pop()
            value = _mapping(node.items) if kind == "MappingEndEvent" else node.items
            self._add(value, node.anchor, self._values - node.values_before)

    def _add(self, value: object, anchor: str | None, size: int) -> None:
        limits.within_limit("values", self._values)
        self._open[-1].items.append(value)
        if anchor:
            self._anchors[anchor] = value, size


def _scalar(text: str) -> object:
    return int(text) if _YAML_INTEGER.fullmatch(text) else _YAML_WORDS.get(text.lower(), text)


def _mapping(items: list[Any]) -> dict[str, object]:
    keys = items[::2]
    if any(type(key) not in (str, int) or key == "<<" for key in keys):
        raise InputError("in the mapping that ends here, a key is not a plain name or number")
    try:
        return _unique(list(zip(map(str, keys), items[1::2], strict=True)))
    except _BadToken as bad:
        raise InputError(f"{bad.cause} in the mapping that ends here") from None
