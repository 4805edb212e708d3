"""Parameters in a mechanism's name, as in `rules.py:decay@keep=9/10,base=(credit@multiplier=8)`."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from fractions import Fraction
from functools import lru_cache, partial
from inspect import Parameter, isclass, signature
from itertools import product
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from kexcheck.mechanism.base.errors import InputError, KexcheckError, placed, unknown_name
from kexcheck.mechanism.base.exact import Exact, parse_exact
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.blame import describe_exception
from kexcheck.mechanism.plugins.function import ARGUMENTS, FunctionMechanism
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched

MOST_SWEPT, MOST_NESTED = 200, 8
_START = re.compile(r"@(?=[A-Za-z_][\w-]*=)")
ADD_ONS = ("floors", "credits", "probation")
ADD_ON = re.compile(rf"\+({'|'.join(ADD_ONS)})(?=$|{_START.pattern})")
_KINDS = (Mechanism, Multiplier, bool, Fraction, float, int, str)
# The other fields that all mechanisms share say what the checker may assume, and are not for users to set.
_SHARED = {"multiplier": Multiplier, "rate": Exact}
_FIXED = {field.name for field in fields(FunctionMechanism)}


def split_add_on(head: str) -> tuple[str, str] | None:
    """`uk+floors` as the policy and what is added to it."""
    base, _, added = head.rpartition("+")
    return (base, added) if base and added in ADD_ONS else None


def _head_and_rest(name: str) -> list[str]:
    """Parameters before an add-on belong to the policy that it is added to, and so to the head."""
    command = name.startswith("exec:")
    for added in reversed(list(ADD_ON.finditer(name))):
        head, rest = name[: added.end()], name[added.end() + 1 :]
        if command or head.count("(") == head.count(")"):
            return [head, rest] if rest else [head]
    return [name] if command else _START.split(name, maxsplit=1)


def split_name(name: str) -> tuple[str, dict[str, list[str]]]:
    """What stands before the parameters, and the values of each. A command is left as it is."""
    head, *rest = _head_and_rest(name)
    given: dict[str, list[str]] = {}
    for item in _items(rest[0], name) if rest else ():
        if stated := re.fullmatch(r"([A-Za-z_][\w-]*)=(.*)", item, re.DOTALL):
            key, item = stated[1].replace("-", "_"), stated[2]
            if key in given:
                raise InputError(f"{name}: the parameter {key} is given twice")
        if item.count("@") > MOST_NESTED:
            raise InputError(f"{key}: at most {MOST_NESTED} mechanisms can stand inside one another")
        given.setdefault(key, []).append(item[1:-1] if item[:1] + item[-1:] == "()" else item.strip())
    return head, given


def _items(text: str, name: str) -> Iterator[str]:
    depth = start = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
        if character == "," and not depth:
            yield text[start:place].strip()
            start = place + 1
    if depth:
        raise InputError(f"{name}: its brackets do not match")
    yield text[start:].strip()


def joined(head: str, given: Mapping[str, str]) -> str:
    items = (
        f"{k}=({v})" if re.search(r"[@,()]", v) or split_add_on(v) else f"{k}={v}" for k, v in given.items()
    )
    return f"{head}@{','.join(items)}" if given else head


def swept(name: str) -> Iterator[str]:
    """A name for each combination of the values."""
    head, given = split_name(name)
    for place, values in enumerate(product(*given.values())):
        if place == MOST_SWEPT:
            raise InputError(f"{name}: a sweep has at most {MOST_SWEPT} combinations")
        yield joined(head, dict(zip(given, values, strict=True)))


def configured(
    value: Any, head: str, given: dict[str, list[str]], load: Callable[[str], Mechanism]
) -> Mechanism:
    """A mechanism, its class, its function or its factory with these parameters. `load` finds a mechanism.

    Its name has them in order and in lowest terms, so that equal mechanisms have one name.
    """
    own, values = _parameters_of(value), {}
    kinds = _SHARED | own
    for key, texts in sorted(given.items()):
        if key not in kinds:
            raise InputError(unknown_name("parameter", key, kinds))
        if texts[1:]:
            raise InputError(f"{key} has several values, which only `kexcheck variants` takes")
        with placed(key):
            values[key] = _parsed(texts[0], kinds[key], load)
    name = joined(head, {key: _written(parsed) for key, parsed in values.items()})
    mechanism = adopt(_set(value, name, {key: values.pop(key) for key in own if key in values}), name)
    for key in values:
        if getattr(mechanism, key) is None:
            raise InputError(f"it has no {key}")
    return replace(mechanism, **values) if values else mechanism


def _parameters_of(value: Any) -> dict[str, Any]:
    """The type of each argument or field that text can stand for."""
    if isinstance(value, FunctionMechanism):
        value = value.rule
    maker = type(value) if isinstance(value, Mechanism) else value
    listed: Mapping[str, Parameter] = {}
    # The second try fails where an annotation names what is imported for type checkers alone.
    with suppress(Exception):
        listed = signature(maker).parameters
        listed = signature(maker, eval_str=True).parameters
    kinds = {}
    for name, p in listed.items():
        kind = p.annotation
        if kind is p.empty or isinstance(kind, str):
            # A default of 1 does not say that 1/2 is wrong.
            kind = Exact if p.default is p.empty or type(p.default) in (int, NoneType) else type(p.default)
        by_name = p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
        if by_name and name not in (_FIXED if isclass(maker) else ARGUMENTS) and _kind_of(kind):
            kinds[name] = kind
    return kinds


def _members(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _kind_of(annotation: Any) -> Any:
    members = _members(annotation)
    choices = (member for member in members if get_origin(member) is Literal)
    kinds = (kind for kind in _KINDS for m in members if isclass(m) and issubclass(m, kind))
    return next(choices, None) or next(kinds, None)


def _parsed(text: str, annotation: Any, load: Callable[[str], Mechanism]) -> Any:
    kind = _kind_of(annotation)
    if text == "none" and NoneType in _members(annotation):
        return None
    if kind is bool or get_origin(kind) is Literal:
        choices = {_written(choice): choice for choice in get_args(kind) or (True, False)}
        if text not in choices:
            raise InputError(unknown_name("value", text, choices))
        return choices[text]
    if kind in (Fraction, float, int):
        number = parse_exact(text)
        if kind is int and number.denominator > 1:
            raise InputError(f"{text} is not a whole number")
        return int(number) if number.denominator == 1 and int in _members(annotation) else number
    return load(text) if kind is Mechanism else Multiplier.parse(text) if kind is Multiplier else text


def _written(value: object) -> str:
    if isinstance(value, Mechanism):
        return value.name
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _set(value: Any, name: str, values: dict[str, Any]) -> object:
    try:
        with watched(patience()):
            if isinstance(value, FunctionMechanism) and values:
                return replace(value, rule=_applied(value.rule, *values.items()))
            if isinstance(value, Mechanism):
                return replace(value, **values) if values else value
            if issubclass(type(value), type):
                return value(name=name, **values) if values else value
            return _applied(value, *values.items()) if callable(value) else value
    except KexcheckError:
        raise
    except (Exception, SystemExit, Stuck) as error:
        cause = (
            "does not come to an end" if isinstance(error, Stuck) else f"raises {describe_exception(error)}"
        )
        raise InputError(f"making it {cause}") from None


# Cached, so that loading a name again gives an equal mechanism, and the name can stand for it on a worker.
@lru_cache(maxsize=4 * MOST_SWEPT)
def _applied(function: Callable[..., Any], *items: tuple[str, Any]) -> Any:
    """A function that takes nothing of a period, and has all that it needs, is a factory and is called."""
    taken, values = signature(function).parameters, dict(items)
    complete = all(p.default is not p.empty or name in values for name, p in taken.items())
    if taken.keys().isdisjoint(ARGUMENTS) and (values or complete):
        made = function(**values)
        if isinstance(made, Mechanism) or callable(made):
            return made
    return partial(function, **values) if values else function


def names_in(text: str) -> list[str]:
    """The mechanisms in a list. A comma inside brackets, between parameters or in a command parts none."""
    names: list[str] = []
    for item in text.split(","):
        last = names[-1] if names else ""
        inside = last.count("(") > last.count(")") or ("@" in last and "=" in item.partition("@")[0])
        if inside or last.lstrip().startswith("exec:"):
            names[-1] += f",{item}"
        else:
            names.append(item)
    return [name.strip() for name in names if name.strip()]
