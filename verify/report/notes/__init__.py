"""The words for notes. Each module here has `PHRASES`, from a note's name to its template or function.

A template is a format string over the note's values. `{n:#pool}` gives `1 pool` or `2 pools`,
`{n:#match/matches}` names the plural, and `{ids:and}` gives `a1, a2 and a3`.
"""

from collections.abc import Callable, Mapping
from functools import cache
from string import Formatter
from typing import Any

from kexcheck.mechanism.base.discovery import modules_of
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.spec import Note, Scope

# A function gets the values by name. A note whose words are empty is data alone.
Phrases = Mapping[str, str | Callable[..., str]]


class _Words(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            return counted(value, *format_spec[1:].split("/"))
        if format_spec == "and":
            return listing(map(say, value))
        return format(value, format_spec) if format_spec else say(value)


@cache
def phrases() -> Phrases:
    return {name: phrase for module in modules_of(__name__) for name, phrase in module.PHRASES.items()}


def say(value: object) -> str:
    """A note or a scope in words, and anything else as it prints."""
    if isinstance(value, Note):
        phrase = phrases()[value.name]
        return _Words().format(phrase, **value.values) if isinstance(phrase, str) else phrase(**value.values)
    if isinstance(value, Scope):
        return "; ".join(filter(None, map(say, value)))
    if type(value) in (list, tuple):
        return ", ".join(map(say, value))  # type: ignore[call-overload]
    return str(value)


def worded(document: Any) -> Any:
    """A JSON document with sentences in the place of its notes and scopes."""
    if isinstance(document, dict):
        return {key: worded(value) for key, value in document.items()}
    if isinstance(document, list | tuple):
        return list(map(worded, document))
    return str(say(document)) if isinstance(document, Note | Scope) else document
