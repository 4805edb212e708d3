"""pydantic's findings in the words of someone who edits a JSON file."""

from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel, ValidationError

from kexcheck.mechanism.base.errors import unknown_name

_EDGE = "expected a list of two ids, such as [u, v]"
_CAUSES = {
    "missing": "this key is missing",
    "model_type": "expected an object in braces",
    "dict_type": "expected an object in braces",
    "list_type": "expected a list in brackets",
    "tuple_type": _EDGE,
    "too_long": _EDGE,
    "string_type": "expected text",
    "string_too_short": "an id cannot be empty",
    "int_type": "expected a whole number",
    "bool_type": "expected true or false",
}


def first_problem(model: type[BaseModel], error: ValidationError) -> str:
    """`place: cause`. A mistyped key comes first, since it explains the key that is then missing."""
    problems = error.errors(include_url=False)
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    kind, path = problem["type"], problem["loc"]
    cause = _CAUSES.get(kind, problem["msg"].removeprefix("Value error, ").replace("Input should", "it must"))
    if kind == "extra_forbidden":
        path, cause = path[:-1], unknown_name("key", str(path[-1]), _keys_at(model, path[:-1]))
    elif kind == "missing" and isinstance(path[-1], int):
        path, cause = path[:-1], _EDGE
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return f"{place.lstrip('.') or 'top level'}: {cause}"


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
